"""A cluster on three hosts, which are network namespaces of our own on a bridge, loses leader after leader under load.

`ANTE_FAILOVERS=50 pytest -s` runs that many rounds, and shows how long the clients waited.
"""

import contextlib
import itertools
import json
import os
import secrets
import statistics
import subprocess
import threading
import time
from collections import defaultdict

import ante
import pytest
from ante import messages as m
from ante.feed import Feed
from conftest import ANTE, CALL, eventually, needs_root, run
from namespaces import Namespace
from nodes import NUMBERS, SMALL, Nodes, assert_load_held, assert_no_gap, drain, only, order

pytestmark = needs_root
ROUNDS = int(os.environ.get("ANTE_FAILOVERS", "7"))
CLIENTS = 100
LOAD_USERS = ("MM1", "CUST1", "BD1", "MM2")
LOAD_RATE = 2_000
LOAD_SECONDS = 1.2
ORDER_EVERY = 0.005
NOBODY = "02:00:00:00:00:ff"


def ip(host):
    return f"192.0.2.{host}"


def mac(host):
    return f"02:00:00:00:01:{host:02x}"


class Bridge:
    """The nodes' hosts, and the clients' host, which has the bridge."""

    def __init__(self, spawn):
        self.hosts = {host: Namespace(spawn) for host in (*NUMBERS, CLIENTS)}
        self.clients = self.hosts[CLIENTS]
        self.clients.run(f"ip link add wire address {mac(CLIENTS)} type bridge mcast_snooping 0")
        for node in NUMBERS:
            far_end = f"name wire address {mac(node)} netns {self.hosts[node].pid}"
            self.clients.run(f"ip link add port{node} up master wire type veth peer {far_end}")
        for host, namespace in self.hosts.items():
            namespace.run(f"ip addr add {ip(host)}/24 dev wire")
            namespace.run("ip link set wire up")
        self.direct(itertools.permutations(self.hosts, 2), mac)

    def direct(self, ways, mac_of):
        for sender, receiver in ways:
            self.hosts[sender].run(f"ip neigh replace {ip(receiver)} lladdr {mac_of(receiver)} dev wire nud permanent")

    @contextlib.contextmanager
    def losing(self, ways):
        """Each sender's packets for its receiver go to an address that nobody has, so no one is told of their loss."""
        self.direct(ways, lambda _: NOBODY)
        yield
        self.direct(ways, mac)

    @contextlib.contextmanager
    def unplugged(self, node):
        self.clients.run(f"ip link set port{node} nomaster")
        yield
        self.clients.run(f"ip link set port{node} master wire")

    def unheard(self, node):
        return self.losing([(node, other) for other in NUMBERS if other != node])

    def deaf(self, node):
        return self.losing([(other, node) for other in NUMBERS if other != node])

    def cut_off(self, node):
        """From the other nodes, while the clients still reach it."""
        return self.losing([way for way in itertools.permutations(NUMBERS, 2) if node in way])


def start_nodes(spawn, bridge, folder):
    """Returns them, and each user's password."""
    passwords = json.loads(run(ANTE, "init", folder / "init.toml", "--json"))["passwords"]
    initial = (folder / "init.toml").read_text()
    logins = initial[initial.index("[[login]]") :]
    (folder / "key").touch(0o600)
    (folder / "key").write_text(secrets.token_hex(32))

    def config(node):
        return f"""
[venue]
metrics = '0.0.0.0:9103'
[cluster]
key-file = 'key'
[journal]
segment-kib = 256
snapshot-segments = 2
[feed]
interface = '{ip(node)}'
ttl = 1
[classes]
auction = '100ms'
{SMALL.replace("50000", "300000")}
{logins}
"""

    addresses = [f"{ip(node)}:9100" for node in NUMBERS]
    return Nodes(spawn, folder, addresses, config, lambda node: bridge.hosts[node].prefix, passwords["OPS"]), passwords


class Witness(threading.Thread):
    """A Python client that stays through every round. It bids steadily, and keeps all that it is told."""

    def __init__(self, address, password):
        super().__init__(daemon=True)
        self.client = ante.Client(address, "BD2", password)
        self.feed = Feed(self.client)
        self.feed.subscribe(CALL)
        self.sent_at = {}
        self.events = []
        self.prints = []
        self.longest_wait = 0.0
        self.is_done = threading.Event()
        self.start()

    def run(self):
        for number in itertools.count(1):
            self.sent_at[number] = time.monotonic()
            self.client.send(order(number, price=500))
            while (left := self.sent_at[number] + ORDER_EVERY - time.monotonic()) > 0:
                self.hear(self.client.poll(left))
            self.prints += only(m.Trade, self.feed.poll())
            if self.is_done.is_set():
                return

    def hear(self, event):
        if isinstance(event, m.Accepted):
            self.longest_wait = max(self.longest_wait, time.monotonic() - self.sent_at[event.id])
        if event is not None:
            self.events.append(event)

    def take_longest_wait(self):
        assert self.is_alive()
        wait = self.longest_wait
        self.longest_wait = 0.0
        return wait

    def assert_nothing_lost_or_doubled(self):
        assert self.is_alive()
        self.is_done.set()
        self.join()
        events = self.events + drain(self.client)
        assert not only(m.Rejected, events)
        assert [answer.id for answer in only(m.Accepted, events)] == list(self.sent_at)
        ended = only(m.Executed | m.Cancelled, events)
        resting = only(m.OrderStatus, self.client.query(m.Topic.ORDERS))
        assert sorted(event.id for event in ended + resting) == list(self.sent_at)
        matches = [trade.match_id for trade in self.prints]
        assert matches == sorted(set(matches))
        assert self.feed.gaps_lost == 0
        self.feed.close()
        self.client.close()


def assert_one_state(nodes):
    def are_level():
        rows = nodes.admin("cluster")["rows"]
        return len({(row["entries"], row["commands"]) for row in rows}) == 1 and not any(row["lag"] for row in rows)

    # They are read as they run, since a leader that stops hands over, which adds commands.
    def have_one_hash():
        hashes = {json.loads(run(ANTE, "replay", nodes.data(node), "--json"))["state_hash"] for node in NUMBERS}
        return len(hashes) == 1

    nodes.settle()
    eventually("the nodes are level", are_level)
    eventually("their folders replay to one state", have_one_hash)
    for node in NUMBERS:
        nodes.kill(node)
    for node in NUMBERS:
        run(ANTE, "verify", nodes.data(node))


def show(gaps):
    print(f"\n{'gap in ms':<12}{'rounds':>7}{'load median':>13}{'worst':>7}{'Python median':>15}{'worst':>7}")
    every_round = list(itertools.chain(*gaps.values()))
    for fault, rounds in [*gaps.items(), ("all", every_round)]:
        load, python = ([1_000 * gap for gap in column] for column in zip(*rounds, strict=True))
        figures = f"{statistics.median(load):13.0f}{max(load):7.0f}{statistics.median(python):15.0f}{max(python):7.0f}"
        print(f"{fault:<12}{len(rounds):>7}{figures}")


@pytest.fixture
def bridge(spawn):
    made = Bridge(spawn)
    with made.clients.entered():
        yield made


def test_nothing_is_lost_or_doubled_as_leaders_are_lost_under_load(bridge, spawn, tmp_path):
    nodes, passwords = start_nodes(spawn, bridge, tmp_path)
    logins = [f"--login={user}:{passwords[user]}" for user in LOAD_USERS]
    pace = ["--rate", LOAD_RATE, "--seconds", LOAD_SECONDS, "--timeout", "30s"]
    faults = [nodes.killed, bridge.unplugged, nodes.frozen, bridge.unheard, bridge.deaf, bridge.cut_off, nodes.wiped]
    with (tmp_path / "tape").open("w") as tape:
        tail = spawn(ANTE, "tail", "--connect", nodes.address, "--json", stdout=tape, stderr=subprocess.PIPE)
    assert "following" in tail.stderr.readline()
    witness = Witness(nodes.address, passwords["BD2"])
    gaps = defaultdict(list)

    for fault in itertools.islice(itertools.cycle(faults), ROUNDS):
        nodes.settle()
        load = spawn(ANTE, "load", "--connect", nodes.address, *logins, *pace, "--json", stdout=subprocess.PIPE)
        nodes.await_commands(LOAD_RATE // 5)
        witness.take_longest_wait()
        with fault(nodes.settle()):
            report = assert_load_held(load)
            # On a crowded host the load may have ended before the fault began.
            if report["failovers"]:
                gap = max(failover["gap_ns"] for failover in report["failovers"]) / 1e9
                gaps[fault.__name__].append((gap, witness.take_longest_wait()))

    witness.assert_nothing_lost_or_doubled()
    top = [ANTE, "top", "--connect", nodes.address, "--once"]
    eventually("the leader's metrics are found", lambda: "metrics at" not in run(*top))
    with ante.Client(nodes.address, "FEED", "") as guest:
        published = guest.query(m.Topic.VENUE)[-1].feed_sequence
    eventually("the tape is whole", lambda: f'"sequence":{published}' in (tmp_path / "tape").read_text())
    tail.terminate()
    tail.wait(30)
    assert_no_gap(tmp_path / "tape")
    assert all(nodes.newest_snapshot(node) > 1 for node in NUMBERS)
    assert_one_state(nodes)
    assert gaps
    show(gaps)
