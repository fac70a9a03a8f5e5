"""Three real nodes of a cluster, and what an operator or bad luck can do to them."""

import contextlib
import json
import shutil
import signal
import socket
import subprocess

from ante import messages
from conftest import ANTE, CALL, eventually, freeze, run

NUMBERS = (1, 2, 3)
SMALL = """
[capacity]
orders = 50000
commitments = 8192
[limits]
backlog-mib = 16
"""
# So that snapshots are taken, and a node with no folder is sent one.
SMALL_SEGMENTS = """
[journal]
segment-kib = 128
snapshot-segments = 2
"""


def free_addresses(count):
    with contextlib.ExitStack() as held:
        listeners = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [f"127.0.0.1:{listener.getsockname()[1]}" for listener in listeners]


def order(number, side=messages.Side.BUY, price=10_000):
    return messages.NewOrder(id=number, series=CALL, side=side, price=price, size=1)


def only(kind, events):
    return [event for event in events if isinstance(event, kind)]


def drain(client):
    """Every event that the venue has sent the client so far."""
    client.query(messages.Topic.VENUE)
    return list(iter(client.poll, None))


def assert_load_held(process):
    """Returns the report of an `ante load --json`, whose own checks must have passed."""
    output = process.communicate(timeout=120)[0]
    report = json.loads(output)
    assert report["acked"] == report["sent"] > 0, output
    assert (report["misanswered"], report["feed_gaps"], report["fills_disputed"]) == (0, 0, 0), output
    assert report["rejected_unexpectedly"] == 0, output
    return report


def assert_no_gap(tape):
    """In what an `ante tail --json` that has ended wrote to this file."""
    sequences = [json.loads(line)["sequence"] for line in tape.read_text().splitlines()]
    assert sequences == list(range(sequences[0], sequences[-1] + 1))


class Nodes:
    """`config` gives a node's configuration, and `under` what to run it with, by its number."""

    def __init__(
        self, spawn, folder, addresses=None, config=lambda _: SMALL, under=lambda _: (), password="demo", flags=()
    ):
        self.spawn = spawn
        self.folder = folder
        self.addresses = dict(zip(NUMBERS, addresses or free_addresses(3), strict=True))
        self.address = ",".join(self.addresses.values())
        self.under = under
        self.flags = flags
        self.password = password
        self.processes = {}
        folder.mkdir(exist_ok=True)
        for node in NUMBERS:
            (folder / f"{node}.toml").write_text(config(node))
            self.start(node)
        self.settle()

    def data(self, node):
        return self.folder / f"data{node}"

    def log(self, node):
        return (self.folder / f"{node}.log").read_text()

    def start(self, node):
        place = ["--node", node, "--peers", self.address, "--data", self.data(node)]
        command = [*self.under(node), ANTE, "serve", "--json", "--config", f"{node}.toml", *place, *self.flags]
        with (self.folder / f"{node}.log").open("a") as log:
            self.processes[node] = self.spawn(*command, cwd=self.folder, stdout=subprocess.PIPE, stderr=log)
        assert self.processes[node].stdout.readline(), self.log(node)

    def admin(self, *args):
        return json.loads(run(ANTE, "admin", "--connect", self.address, "--password", self.password, *args, "--json"))

    def settle(self):
        """Waits until one node serves and both the others could take over. Returns the leader."""

        def leader():
            for node, process in self.processes.items():
                assert process.poll() is None, self.log(node)
            view = self.admin("cluster")
            roles = sorted(row["role"] for row in view["rows"])
            return view["serving"] and roles == ["follower", "follower", "leader"] and view["leader"]

        return eventually("there is a leader with two followers", leader)

    def count_commands(self):
        return max(row["commands"] or 0 for row in self.admin("cluster")["rows"])

    def await_commands(self, count):
        """Waits until the cluster has taken that many more."""
        wanted = self.count_commands() + count
        eventually("commands arrive", lambda: self.count_commands() >= wanted)

    def newest_snapshot(self, node):
        return max(int(path.stem) for path in self.data(node).glob("*.snapshot"))

    def hand_over(self, node):
        self.admin("cluster", "--hand-over", node)

    def kill(self, node):
        self.processes[node].kill()
        self.processes[node].wait()

    def wipe(self, node):
        self.kill(node)
        shutil.rmtree(self.data(node))

    @contextlib.contextmanager
    def killed(self, node):
        self.kill(node)
        yield
        self.start(node)

    @contextlib.contextmanager
    def wiped(self, node):
        self.wipe(node)
        yield
        self.start(node)

    @contextlib.contextmanager
    def frozen(self, node):
        freeze(self.processes[node])
        yield
        self.processes[node].send_signal(signal.SIGCONT)

    @contextlib.contextmanager
    def stopped(self, node):
        self.processes[node].terminate()
        assert self.processes[node].wait(30) == 0, self.log(node)
        yield
        self.start(node)

    def each_loss_of_the_leader(self):
        """Yields while the leader is killed, then while the next is frozen, and then while the next is stopped."""
        for fault in (self.killed, self.frozen, self.stopped):
            with fault(self.settle()):
                yield
