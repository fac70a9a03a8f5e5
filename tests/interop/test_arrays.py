"""Boards, quotes from arrays, and events by the moment."""

from datetime import timedelta

import ante
import numpy as np
import pytest
from ante import messages as m
from conftest import CALL


@pytest.fixture
def desk():
    """Series 1 to 450 are in pennies under $3, and 451 is of another class, in nickels."""
    desk = ante.Desk()
    desk.classes = [m.ClassStatus(class_id=1, tick=m.TickTable.PENNY), m.ClassStatus(class_id=2)]
    desk.listings = [m.Listing(series=series, class_id=1 + series // 451) for series in range(1, 452)]
    return desk


def sent(desk):
    return [m.BulkQuote.unpack(command, 1).entries for command in desk._take()[0]]


def test_prices_round_outwards_but_not_for_a_float_s_error(desk):
    bid = [1.15, 1.159, 3.04, 0.004, np.nan, -1, 1.01]
    ask = [4.35, 1.161, 3.06, 0.0, 2.991, np.nan, 1.02]
    desk.send_quotes([1, 2, 3, 4, 5, 6, 451], bid, ask, size=5, ask_size=[1, 2, 0, 4, 5, 6, 7])
    first = [(1, 11_500, 5, 43_500, 1), (2, 11_500, 5, 11_700, 2), (3, 30_000, 5, 0, 0), (4, 0, 0, 100, 4)]
    first += [(5, 0, 0, 30_000, 5), (6, 0, 0, 0, 0)]
    assert sent(desk) == [[m.QuoteEntry(*entry) for entry in first], [m.QuoteEntry(451, 10_000, 5, 10_500, 7)]]


def test_quotes_are_split_for_the_venue_and_skip_what_has_expired(desk):
    desk.send_quotes([], [], [], 1)
    desk._learn(m.Expiry(series=2))
    desk.send_quotes(np.arange(1, 452), 1.0, 2.0, 1)
    commands = sent(desk)
    assert [len(entries) for entries in commands] == [200, 200, 49, 1]
    assert [entry.series for entry in commands[0][:2]] == [1, 3]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2], [1.0, 2.0], 2.0, 1), "in series 2"),
        (([1, 2], [1.0] * 3, 2.0, 1), "each of 2 series"),
        (([0], 1.0, 2.0, 1), "from 1 to 451"),
        (([True], 1.0, 2.0, 1), "integer ids"),
        (([1], 1.0, np.inf, 1), "in dollars"),
        (([1], 1.0, 2.0, 1.5), "whole numbers"),
        (([1], 1.0, 2.0, -1), "whole numbers"),
    ],
)
def test_a_bad_quote_names_its_cause_and_sends_nothing(desk, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        desk.send_quotes(*arguments)
    assert sent(desk) == []


class OneByOne(ante.Strategy):
    def __init__(self, *kinds):
        self.kinds = kinds
        self.heard = []

    def start(self, desk):
        desk.listen(*self.kinds)
        for series in range(1, 15):
            desk.subscribe(series)
        desk.send(m.NewOrder(id=1, series=CALL, size=3, order_type=m.OrderType.MARKET))
        desk.hedge(1, -100)

    def event(self, event, desk):
        self.heard.append((desk.now, event))
        self.board, self.valuation, self.profit = desk.board([CALL]), desk.valuation(CALL), desk.profit()


class Together(OneByOne):
    calls = 0

    def moment(self, events, desk):
        self.calls += 1
        super().moment(events, desk)


def play(strategy):
    return ante.simulate(lambda: strategy, duration="3s", workers=1)


def test_moments_and_listening_change_only_how_it_is_called():
    plain, together, choosy = OneByOne(), Together(), Together(m.Underlying, m.Executed)
    assert play(plain).runs == play(together).runs == play(choosy).runs
    assert together.heard == plain.heard and together.calls < len(plain.heard)
    assert choosy.heard == [(now, event) for now, event in plain.heard if isinstance(event, choosy.kinds)]


def test_the_board_and_the_profit_follow_the_events():
    strategy = OneByOne()
    results = play(strategy)
    board = strategy.board

    def heard(kind):
        return [event for _, event in strategy.heard if isinstance(event, kind) and event.series == CALL]

    bbo, away = heard(m.Bbo)[-1], heard(m.AwayMarket)[-1]
    prices = [bbo.bid_price, bbo.ask_price, away.bid_price, away.ask_price]
    assert [*board.bid, *board.ask, *board.away_bid, *board.away_ask] == [price / ante.DOLLAR for price in prices]
    assert (board.bid_size, board.ask_size) == (bbo.bid_size, bbo.ask_size)
    assert board.volume == sum(trade.size for trade in heard(m.Trade)) >= 3
    assert (board.position, board.strike, board.is_call, board.expiry) == (3, 50, True, 20271119)
    assert (board.value, board.years) == (strategy.valuation.value, strategy.valuation.years)
    assert results.estimate("fees").mean > 0
    assert strategy.profit == pytest.approx(results.estimate("profit").mean, abs=0.01)


def test_it_subscribes_to_one_series_or_many(desk):
    desk.subscribe(np.int64(9))
    desk.subscribe(np.arange(1, 3))
    with pytest.raises(TypeError):
        desk.subscribe([3, 4.5])
    assert desk._take()[1] == [9, 1, 2]


def test_a_delay_may_be_a_timedelta_and_seconds_get_a_warning(desk):
    desk.wake_in(timedelta(milliseconds=1.5))
    assert desk._take()[2] == 1_500_000
    with pytest.warns(UserWarning, match="not seconds"):
        desk.wake_in(0.5)
