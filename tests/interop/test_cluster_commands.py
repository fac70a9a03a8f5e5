"""The `ante` commands while a cluster loses its leaders, the first release's client, and a unit that is a cluster."""

import json
import subprocess
import sys

import ante
import pytest
from ante import messages as m
from conftest import ANTE, CALL, CALL_SYMBOL, ROOT, eventually, run
from nodes import SMALL, Nodes, assert_load_held, assert_no_gap, drain, free_addresses, only, order


@pytest.fixture
def nodes(spawn, tmp_path):
    return Nodes(spawn, tmp_path, config=lambda _: f"[classes]\nauction = '100ms'{SMALL}")


def start_load(spawn, address, *flags):
    command = [ANTE, "load", "--connect", address, "--rate", 1_000, "--timeout", "30s", *flags]
    return spawn(*command, stdout=subprocess.PIPE)


def test_a_load_reports_the_failover_and_its_next_run_is_timed_by_the_new_leader(nodes, spawn):
    def load_through_a_freeze():
        nodes.settle()
        load = start_load(spawn, nodes.address, "--seconds", 1.2, "--repeat", 2, "--generator-threads", 2, "--json")
        nodes.await_commands(100)
        leader = nodes.settle()
        with nodes.frozen(leader):
            report = assert_load_held(load)
        # On a crowded host the freeze may miss both runs.
        return any(failover["leader"] != nodes.addresses[leader] for failover in report["failovers"]) and report

    report = eventually("a run sees the failover", load_through_a_freeze)
    for repeat in report["repeats"]:
        assert bool(repeat["stages"]) != bool(repeat["failovers"])
        assert all(failover["gap_ns"] > 0 for failover in repeat["failovers"])
    # No node stands for election before this much silence, less a tick.
    assert report["max_ns"] > 50_000_000
    assert max(failover["gap_ns"] for failover in report["failovers"]) > 50_000_000


def test_a_simulation_and_the_auction_channel_carry_on(nodes, spawn, tmp_path):
    tape = tmp_path / "tape"
    with tape.open("w") as output:
        tail = spawn(ANTE, "tail", "--connect", nodes.address, "--auctions", "--json", stdout=output)
    command = [ANTE, "sim", "--live", "--connect", nodes.address, "--duration", "1h", "--json"]
    simulation = spawn(*command, stdout=subprocess.PIPE)
    eventually("an auction is shown", tape.read_text)
    for _ in nodes.each_loss_of_the_leader():
        ante.Client(nodes.address, "FEED", "").close()
        shown = tape.stat().st_size
        eventually("more are shown", lambda shown=shown: tape.stat().st_size > shown)
    simulation.terminate()
    assert json.loads(simulation.communicate(timeout=60)[0])
    assert simulation.returncode == 0
    tail.terminate()
    assert tail.wait(30) == 0
    assert_no_gap(tape)


def test_top_book_and_admin_carry_on(nodes, spawn):
    with ante.Client(nodes.address, "BD1", "demo") as client:
        client.send(order(1))
        drain(client)

    for fault, user in [(nodes.killed, "OPS"), (nodes.frozen, "FEED")]:
        leader = nodes.settle()
        flags = ["--connect", nodes.address, "--user", user, "--series", CALL_SYMBOL, "--once"]
        top = spawn(ANTE, "top", *flags, stdout=subprocess.PIPE)
        # It takes a second over its view.
        with pytest.raises(subprocess.TimeoutExpired):
            top.wait(0.4)
        with fault(leader):
            assert "1.00" in run(ANTE, "admin", "--connect", nodes.address, "book", CALL_SYMBOL)
            assert nodes.admin("classes")["rows"]
            view = top.communicate(timeout=60)[0]
        assert top.returncode == 0
        assert "1.00" in view


def test_the_first_release_trades_at_the_leader(nodes):
    script = f"""
import sys, time
from released_ante import messages as m
from released_ante.client import Client
from released_ante.feed import Feed
client = Client(sys.argv[1], "BD1", "demo")
feed = Feed(client)
feed.subscribe({CALL})
client.send(m.NewOrder(id=time.time_ns(), series={CALL}, price=10_000, size=1))
assert isinstance(client.poll(30), m.Accepted)
while not any(isinstance(event, m.Bbo) and event.bid_size for event in feed.poll()):
    time.sleep(0.01)
"""

    def trades():
        command = [sys.executable, "-B", "-c", script, nodes.addresses[nodes.settle()]]
        return subprocess.run(command, cwd=ROOT / "tests/released/python", timeout=60).returncode == 0

    # It knows nothing of failovers, and a crowded host may bring one about.
    eventually("it trades", trades)
    with nodes.killed(nodes.settle()):
        pass
    eventually("it trades at the next leader", trades)


def test_a_unit_may_be_a_cluster(spawn, serve, tmp_path):
    lone, *peers = free_addresses(4)
    config = f"{SMALL}[[unit]]\naddress = '{lone}'\nclasses = ['NDX']\n[[unit]]\naddress = '{','.join(peers)}'\n"
    serve("--unit", 1, config=config, listen=lone)
    nodes = Nodes(spawn, tmp_path / "cluster", peers, lambda _: config, flags=["--unit", 2])
    with ante.Exchange(lone, "BD1", "demo", patience=30) as exchange:
        series = next(
            listing.series for listing in only(m.Listing, exchange.query(m.Topic.LISTINGS)) if listing.root == "XYZ"
        )
        assert exchange.numbering.split(series)[0] == 2
        for number, _ in enumerate(nodes.each_loss_of_the_leader(), 1):
            assert isinstance(exchange.call(m.NewOrder(id=number, series=series, price=500, size=1)), m.Accepted)
        assert len(only(m.OrderStatus, exchange.query(m.Topic.ORDERS))) == 3

    nodes.settle()
    load = start_load(spawn, lone, "--seconds", 2, "--json")
    nodes.await_commands(100)
    with nodes.frozen(nodes.settle()):
        assert_load_held(load)
        assert "not reached" not in run(ANTE, "top", "--connect", lone, "--once")
