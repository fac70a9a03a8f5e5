"""The released Python client, against today's binary."""

import json
import os
import select
import subprocess
import time
from pathlib import Path

import pytest
from released_ante import messages as m
from released_ante.client import Client, VenueError
from released_ante.feed import Feed

RELEASED = Path(__file__).resolve().parent.parent
ANTE = os.environ.get("ANTE", RELEASED.parent.parent / "target" / "debug" / "ante")
CALL, PATIENCE = 7, 30
QUOTE = m.QuoteEntry(series=CALL, bid_price=10_000, bid_size=20, ask_price=11_500, ask_size=20)


@pytest.fixture
def address():
    command = [ANTE, "serve", "--json", "--config", RELEASED / "frozen" / "small.toml"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as venue:
        try:
            yield json.loads(venue.stdout.readline())["listen"]
        finally:
            venue.kill()


def only(kind, events):
    return [event for event in events if isinstance(event, kind)]


def expect(client, kind):
    """The next event that the released client can read, which must be of this type."""
    event = client.poll(PATIENCE)
    assert isinstance(event, kind), event
    return event


def call(client, command):
    request = client.send(command)
    accepted = expect(client, m.Accepted)
    assert (accepted.request, accepted.command) == (request, command.CODE)


def read_through(feed, is_last):
    events, deadline = feed.poll(), time.monotonic() + PATIENCE
    while not any(map(is_last, events)):
        assert time.monotonic() < deadline, events
        select.select([feed.socket], [], [], 1)
        events += feed.poll()
    return events


def test_it_logs_in_and_asks_about_the_venue(address):
    with Client(address, "MM1", "demo") as client:
        assert client.venue.access == m.Access.TRADING
        xyz = only(m.ClassStatus, client.query(m.Topic.CLASSES))[0]
        assert (xyz.name, xyz.model, xyz.state) == ("XYZ", m.Model.ANTE, m.TradingState.OPEN)
        listing = only(m.Listing, client.query(m.Topic.LISTINGS))[CALL - 1]
        assert (listing.root, listing.expiry, listing.right, listing.strike) == ("XYZ", 20271119, m.Right.CALL, 500_000)
        members = only(m.MemberInfo, client.query(m.Topic.MEMBERS))
        assert [(member.name, member.role) for member in members if member.own] == [("MM1", m.Role.ROT)]
    with pytest.raises(VenueError):
        Client(address, "MM1", "wrong")


def test_an_order_is_replaced_cancelled_and_then_unknown(address):
    with Client(address, "CUST1", "demo") as client:
        call(client, m.NewOrder(id=1, series=CALL, side=m.Side.BUY, price=9_500, size=3))
        call(client, m.Replace(id=1, price=10_500, size=4))
        orders = only(m.OrderStatus, client.query(m.Topic.ORDERS))
        assert [(order.id, order.price, order.size) for order in orders] == [(1, 10_500, 4)]

        call(client, m.Cancel(id=1))
        cancelled = expect(client, m.Cancelled)
        assert (cancelled.id, cancelled.size, cancelled.reason) == (1, 4, m.Reason.USER)

        request = client.send(m.Cancel(id=1))
        rejected = expect(client, m.Rejected)
        assert (rejected.request, rejected.id, rejected.reason) == (request, 1, m.Reason.UNKNOWN_ORDER)


def test_a_fill_reaches_both_sides_and_the_feed_and_is_replayed(address):
    with Client(address, "MM1", "demo") as maker, Client(address, "CUST1", "demo") as customer:
        call(maker, m.BulkQuote(entries=[QUOTE]))
        feed = Feed(maker)
        with feed.socket:
            feed.subscribe(CALL)
            call(customer, m.NewOrder(id=1, series=CALL, side=m.Side.BUY, price=11_500, size=5))
            public = read_through(feed, lambda event: isinstance(event, m.Bbo) and event.ask_size == 15)

        bought, sold = expect(customer, m.Executed), expect(maker, m.Executed)
        assert (bought.id, bought.side, bought.price, bought.size, bought.leaves) == (1, m.Side.BUY, 11_500, 5, 0)
        assert (sold.interest, sold.leaves, sold.match_id) == (m.Interest.QUOTE, 15, bought.match_id)
        assert [(bbo.ask_price, bbo.ask_size) for bbo in only(m.Bbo, public)] == [(11_500, 20), (11_500, 15)]
        prints = [(trade.price, trade.size, trade.kind, trade.match_id) for trade in only(m.Trade, public)]
        assert prints == [(11_500, 5, m.TradeKind.AUTO, bought.match_id)]

    with Client(address, "CUST1", "demo", sequence=customer.sequence) as again:
        assert again.poll(PATIENCE) == bought


def test_it_gets_its_fill_from_an_opening_and_takes_pre_open_for_a_halt(address):
    def admin(*words):
        subprocess.run([ANTE, "admin", "--connect", address, *words], check=True, capture_output=True)

    with Client(address, "MM1", "demo") as maker, Client(address, "CUST1", "demo") as customer:
        admin("pre-open", "XYZ")
        assert only(m.ClassStatus, customer.query(m.Topic.CLASSES))[0].state == m.TradingState.HALTED
        call(maker, m.BulkQuote(entries=[QUOTE]))
        call(customer, m.NewOrder(id=1, series=CALL, side=m.Side.BUY, price=11_500, size=5))
        assert [order.id for order in only(m.OrderStatus, customer.query(m.Topic.ORDERS))] == [1]
        feed = Feed(maker)
        with feed.socket:
            feed.subscribe(CALL)
            admin("resume", "XYZ")
            public = read_through(feed, lambda event: isinstance(event, m.Bbo) and event.ask_size == 15)

        bought, sold = expect(customer, m.Executed), expect(maker, m.Executed)
        assert (bought.id, bought.price, bought.size, bought.kind) == (1, 11_500, 5, m.TradeKind.AUTO)
        assert (sold.leaves, sold.kind) == (15, m.TradeKind.AUTO)
        assert [(trade.size, trade.kind) for trade in only(m.Trade, public)] == [(5, m.TradeKind.AUTO)]
