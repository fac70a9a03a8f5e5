"""The feed and AF_XDP between two hosts, which are network namespaces of our own joined by a veth pair."""

import contextlib
import json
import os
import select
import shutil
import signal
import socket
import struct
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from ante import messages, wire
from conftest import ANTE, CALL, eventually, freeze, needs_root, run
from namespaces import Namespace

pytestmark = needs_root
VENUE_HOST = "192.0.2.1"
CLIENT_HOST = "192.0.2.2"
ORDERS = (VENUE_HOST, 9100)
LOCAL_ORDERS = ("127.0.0.1", 9100)
GROUPS = {"public": ("239.255.41.1", 9101), "auction": ("239.255.41.2", 9102)}
HEADER = struct.Struct(">10sQH")
END_OF_SESSION = 0xFFFF
SO_RCVBUFFORCE = 33
SYN = 0x02
SYN_ACK = 0x12
RESET = 0x14


class Host(Namespace):
    def __init__(self, spawn):
        super().__init__(spawn)
        self.sockets = []

    def socket(self, kind=socket.SOCK_STREAM, family=socket.AF_INET, protocol=0):
        """A socket stays in the namespace in which it was made."""
        with self.entered():
            made = socket.socket(family, kind, protocol)
        made.settimeout(30)
        self.sockets.append(made)
        return made

    def connect(self, address):
        connection = self.socket()
        connection.connect(address)
        return connection

    def join(self, channel):
        listener = self.socket(socket.SOCK_DGRAM)
        listener.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 32 << 20)
        listener.bind(GROUPS[channel])
        membership = socket.inet_aton(GROUPS[channel][0]) + socket.inet_aton(CLIENT_HOST)
        listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        return listener


class Session:
    """A Soup login that never reconnects, so that a broken connection fails the test."""

    def __init__(self, connection, user, password):
        self.connection = connection
        self.reader = connection.makefile("rb")
        self.last_id = 0
        connection.sendall(wire.frame(b"L", f"{user:<6}{password:<10}{'':10}{0:>20}".encode()))
        self.answer = self.frame()[:1]

    def frame(self):
        length = self.reader.read(2)
        assert length, "the venue closed the connection"
        return self.reader.read(int.from_bytes(length, "big"))

    def send_orders(self, count):
        ids = range(self.last_id + 1, self.last_id + 1 + count)
        orders = [messages.NewOrder(id=number, series=CALL, price=10_000, size=1) for number in ids]
        self.connection.sendall(b"".join(wire.frame(b"U", order.encode()) for order in orders))
        self.last_id += count

    def take_acks(self, count):
        while count:
            frame = self.frame()
            if frame[:1] == b"S":
                assert isinstance(wire.decode(frame[1:]), messages.Accepted)
                count -= 1

    def trade(self, count):
        self.send_orders(count)
        self.take_acks(count)


class Network:
    def __init__(self, spawn, serve, folder):
        self.inside = Host(spawn)
        self.outside = Host(spawn)
        self.serve = serve
        self.folder = folder
        self.passwords = json.loads(run(ANTE, "init", folder / "init.toml", "--json"))["passwords"]
        lines = (folder / "init.toml").read_text().splitlines()
        self.config = "\n".join(line for line in lines if not line.startswith(("data", "durability")))

    def lay_wire(self, mtu=1500, queues=1):
        shape = f"mtu {mtu} numrxqueues {queues} numtxqueues {queues}"
        self.inside.run(f"ip link add wire {shape} type veth peer name wire {shape} netns {self.outside.pid}")
        for host, address in ((self.inside, VENUE_HOST), (self.outside, CLIENT_HOST)):
            host.run(f"ip addr add {address}/24 dev wire")
            host.run("ip link set wire up")

    def start(self, *args, more=""):
        config = f"{self.config}\n{more}"
        self.process, self.venue = self.serve(*args, config=config, under=self.inside.prefix, listen="0.0.0.0:9100")

    def log(self):
        return (self.folder / "log").read_text()

    def log_in(self, user="BD1", connection=None):
        session = Session(connection or self.outside.connect(ORDERS), user, self.passwords[user])
        assert session.answer == b"A"
        return session

    def ask(self, channel, source=CLIENT_HOST, length=20):
        """The reply to a re-request from the other host, or None."""
        asker = self.outside.socket(socket.SOCK_DGRAM)
        asker.bind((source, 0))
        port = int(self.venue[f"{channel}_recovery"].split(":")[1])
        request = HEADER.pack(self.venue["session"].encode(), 1, 1_000)
        asker.sendto(request.ljust(length, b"\0"), (VENUE_HOST, port))
        return asker.recv(2_000) if select.select([asker], [], [], 1.5)[0] else None

    def stop(self):
        self.process.terminate()
        assert self.process.wait(30) == 0


@pytest.fixture
def network(spawn, serve, tmp_path):
    made = Network(spawn, serve, tmp_path)
    yield made
    for opened in made.inside.sockets + made.outside.sockets:
        opened.close()


def waiting_packets(listener):
    while select.select([listener], [], [], 0)[0]:
        yield listener.recv(65_536)


def assert_whole(packets):
    """Each packet follows the last, up to the end of the session."""
    headers = [HEADER.unpack_from(packet)[1:] for packet in packets]
    expected = headers[0][0]
    for sequence, count in headers:
        assert sequence == expected
        expected += count % END_OF_SESSION
    assert headers[-1][1] == END_OF_SESSION


@pytest.mark.parametrize("transport", [[], ["--xdp", "wire"]])
def test_plain_rerequests_are_answered_on_the_subnet_and_on_named_networks(network, transport):
    network.lay_wire()
    named = "198.51.100.2"
    stranger = "203.0.113.2"
    for address in (named, stranger):
        network.outside.run(f"ip addr add {address}/32 dev wire")
        network.inside.run(f"ip route add {address} dev wire")
    feed = f"[feed]\ninterface = '{VENUE_HOST}'\nttl = 1\nrecovery-networks = ['198.51.100.0/24']"
    network.start(*transport, more=feed)
    eventually("a full reply", lambda: len(network.ask("public") or b"") > 1_000)
    assert len(network.ask("public", named)) > 1_000
    assert len(network.ask("public", stranger)) == 20
    assert 20 < len(network.ask("public", stranger, length=300)) <= 300
    assert network.ask("auction") is None


@pytest.mark.parametrize("transport", [[], ["--xdp", "wire"]])
def test_with_ttl_zero_neither_channel_leaves_the_host(network, transport):
    network.lay_wire()
    listeners = [network.outside.join(channel) for channel in GROUPS]
    network.start(*transport, more=f"[feed]\ninterface = '{VENUE_HOST}'\nttl = 0")
    _maker = network.log_in("MM1")
    assert network.ask("public", length=1_000) is None
    assert network.ask("auction", length=1_000) is None
    network.inside.run("ip link set wire down")
    network.inside.run("ip link set wire up")
    network.log_in(connection=network.inside.connect(LOCAL_ORDERS)).trade(10)
    network.stop()
    assert [list(waiting_packets(listener)) for listener in listeners] == [[], []]


@pytest.mark.parametrize("feed", ["", "[feed]\nttl = 0"])
def test_tail_on_the_venues_own_host_follows_an_af_xdp_feed(network, spawn, feed):
    network.lay_wire()
    network.start("--xdp", "wire", more=feed)
    command = [*network.inside.prefix, ANTE, "tail", "--json", "--filter", '"Bbo"', "--count", "1"]
    tail = spawn(*command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    assert "following" in tail.stderr.readline()
    network.log_in().trade(1)
    output, warnings = tail.communicate(timeout=30)
    assert json.loads(output)["bid_price"] == 10_000
    assert warnings == ""


@pytest.mark.parametrize("end", ["inside", "outside"])
def test_trading_outlasts_a_link_that_goes_down_and_comes_back(network, end):
    network.lay_wire()
    network.start("--xdp", "wire", more="[feed]\npacket-bytes = 512")
    remote = network.log_in("BD2")
    local = network.log_in(connection=network.inside.connect(LOCAL_ORDERS))
    getattr(network, end).run("ip link set wire down")
    # More feed than the ring to the gateway holds.
    for _ in range(100):
        local.trade(300)
    eventually("it is logged", lambda: "the link is down" in network.log())
    getattr(network, end).run("ip link set wire up")
    eventually("it is logged", lambda: "the link is up again" in network.log())
    listener = network.outside.join("public")
    remote.trade(10)
    assert listener.recv(2_000)
    assert len(network.ask("public")) > 20
    getattr(network, end).run("ip link set wire down")
    local.trade(10)
    network.stop()


def test_the_venue_outlasts_its_interface(network):
    network.lay_wire()
    network.start("--xdp", "wire")
    _remote = network.log_in("BD2")
    network.inside.run("ip link delete wire")
    local = network.log_in(connection=network.inside.connect(LOCAL_ORDERS))
    for _ in range(100):
        local.trade(300)
    network.stop()


@pytest.mark.parametrize("mtu_at_start", [600, 1500])
def test_orders_and_the_feed_fit_a_small_mtu(network, mtu_at_start):
    network.lay_wire(mtu=mtu_at_start)
    listener = network.outside.join("public")
    network.start("--xdp", "wire")
    session = network.log_in()
    if mtu_at_start != 600:
        network.inside.run("ip link set wire mtu 600")
        network.outside.run("ip link set wire mtu 600")
        eventually("it is noticed", lambda: "the MTU has changed" in network.log())
    session.trade(2_000)
    network.stop()
    assert_whole(list(waiting_packets(listener)))


def test_an_mtu_with_no_room_for_the_feed_is_refused(network):
    network.lay_wire(mtu=500)
    with pytest.raises(AssertionError, match="MTU of 500"):
        network.start("--xdp", "wire")


def raw_syn(source):
    """An IP packet that opens a connection to the venue. The kernel fills in the IP header's checksum."""
    addresses = socket.inet_aton(source) + socket.inet_aton(VENUE_HOST)
    segment = struct.pack(">HHIIBBH", 5_000, ORDERS[1], 0, 0, 0x50, SYN, 65_535)
    total = sum(struct.unpack(">12H", addresses + segment)) + socket.IPPROTO_TCP + 20
    checksum = -total % 0xFFFF
    header = struct.pack(">BBHHHBBH", 0x45, 0, 40, 0, 0, 64, socket.IPPROTO_TCP, 0)
    return header + addresses + segment + struct.pack(">HH", checksum, 0)


def test_idle_and_half_open_sockets_keep_nobody_out_and_put_nobody_out(network):
    network.lay_wire()
    network.start("--xdp", "wire")
    first = network.log_in("BD2")
    for _ in range(200):
        network.outside.connect(ORDERS)
    network.log_in("CUST1")
    raw = network.outside.socket(socket.SOCK_RAW, protocol=socket.IPPROTO_RAW)
    # No host has these addresses, so nothing completes or resets their handshakes.
    for network_number in ("198.51.100", "203.0.113"):
        for host_number in range(1, 255):
            raw.sendto(raw_syn(f"{network_number}.{host_number}"), ORDERS)
    network.log_in().trade(1)
    first.trade(1)


def test_the_login_after_the_last_is_told_why(network):
    network.lay_wire()
    network.start("--xdp", "wire", more="[limits]\nconnections-per-login = 100")
    sessions = []
    for _ in range(64):
        sessions.append(network.log_in())
        for session in sessions:
            session.connection.sendall(wire.frame(b"R"))
    assert network.outside.connect(ORDERS).recv(4) == b"\0\x02JS"


def test_a_client_is_accepted_the_moment_that_the_venue_is_ready_even_just_after_a_kill(network):
    network.lay_wire()
    for _ in range(3):
        network.start("--xdp", "wire")
        network.log_in()
        network.process.kill()
        network.process.wait()


@contextlib.contextmanager
def stalled(process):
    freeze(process)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


def test_a_stall_of_the_venue_is_not_counted_against_a_handshake(network):
    network.lay_wire()
    network.start("--xdp", "wire")
    # The client's kernel must not see the answer, which it would reset.
    source = "192.0.2.77"
    raw = network.outside.socket(socket.SOCK_RAW, protocol=socket.IPPROTO_RAW)
    capture = network.outside.socket(socket.SOCK_DGRAM, socket.AF_PACKET, socket.htons(0x0800))

    def next_segment():
        while (packet := capture.recv(2_000))[16:20] != socket.inet_aton(source):
            pass
        return int.from_bytes(packet[24:28], "big"), packet[33]

    raw.sendto(raw_syn(source), ORDERS)
    sequence, flags = next_segment()
    assert flags == SYN_ACK
    with stalled(network.process):
        time.sleep(11)
    # It offers the handshake again, where a timeout would reset it.
    assert [next_segment() for _ in range(3)] == [(sequence, SYN_ACK)] * 3


def test_a_lost_segment_is_sent_again_on_the_kernels_schedule(network):
    network.lay_wire()
    network.start("--xdp", "wire")
    capture = network.outside.socket(socket.SOCK_DGRAM, socket.AF_PACKET, socket.htons(0x0800))
    source = "192.0.2.77"
    raw = network.outside.socket(socket.SOCK_RAW, protocol=socket.IPPROTO_RAW)
    raw.sendto(raw_syn(source), ORDERS)
    flags = []
    while RESET not in flags:
        packet = capture.recv(2_000)
        if packet[16:20] == socket.inet_aton(source):
            flags.append(packet[33])
    # In the handshake's 10 s, by the venue's own count: at 0, 0.2, 0.6, 1.4, 3 and 6.2 s. From 1 s there would be four.
    assert flags == [SYN_ACK] * 6 + [RESET]


def test_a_stop_delivers_what_the_stack_holds_for_a_slow_reader(network):
    network.lay_wire()
    network.start("--xdp", "wire")
    connection = network.outside.socket()
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4_096)
    connection.connect(ORDERS)
    session = network.log_in(connection=connection)
    witness = network.log_in()
    session.send_orders(3_000)
    witness.take_acks(3_000)
    network.process.terminate()
    for _ in range(6):
        time.sleep(0.5)
        session.take_acks(500)
    while (last := session.frame()) == b"H":
        pass
    assert last == b"Z"
    assert network.process.wait(30) == 0


def start_as_a_plain_user(network, spawn, folder, locked_bytes):
    os.chmod(folder, 0o755)
    shutil.copy(ANTE, folder)
    (Path(folder) / "venue.toml").write_text(network.config)
    capabilities = "+bpf,+net_admin,+net_raw"
    user = ["setpriv", "--reuid=65533", "--regid=65533", "--clear-groups"]
    user += [f"--inh-caps={capabilities}", f"--ambient-caps={capabilities}"]
    command = [*network.inside.prefix, "prlimit", f"--memlock={locked_bytes}", *user]
    command += ["./ante", "serve", "--json", "--config", "venue.toml", "--xdp", "wire"]
    return spawn(*command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


@pytest.mark.parametrize("queues", [1, 4, 32])
def test_the_usual_limit_on_locked_memory_is_enough(network, spawn, queues):
    network.lay_wire(queues=queues)
    with tempfile.TemporaryDirectory() as folder:
        process = start_as_a_plain_user(network, spawn, folder, 8 << 20)
        assert process.stdout.readline(), process.stderr.read()
        for user in ("BD1", "BD2", "CUST1"):
            network.log_in(user).trade(2_000)


def test_too_low_a_limit_on_locked_memory_is_named(network, spawn):
    network.lay_wire()
    with tempfile.TemporaryDirectory() as folder:
        process = start_as_a_plain_user(network, spawn, folder, 64 << 10)
        assert "CAP_IPC_LOCK or a higher `ulimit -l`" in process.communicate(timeout=30)[1]
        assert process.returncode == 1


@pytest.mark.skipif([int(part) for part in os.uname().release.split(".")[:2]] < [6, 15], reason="needs Linux 6.15")
def test_an_idle_venue_does_not_count_as_waiting_for_io(serve):
    process, _ = serve("--backend", "io-uring", "--threads", "shared")
    tasks = Path(f"/proc/{process.pid}/task").iterdir()
    hot = next(task for task in tasks if (task / "comm").read_text() == "hot-shared\n")

    def wait_flags():
        words = (hot / "syscall").read_text().split()
        is_waiting = words[0] == "426" and int(words[3], 16) > 0
        return is_waiting and int(words[4], 16)

    # The host's own count of I/O waits has everyone's in it, so this looks at how the thread calls io_uring_enter.
    no_iowait = 1 << 7
    assert eventually("it sleeps", wait_flags) & no_iowait
