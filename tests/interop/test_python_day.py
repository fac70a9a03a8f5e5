"""The Python client through a trading day: special orders, pre-open, the opening and expiry."""

import datetime

import ante
import pytest
from ante import feed, wire
from ante import messages as m
from conftest import CALL, eventually
from test_python_recovery import SMALL, XYZ, Market, call, only


def order(number, side=m.Side.BUY, size=1, price=10_000):
    return m.NewOrder(id=number, series=CALL, side=side, price=price, size=size)


def next_of(kind, client):
    while not isinstance(event := client.poll(30), kind):
        assert event is not None, f"no {kind.__name__} came"
    return event


def queue_a_cross(market):
    call(market.operator, m.PreOpen(class_id=XYZ))
    call(market.dealer, order(1, m.Side.BUY, 7))
    call(market.dealer, order(2, m.Side.SELL, 4))


def start_day(market, date):
    call(market.operator, m.Close())
    call(market.operator, m.OpenDay(date=date))


def join(venue):
    late = feed.Feed(ante.Client(venue["listen"], "CUST1", "demo"))
    late.subscribe(CALL)
    return late


@pytest.mark.parametrize(
    ("appended", "kind", "condition"),
    [(b"", b"A", b"I"), (b"O", b"O", b"I"), (b"OJ!", b"O", b"J"), (b"?J", b"A", b"J")],
)
def test_a_known_appended_code_replaces_its_field(appended, kind, condition):
    trade = wire.decode(m.Trade().encode() + appended)
    assert (trade.kind.value, trade.condition.value) == (kind, condition)


def test_special_orders(serve):
    market = Market(serve(config=SMALL)[1])
    dealer = market.dealer
    dealer.send(ante.special(order(1), gtc=True))
    assert next_of(m.OrderTerms, dealer).lasting
    dealer.send(ante.special(order(2, price=10_500), gtd=datetime.date(2099, 1, 2), stop=10_000 + ante.DOLLAR))
    terms = next_of(m.OrderTerms, dealer)
    assert (terms.good_till, terms.stop_price) == (20990102, 20_000)
    dealer.send(ante.special(order(3, m.Side.SELL), post_only=True))
    assert next_of(m.Cancelled, dealer).reason is m.Reason.POST_ONLY
    dealer.send(order(4, price=20_000))
    assert next_of(m.Elected, dealer).id == 2
    call(market.operator, m.Close())
    assert [status.id for status in only(m.OrderStatus, dealer.query(m.Topic.ORDERS))] == [1, 2]


def test_the_feed_and_a_late_joiner_follow_an_opening(serve):
    venue = serve(config=SMALL)[1]
    market = Market(venue)
    queue_a_cross(market)
    events = market.read_through(m.Indicative)
    assert [event.class_id for event in only(m.PreOpening, events)] == [XYZ]
    late = join(venue)
    for status in (market.feed.status, late.status):
        opening = status.indicative(CALL)
        assert (opening.price, opening.size, opening.imbalance, opening.surplus) == (10_000, 4, 3, m.Side.BUY)
        assert status.is_pre_open(XYZ) and not status.is_pre_open(XYZ + 1)
    assert [event.size for event in only(m.Indicative, late.poll())] == [4]

    call(market.operator, m.Halt(class_id=XYZ, halted=False))
    assert next_of(m.Executed, market.dealer).kind is m.TradeKind.OPENING
    (trade,) = only(m.Trade, market.read_all())
    assert (trade.kind, trade.condition) == (m.TradeKind.OPENING, m.SaleCondition.REOPENING)
    eventually("the pre-open ends", lambda: late.poll() and late.status.indicative(CALL) is None)
    assert not late.status.is_pre_open(XYZ)


def test_a_snapshot_withdraws_an_indicative_that_ended_in_the_gap(serve, monkeypatch):
    market = Market(serve(config=SMALL)[1])
    queue_a_cross(market)
    market.read_through(m.Indicative)
    monkeypatch.setattr(feed.Sequencer, "request", lambda _: b"")
    call(market.operator, m.Halt(class_id=XYZ, halted=False))
    call(market.operator, m.PreOpen(class_id=XYZ + 1))
    market.lose_packets()
    events = market.read_through(m.Bbo)
    assert market.feed.gaps_lost == 1
    assert [event.size for event in only(m.Indicative, events)] == [0]
    assert [event.class_id for event in only(m.PreOpening, events)] == [XYZ + 1]
    assert not market.feed.status.is_pre_open(XYZ)


def test_a_series_is_expired_until_a_listing_takes_its_id(serve):
    venue = serve(config=SMALL)[1]
    market = Market(venue)
    start_day(market, 20271122)
    market.read_through(m.Expiry)
    assert market.feed.status.is_expired(CALL) and join(venue).status.is_expired(CALL)
    start_day(market, 20271123)
    for strike in range(1, CALL + 1):
        call(market.operator, m.ListSeries(class_id=XYZ, root="XYZ", expiry=20280121, strike=strike * ante.DOLLAR))
    assert [listing.expiry for listing in only(m.Listing, market.read_through(m.Listing))] == [20280121]
    assert not market.feed.status.is_expired(CALL)


@pytest.mark.parametrize("level", [m.MarketData.TOP, m.MarketData.TRADES])
def test_a_feed_gives_a_bbo_only_where_the_venue_keeps_it_fresh(serve, level):
    venue = serve(config=f"{SMALL}[class.XYZ]\nmarket-data = '{level.name.lower()}'")[1]
    market = Market(venue)
    queue_a_cross(market)
    assert [event.level for event in only(m.FeedLevel, market.read_all())][-1] is level
    late = join(venue)
    assert bool(only(m.Bbo, late.poll())) == (level is m.MarketData.TOP)
    assert [late.status.market_data(class_id) for class_id in (XYZ, XYZ + 1)] == [level, m.MarketData.DEPTH]
