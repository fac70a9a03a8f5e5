"""The Python client and feed, when the network or the venue fails them."""

import contextlib
import select
import socket
import subprocess
import sys
import threading
import time

import ante
import pytest
from ante import connection, feed, wire
from ante import messages as m
from conftest import CALL, ROOT, eventually, freeze

XYZ = 1
SMALL = "[capacity]\norders = 50000\ncommitments = 8192\n[limits]\nbacklog-mib = 16\n[feed]\nhistory-mib = 1\n"


def order(number, side=m.Side.BUY, price=10_000):
    return m.NewOrder(id=number, series=CALL, side=side, price=price, size=1)


def only(kind, events):
    return [event for event in events if isinstance(event, kind)]


def drain(client):
    """Every event that the venue has sent the client so far."""
    client.query(m.Topic.VENUE)
    return list(iter(client.poll, None))


def call(client, command):
    client.send(command)
    assert not only(m.Rejected, drain(client))


class Relay:
    """Stands between one client and a venue, and cuts the connection when it has passed on `allowance` bytes."""

    def __init__(self, address):
        self.venue = ("127.0.0.1", int(address.rpartition(":")[2]))
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.listener.getsockname()[1]}"
        self.allowance = {"to venue": sys.maxsize, "to client": sys.maxsize}
        self.connections = 0
        self.is_mute = False
        # What the next login's sequence is changed to, as if the venue had nothing older.
        self.oldest = None
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        while True:
            near = self.listener.accept()[0]
            self.connections += 1
            self.is_mute = False
            with contextlib.suppress(OSError), near, socket.create_connection(self.venue) as far:
                login = near.recv(49, socket.MSG_WAITALL)
                if self.oldest is not None:
                    login = login[:29] + f"{self.oldest:>20}".encode()
                far.sendall(login)
                while self._pass_on(near, far):
                    pass

    def _pass_on(self, near, far):
        source = select.select([near, far], [], [])[0][0]
        direction = "to venue" if source is near else "to client"
        target = far if source is near else near
        data = source.recv(1 << 16)
        if self.is_mute:
            return bool(data)
        allowance = self.allowance[direction]
        is_cut = len(data) > allowance
        self.allowance[direction] = sys.maxsize if is_cut else allowance - len(data)
        # Last, since the test sets the next allowance as soon as it has these bytes.
        target.sendall(data[:allowance])
        return bool(data) and not is_cut


@pytest.fixture
def address(serve):
    return serve(config=SMALL)[1]["listen"]


@pytest.fixture
def relay(address):
    return Relay(address)


def kill(process):
    process.kill()
    process.wait()


@pytest.mark.parametrize("direction", ["to venue", "to client"])
def test_a_cut_at_any_byte_loses_and_repeats_nothing(relay, direction):
    with ante.Client(relay.address, "BD1", "demo") as client:
        descriptor = client.fileno()
        cuts = range(0, 160, 7)
        for allowance in cuts:
            relay.allowance[direction] = allowance
            # These trade at once, so an id would not stop one from running again.
            requests = [client.send(order(number, side)) for number, side in enumerate([*m.Side, *m.Side])]
            events = drain(client)
            assert [event.request for event in only(m.Accepted, events)] == requests
            assert len(only(m.Executed, events)) == 4
            assert len(events) == 8
        assert relay.connections == 1 + len(cuts)
        assert client.fileno() == descriptor


@pytest.mark.parametrize("user", ["BD1", "FEED"])
@pytest.mark.parametrize("cut", [("to venue", 10), ("to client", 0), ("to client", 60), ("to client", 2_000)])
def test_a_query_that_is_cut_gives_its_answer_once(relay, user, cut):
    with ante.Client(relay.address, user, "demo") as client:
        relay.allowance.update([cut])
        answer = client.query(m.Topic.LISTINGS)
        assert [listing.series for listing in answer[:-1]] == list(range(1, 113))
        assert drain(client) == []
        assert relay.connections == 2


def test_it_carries_on_after_kill_9(serve):
    process, venue = serve("--data", "data", config=SMALL)
    with ante.Client(venue["listen"], "BD1", "demo") as client:
        requests = [client.send(order(number)) for number in range(200)]
        kill(process)
        serve("--data", "data", config=SMALL, listen=venue["listen"])
        requests += [client.send(order(number)) for number in range(200, 210)]
        answers = [(type(event), event.request) for event in drain(client)]
        assert answers == [(m.Accepted, request) for request in requests]
        assert len(only(m.OrderStatus, client.query(m.Topic.ORDERS))) == 210


def test_nothing_is_resent_to_a_new_session(serve):
    process, venue = serve(config=SMALL)
    with ante.Client(venue["listen"], "BD1", "demo") as client:
        kill(process)
        serve(config=SMALL, listen=venue["listen"])
        with pytest.raises(ante.VenueError, match="no such session"):
            client.send(order(1))
            client.poll(30)
    with ante.Client(venue["listen"], "BD1", "demo") as client:
        assert only(m.OrderStatus, client.query(m.Topic.ORDERS)) == []


def test_silence_is_a_break(relay, monkeypatch):
    monkeypatch.setattr(connection, "SILENCE", 3.0)
    with ante.Client(relay.address, "BD1", "demo") as client:
        relay.is_mute = True
        request = client.send(order(1))
        assert client.poll(30).request == request
        assert relay.connections == 2


def test_a_caller_who_was_away_does_not_blame_the_venue(relay, monkeypatch):
    monkeypatch.setattr(connection, "SILENCE", 3.0)
    with ante.Client(relay.address, "BD1", "demo") as client:
        time.sleep(3.5)
        assert client.poll() is None
        assert relay.connections == 1


def test_with_no_patience_it_never_reconnects(relay):
    with ante.Client(relay.address, "BD1", "demo", patience=0) as client:
        relay.allowance["to venue"] = 0
        with pytest.raises(ante.VenueError, match="closed the connection"):
            client.query(m.Topic.VENUE)
        assert relay.connections == 1


@pytest.mark.parametrize("patience", [0, 0.5])
def test_a_failed_write_keeps_the_events_that_had_arrived(serve, patience):
    process, venue = serve(config=SMALL)
    with ante.Client(venue["listen"], "BD1", "demo", patience=patience) as client:
        request = client.send(order(1))
        with ante.Client(venue["listen"], "BD1", "demo") as witness:
            eventually("it rests", lambda: only(m.OrderStatus, witness.query(m.Topic.ORDERS)))
        kill(process)
        with pytest.raises(ante.VenueError):
            for number in range(2, 100_000):
                client.send(order(number))
        events = []
        with pytest.raises(ante.VenueError):
            while True:
                events.append(client.poll(30))
        assert request in [event.request for event in only(m.Accepted, events)]


def test_a_venue_that_stops_cleanly_is_not_waited_for(serve):
    process, venue = serve(config=SMALL)
    with ante.Client(venue["listen"], "BD1", "demo", patience=600) as client:
        process.terminate()
        with pytest.raises(ante.VenueError, match="ended the session"):
            client.poll(30)


def test_a_replay_that_starts_late_is_told_once_and_in_its_place(address, relay):
    with ante.Client(relay.address, "BD1", "demo") as client:
        first = client.send(order(1))
        client.query(m.Topic.VENUE)
        # The login's query and that one had three events each, and the order one. The next order's is lost.
        relay.oldest = 9
        relay.allowance["to client"] = 0
        client.send(order(2))
        assert len(only(m.OrderStatus, client.query(m.Topic.ORDERS))) == 2
        assert client.poll().request == first
        with pytest.raises(ante.EventsMissed) as missed:
            client.poll()
        assert (missed.value.asked, missed.value.start, client.sequence) == (8, 9, 8)
        last = client.send(order(3))
        assert [event.request for event in drain(client)] == [last]


def test_a_first_login_that_starts_late_warns_and_carries_on(address, relay):
    with ante.Client(address, "BD1", "demo") as client:
        request = client.send(order(1))
        client.poll(30)
    relay.oldest = client.sequence
    with pytest.warns(ante.EventsMissed, match=f"now start at {client.sequence}"):
        again = ante.Client(relay.address, "BD1", "demo", sequence=1)
    with again:
        assert [event.request for event in drain(again)] == [request]


def test_operators_can_share_a_login(address):
    with ante.Client(address, "OPS", "demo") as one, ante.Client(address, "OPS", "demo") as other:
        for operator in (one, other, one):
            call(operator, m.SetUnderlying(class_id=XYZ, price=500_000))


def test_a_query_over_the_rate_limit_is_refused_at_once(serve):
    venue = serve(config="[limits]\nmessages-per-second = 5")[1]
    with ante.Client(venue["listen"], "BD1", "demo") as client, pytest.raises(ante.VenueError, match="RATE_LIMIT"):
        for _ in range(1_000):
            client.query(m.Topic.VENUE)


class Market:
    """A feed whose packets a test can take away, and the logins that move the market."""

    def __init__(self, venue):
        self.dealer = ante.Client(venue["listen"], "BD1", "demo")
        self.operator = ante.Client(venue["listen"], "OPS", "demo")
        self.feed = feed.Feed(ante.Client(venue["listen"], "BD2", "demo"))
        self.feed.subscribe(CALL)
        self.feed.poll()

    def trade(self, price):
        call(self.dealer, order(1, m.Side.BUY, price))
        call(self.dealer, order(2, m.Side.SELL, price))

    def lose_packets(self):
        """Takes every packet with a message that has been published so far, and returns them."""
        published = self.operator.query(m.Topic.VENUE)[-1].feed_sequence
        packets = []
        while True:
            assert select.select([self.feed.socket], [], [], 30)[0]
            packet = self.feed.socket.recv(65_536)
            packets.append(packet)
            if int.from_bytes(packet[10:18]) + int.from_bytes(packet[18:20]) > published:
                return packets

    def read_through(self, kind):
        events = []
        deadline = time.monotonic() + 30
        while not only(kind, events):
            assert time.monotonic() < deadline, events
            select.select([self.feed.socket], [], [], 0.1)
            events += self.feed.poll()
        return events

    def read_all(self):
        call(self.operator, m.SetUnderlying(class_id=XYZ, price=1))
        return self.read_through(m.Underlying)[:-1]


def prices(events):
    return [trade.price for trade in only(m.Trade, events)]


def test_the_feed_fills_a_gap(serve):
    market = Market(serve(config=SMALL)[1])
    market.trade(10_000)
    market.lose_packets()
    market.trade(10_500)
    assert prices(market.read_all()) == [10_000, 10_500]
    assert (market.feed.gaps_repaired, market.feed.gaps_lost) == (1, 0)


def test_a_heartbeat_shows_that_the_last_packet_was_lost(serve):
    market = Market(serve(config=SMALL)[1])
    call(market.operator, m.Halt(class_id=XYZ, halted=True))
    market.lose_packets()
    assert [status.state for status in market.read_through(m.ClassStatus)] == [m.TradingState.HALTED]
    assert market.feed.gaps_lost == 0


def test_the_feed_ignores_duplicates_disorder_and_strangers(serve):
    market = Market(serve(config=SMALL)[1])
    market.trade(10_000)
    market.trade(10_500)
    packets = market.lose_packets()
    foreign = b"ELSEWHERE " + (1 << 40).to_bytes(8) + b"\0\0"
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton("127.0.0.1"))
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 0)
        for packet in [b"short", foreign, *reversed(packets), *packets]:
            sender.sendto(packet, market.feed.socket.getsockname())
    assert prices(market.read_all()) == [10_000, 10_500]
    assert (market.feed.gaps_repaired, market.feed.gaps_lost) == (0, 0)


def test_a_gap_that_is_too_old_gives_a_whole_snapshot(serve):
    market = Market(serve(config=SMALL)[1])
    call(market.operator, m.Away(entries=[m.AwayEntry(CALL, 9_000, 13_000)]))
    market.read_through(m.AwayMarket)
    call(market.operator, m.Away(entries=[m.AwayEntry(CALL, 0, 0)]))
    call(market.operator, m.SetUnderlying(class_id=XYZ, price=512_300))
    call(market.dealer, order(1, price=9_500))
    call(market.operator, m.Halt(class_id=XYZ, halted=True))
    market.lose_packets()
    # These push that out of the venue's history.
    for _ in range(400):
        call(market.operator, m.Away(entries=[m.AwayEntry(CALL + 1, 9_000, 13_000)] * wire.MAX_ENTRIES))
    events = market.read_through(m.Bbo)
    assert only(m.ClassStatus, events)[0].state is m.TradingState.HALTED
    assert [event.price for event in only(m.Underlying, events) if event.class_id == XYZ] == [512_300]
    assert [away.bid_price for away in only(m.AwayMarket, events)] == [0]
    assert [bbo.bid_price for bbo in only(m.Bbo, events)] == [9_500]
    assert market.read_all() == []
    assert market.feed.gaps_lost == 1


def test_unanswered_requests_end_in_a_snapshot_that_keeps_later_trades(serve, monkeypatch):
    market = Market(serve(config=SMALL)[1])
    # The venue does not answer a request that it cannot read.
    monkeypatch.setattr(feed.Sequencer, "request", lambda _: b"")
    market.trade(10_000)
    market.lose_packets()
    market.trade(10_500)
    assert prices(market.read_through(m.Trade)) == [10_500]
    assert market.feed.gaps_lost == 1


@pytest.mark.parametrize("port", [9101, 9111])
def test_the_feed_fills_a_gap_across_a_restart(serve, port):
    process, venue = serve("--data", "data", config=SMALL)
    market = Market(venue)
    market.trade(10_000)
    market.lose_packets()
    kill(process)
    serve("--data", "data", config=f"{SMALL}public = '239.255.41.1:{port}'", listen=venue["listen"])
    market.trade(10_500)
    assert prices(market.read_all()) == [10_000, 10_500]
    assert market.feed.gaps_lost == 0


@pytest.mark.parametrize("is_stopped", [False, True])
def test_a_live_strategy_outlasts_a_restart_and_ends_on_sigterm(serve, spawn, is_stopped):
    process, venue = serve("--data", "data", config=SMALL)
    example = [sys.executable, ROOT / "python/examples/strategy.py", "--user", "MM8", "--connect", venue["listen"]]
    strategy = spawn(*example, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    with ante.Client(venue["listen"], "OPS", "demo") as operator:

        def bid():
            return only(m.Bbo, operator.query(m.Topic.BOOK, CALL))[0].bid_price

        call(operator, m.Away(entries=[m.AwayEntry(CALL, 9_000, 13_000)]))
        eventually("it quotes", lambda: bid() > 9_000)
        kill(process)
        process, _ = serve("--data", "data", config=SMALL, listen=venue["listen"])
        call(operator, m.Away(entries=[m.AwayEntry(CALL, 11_000, 13_000)]))
        eventually("it quotes again", lambda: bid() > 11_000)
        if is_stopped:
            freeze(process)
        strategy.terminate()
        said, complained = strategy.communicate(timeout=10)
        if is_stopped:
            assert "may still be in the book" in complained
        else:
            assert (said, bid()) == ("0 fills\n", 0)
