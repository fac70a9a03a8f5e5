"""The Python client and feed, and what is built on them, while a cluster loses its leaders."""

import itertools
import socket
import threading
import time

import ante
import pytest
from ante import messages as m
from ante.feed import Feed
from conftest import CALL, eventually
from nodes import NUMBERS, Nodes, drain, free_addresses, only, order


@pytest.fixture
def nodes(spawn, tmp_path):
    return Nodes(spawn, tmp_path)


def is_searching():
    return any(thread.name == "ante-search" for thread in threading.enumerate())


def test_every_command_runs_once_and_every_event_comes_once(nodes):
    ids = itertools.count(1)
    with ante.Client(nodes.address, "BD1", "demo") as client, ante.Client(nodes.address, "FEED", "") as guest:
        session = client.session
        requests = [client.send(order(next(ids))) for _ in range(50)]
        events = []
        for _ in nodes.each_loss_of_the_leader():
            requests += [client.send(order(next(ids))) for _ in range(50)]
            events += drain(client)
            assert only(m.Level, guest.query(m.Topic.BOOK, CALL))[0].size == len(requests)
            # These are on their way, or answered and not read, at the next loss.
            requests += [client.send(order(next(ids))) for _ in range(50)]
        events += drain(client)
        assert [type(event) for event in events] == [m.Accepted] * len(requests)
        assert [event.request for event in events] == requests
        assert len(only(m.OrderStatus, client.query(m.Topic.ORDERS))) == len(requests)
        assert client.session == session
    eventually("no thread is left", lambda: not is_searching())


def test_a_client_that_only_listens_leaves_a_frozen_leader(nodes):
    with ante.Client(nodes.address, "BD1", "demo") as buyer, ante.Client(nodes.address, "BD2", "demo") as seller:
        impatient = ante.Client(nodes.address, "MM1", "demo", patience=0)
        buyer.send(order(1))
        assert isinstance(buyer.poll(30), m.Accepted)
        descriptor = buyer.fileno()
        with nodes.frozen(nodes.settle()):
            seller.send(order(1, m.Side.SELL))
            assert only(m.Executed, drain(seller))
            # Less than the silence after which any connection is given up.
            assert isinstance(buyer.poll(14), m.Executed)
            assert buyer.fileno() == descriptor
            with pytest.raises(ante.VenueError, match=r"another node is the leader now|closed the connection"):
                impatient.poll(14)
        impatient.close()


def test_the_feed_asks_the_new_leader_for_what_it_missed(nodes):
    ids = itertools.count(1)
    with ante.Client(nodes.address, "BD1", "demo") as client, ante.Client(nodes.address, "FEED", "") as guest:
        feed = Feed(guest)
        feed.subscribe(CALL)
        sizes = [bbo.bid_size for bbo in only(m.Bbo, feed.poll())]

        def bid():
            number = next(ids)
            client.send(order(number))
            drain(client)
            return number

        def read_through(size):
            def is_shown():
                sizes.extend(bbo.bid_size for bbo in only(m.Bbo, feed.poll()))
                return size in sizes

            eventually("the bid is shown", is_shown)

        for _ in nodes.each_loss_of_the_leader():
            bid()
            # Its packet is lost.
            feed.socket.settimeout(30)
            while feed.socket.recv(65_536)[18:20] == b"\0\0":
                pass
            feed.socket.setblocking(False)
            read_through(bid())
        assert sizes == list(range(7))
        assert feed.gaps_lost == 0
        assert feed.gaps_repaired > 0
        feed.close()


class Bidder(ante.Strategy):
    """Bids again at each answer, and takes the leader away at every tenth."""

    def __init__(self, nodes):
        self.losses = nodes.each_loss_of_the_leader()
        self.accepted = []

    def start(self, desk):
        desk.send(order(1))

    def event(self, event, desk):
        assert not isinstance(event, m.Rejected)
        if not isinstance(event, m.Accepted):
            return
        self.accepted.append(event.id)
        if event.id % 10 == 0 and next(self.losses, "no more") == "no more":
            raise KeyboardInterrupt
        desk.send(order(event.id + 1))


def test_a_strategy_trades_on_and_withdraws(nodes):
    bidder = Bidder(nodes)
    with ante.Client(nodes.address, "BD1", "demo") as client:
        ante.run_live(bidder, client, seconds=60)
        assert bidder.accepted == list(range(1, 41))
        assert not only(m.OrderStatus, client.query(m.Topic.ORDERS))


def test_a_login_finds_the_leader_or_says_why_not(nodes):
    def refusal(address, password="demo"):
        try:
            ante.Client(address, "BD1", password).close()
        except ante.VenueError as error:
            return str(error)
        return ""

    def followers():
        leader = nodes.settle()
        return [nodes.addresses[node] for node in NUMBERS if node != leader]

    eventually("it is referred", lambda: "not the leader; the leader is 127.0.0.1:" in refusal(followers()[0]))
    assert not refusal(", ".join(followers()))
    assert "password" in refusal(nodes.address, "wrong")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert not refusal(f"127.0.0.1:{silent.getsockname()[1]},{nodes.address}")
    assert "cannot reach" in refusal(",".join(free_addresses(3)))
    for address in (",", f"{nodes.address},nowhere", f"{nodes.address},h:65536", ",".join(["h:1"] * 17)):
        with pytest.raises(ValueError, match="HOST:PORT"):
            ante.Client(address, "BD1", "demo")

    with ante.Client(nodes.address, "BD1", "demo", patience=1) as client:
        leader = nodes.settle()
        nodes.kill(leader % 3 + 1)
        nodes.kill(leader)
        start = time.monotonic()
        with pytest.raises(ante.VenueError, match=r"no node of .* serves: not the leader"):
            client.poll(30)
        assert time.monotonic() - start >= 1
