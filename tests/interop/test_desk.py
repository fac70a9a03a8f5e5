"""A Python strategy's desk."""

import json
import subprocess
import sys

import pytest
from ante import Desk
from ante import messages as m
from ante.venue_figures import VenueFigures

STRATEGY = """
import json, sys
import ante
from ante.messages import *

class Holder(ante.Strategy):
    def start(self, desk):
        desk.send(NewOrder(id=1, series=7, size=3, order_type=OrderType.MARKET))
        desk.send(BulkQuote(entries=[QuoteEntry(1, 500, 4, 0, 0)]))
        desk.hedge(1, -250)
        desk.subscribe(7)
        # It takes several frames each way.
        assert desk.valuations([7, 999] * 9_000) == [desk.valuation(7), None] * 9_000

    def hedged(self, fill, desk):
        assert (fill.shares, desk.shares(1)) == (-250, -250) and fill.price < desk.underlying(1) * ante.DOLLAR

    def event(self, event, desk):
        assert not isinstance(event, Executed) or event.kind is TradeKind.OPENING
        self.last = [desk.positions(), desk.cash(), desk.greeks(1).delta, desk.greeks(1).vega, desk.quote(1).bid_size]

holder = Holder()
ante.main(holder)
print(json.dumps(holder.last), file=sys.stderr)
"""


def test_in_lock_step_it_agrees_with_the_ledger(tmp_path):
    (tmp_path / "holder.py").write_text(STRATEGY)
    command = [sys.executable, tmp_path / "holder.py", "--duration", "3s", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    own = next(member for member in json.loads(done.stdout)["members"] if member["name"] == "MM1")
    assert json.loads(done.stderr.splitlines()[0]) == [{"7": 3}, own["cash_units"] / 1e4, own["delta"], own["vega"], 4]


def test_with_no_simulator_it_follows_the_venue():
    desk = Desk()
    desk.member = 2
    desk.listings = [m.Listing(series=1, class_id=1, expiry=20260306, right=m.Right.CALL, strike=1_000_000)]
    figures = desk._figures = VenueFigures(desk)
    figures.note_sent(m.BulkQuote(entries=[m.QuoteEntry(1, 19_000, 5, 21_000, 5)]))
    fill = m.Executed(member=2, interest=m.Interest.QUOTE, series=1, side=m.Side.BUY, price=19_000, size=2, leaves=3)
    for event in [
        m.ClassStatus(class_id=1, date=20260302, underlying=1_000_000),
        m.AwayMarket(series=1, bid_price=19_000, ask_price=21_000),
        m.Accepted(command=m.BulkQuote.CODE),
        fill,
    ]:
        figures.hear(event)
    assert (desk.positions(), desk.cash(), desk.quote(1)) == ({1: 2}, -380.0, m.QuoteEntry(1, 19_000, 3, 21_000, 5))
    # At the money, a call is worth about 0.399 standard deviations.
    assert desk.valuation(1).implied_volatility == pytest.approx(0.02 / 0.399 / (4.5 / 252) ** 0.5, rel=1e-3)
    assert desk.greeks(1).delta == pytest.approx(102, abs=0.01)
    figures.hear(m.Purged(class_id=1))
    assert desk.quote(1) == m.QuoteEntry(1)
