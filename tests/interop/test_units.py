"""The Python package, and the first release's, at an exchange of two units."""

import os
import signal
import sys

import ante
import pytest
from ante import messages as m
from conftest import ANTE, CALL, CALL_SYMBOL, ROOT, eventually, run

# Units must know their ports beforehand, so they have a loopback address to themselves.
HOST = f"127.77.{os.getpid() % 256}.1"
ADDRESSES = {1: f"{HOST}:9100", 2: f"{HOST}:9110"}
CONFIG = "journal.data = 'data'\ncapacity.orders = 300000\n" + "".join(
    f"[[unit]]\naddress = '{address}'\n" for address in ADDRESSES.values()
)


@pytest.fixture
def start(serve):
    return lambda unit: serve("--unit", unit, config=CONFIG, listen=ADDRESSES[unit])[0]


def first_series(exchange, root):
    return next(event.series for event in exchange.query(m.Topic.LISTINGS) if getattr(event, "root", "") == root)


def bid(order_id, series, side=m.Side.BUY):
    return m.NewOrder(id=order_id, series=series, side=side, price=ante.DOLLAR, size=5)


def next_of(exchange, kind):
    return eventually(kind.__name__, lambda: event if isinstance(event := exchange.poll(0.05), kind) else None)


def test_orders_are_routed_and_a_unit_that_is_down_is_named(start):
    start(1)
    second = start(2)
    with ante.Exchange(ADDRESSES[1], "BD1", "demo", 0) as buyer, ante.Exchange(ADDRESSES[2], "BD2", "demo") as seller:
        ndx, xyz = (first_series(buyer, root) for root in ("NDX", "XYZ"))
        assert [buyer.numbering.split(series)[0] for series in (ndx, xyz)] == [1, 2]
        feed = ante.ExchangeFeed(seller)
        for order_id, series in enumerate((ndx, xyz)):
            feed.subscribe(series)
            assert buyer.call(bid(order_id, series)).series == series
            seller.send(bid(order_id, series, m.Side.SELL))
        tape = []
        eventually(
            "two prints", lambda: tape.extend(e for e in feed.poll() if isinstance(e, m.Trade)) or len(tape) == 2
        )
        feed.close()
        assert sorted((trade.match_id, trade.series) for trade in tape) == [(10**13 + 1, ndx), (2 * 10**13 + 1, xyz)]

        buyer.call(bid(7, xyz))
        with pytest.raises(ValueError, match="in use in unit 2"):
            buyer.send(bid(7, ndx))
        with pytest.raises(ValueError, match="atomic across units"):
            buyer.send(m.NetOrder(id=8, units=1, legs=[m.NetLeg(ndx), m.NetLeg(xyz)]))
        request = buyer.send(m.Cancel(id=99))
        rejected = next_of(buyer, m.Rejected)
        assert (rejected.request, rejected.reason, buyer.poll(0.1)) == (request, m.Reason.UNKNOWN_ORDER, None)

        second.kill()
        second.wait()
        with pytest.raises(ante.UnitError, match="unit 2 was not reached"):
            buyer.poll(30)
        assert isinstance(buyer.call(bid(9, ndx)), m.Accepted)
        with pytest.raises(ante.UnitError, match="unit 1 took it") as partly:
            buyer.call(m.CancelAll())
        assert (partly.value.done, list(partly.value.faults)) == ([1], [2])

        start(2)
        with ante.Exchange(ADDRESSES[2], "BD2", "demo") as later:
            later.call(bid(2, xyz, m.Side.SELL))
        fill = next_of(buyer, m.Executed)
        assert (fill.id, fill.series, buyer.last_unit, buyer.unreached) == (7, xyz, 2, {})


def test_a_strategy_sees_one_venue_and_withdraws_from_both_units(start):
    start(1)
    start(2)

    class QuoteEverything(ante.Strategy):
        quoted = 0

        def start(self, desk):
            assert [listing.series for listing in desk.listings] == list(range(1, 113))
            for listing in desk.listings:
                price = (listing.series + 1) * ante.DOLLAR
                desk.send(m.BulkQuote(entries=[m.QuoteEntry(listing.series, price, 1, price + ante.DOLLAR, 1)]))
            self.unseen = {1, 112}
            desk.subscribe(self.unseen)

        def event(self, event, desk):
            if isinstance(event, m.Bbo) and event.bid_price == (event.series + 1) * ante.DOLLAR:
                self.unseen.discard(event.series)
            self.quoted = sum(desk.quote(listing.series).bid_size for listing in desk.listings)
            if self.quoted == 112 and not self.unseen:
                raise KeyboardInterrupt

    strategy = QuoteEverything()
    with ante.Exchange(ADDRESSES[1], "MM1", "demo") as exchange:
        ante.run_live(strategy, exchange, 30)
        assert (strategy.quoted, strategy.unseen) == (112, set())
        assert not any(isinstance(event, m.Level) for event in exchange.query(m.Topic.MARKET))


def test_a_strategys_mistakes_are_rejected_as_at_one_venue(start):
    start(1)
    start(2)
    answers = []

    class Careless(ante.Strategy):
        def start(self, desk):
            for order_id, series in (1, 113), (2, 1), (2, 112), (3, 112):
                desk.send(bid(order_id, series))

        def event(self, event, desk):
            if isinstance(event, m.Accepted | m.Rejected) and event.command == m.NewOrder.CODE:
                answers.append((event.id, event.reason if isinstance(event, m.Rejected) else event.series))
                if event.id == 3:
                    raise KeyboardInterrupt

    with ante.Exchange(ADDRESSES[1], "BD1", "demo") as exchange:
        ante.run_live(Careless(), exchange, 30)
    assert answers == [(1, m.Reason.UNKNOWN_SERIES), (2, 1), (2, m.Reason.DUPLICATE_ID), (3, 112)]


def test_a_ticket_keeps_its_id_and_a_late_answer_still_comes(start):
    start(1)
    second = start(2)
    with ante.Exchange(ADDRESSES[1], "BROKER", "demo") as broker, ante.Exchange(ADDRESSES[1], "MM1", "demo") as maker:
        ndx, xyz = (first_series(broker, root) for root in ("NDX", "XYZ"))
        ids = {member.name: member.member for member in broker.query(m.Topic.MEMBERS)[:-1]}
        terms = {"customer": ids["CUST1"], "firm_account": ids["HOUSE"], "price": ante.DOLLAR, "size": 500}
        assert broker.call(m.OpenTicket(id=1, firm_order_id=2, series=xyz, **terms)).series == xyz
        with pytest.raises(ValueError, match="in use in unit 2"):
            broker.send(m.OpenTicket(id=1, firm_order_id=3, series=ndx, **terms))
        assert isinstance(maker.call(m.Respond(broker=ids["BROKER"], id=1, bid_price=9_000, bid_size=5)), m.Accepted)

        second.send_signal(signal.SIGSTOP)
        os.waitpid(second.pid, os.WUNTRACED)
        try:
            with pytest.raises(ante.UnitError, match="no answer came in time"):
                broker.call(m.TicketStep(id=1, action=m.TicketAction.WITHDRAW), timeout=0.1)
        finally:
            second.send_signal(signal.SIGCONT)
        assert next_of(broker, m.Accepted).command == m.TicketStep.CODE
        assert broker.call(m.OpenTicket(id=1, firm_order_id=2, series=ndx, **terms)).series == ndx


def test_to_a_released_client_a_unit_is_an_ordinary_venue(start):
    start(2)
    script = f"""
from released_ante.client import Client
from released_ante.messages import *
client = Client("{ADDRESSES[2]}", "BD1", "demo")
assert [event.name for event in client.query(Topic.CLASSES)[:-1]] == ["XYZ", "FIFO"]
client.send(NewOrder(id=1, series={CALL}, price=10_000, size=3))
assert isinstance(client.poll(30), Accepted)
"""
    run(sys.executable, "-B", "-c", script, cwd=ROOT / "tests/released/python")
    assert run(ANTE, "admin", "book", CALL_SYMBOL, "--connect", ADDRESSES[2]).split()[-3:] == ["buy", "1.00", "3"]
