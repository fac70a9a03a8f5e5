"""What needs privileges: AF_XDP between namespaces of our own, a full disk, and a plain user."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import ante
import pytest
from ante import messages
from conftest import ANTE, ROOT, eventually, needs_root, run

pytestmark = needs_root
VENUE_HOST, CLIENT_HOST = "192.0.2.1", "192.0.2.2"
AS_NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]

PLAIN_CLIENTS = f"""
import socket, sys
import ante
from ante import messages, wire

feed = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
feed.bind(("239.255.41.1", 9101))
feed.setsockopt(0, socket.IP_ADD_MEMBERSHIP, socket.inet_aton("239.255.41.1") + socket.inet_aton("{CLIENT_HOST}"))
feed.settimeout(30)
with ante.Client("{VENUE_HOST}:9100", "BD1", sys.argv[1]) as client:
    for number, side in enumerate(messages.Side):
        client.send(messages.NewOrder(id=number, series=7, side=side, price=12_500, size=3))
    print(*(type(client.poll(30)).__name__ for _ in range(4)))
events = (wire.decode(block) for _ in range(99) for block in wire.take_blocks(bytearray(feed.recv(2_000)[20:])))
print(next(event.price for event in events if isinstance(event, messages.Trade)))
"""


@pytest.fixture
def hosts(spawn):
    """Two new network namespaces joined by a veth pair, as the command prefixes that enter them."""
    holders = [spawn("unshare", "--net", "sleep", "600") for _ in range(2)]
    own = os.readlink("/proc/self/ns/net")
    eventually("they exist", lambda: all(os.readlink(f"/proc/{holder.pid}/ns/net") != own for holder in holders))
    prefixes = [["nsenter", f"--net=/proc/{holder.pid}/ns/net"] for holder in holders]
    run(*prefixes[0], "ip", "link", "add", "wire", "type", "veth", "peer", "name", "wire", "netns", holders[1].pid)
    for prefix, address in zip(prefixes, (VENUE_HOST, CLIENT_HOST), strict=True):
        run(*prefix, "sh", "-c", f"ip link set lo up && ip addr add {address}/24 dev wire && ip link set wire up")
    return prefixes


@pytest.fixture
def public_folder():
    """A copy of the binary that any user can run."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        shutil.copy(ANTE, folder)
        yield Path(folder)


def own_logins(tmp_path):
    passwords = json.loads(run(ANTE, "init", tmp_path / "init.toml", "--json"))["passwords"]
    return (tmp_path / "init.toml").read_text(), passwords


@pytest.mark.parametrize("threads", ["shared", "dedicated"])
def test_ordinary_clients_trade_and_get_the_feed_over_af_xdp(hosts, serve, tmp_path, threads):
    inside, outside = hosts
    config, passwords = own_logins(tmp_path)
    process, _ = serve("--xdp", "wire", "--threads", threads, config=config, under=inside, listen="127.0.0.1:9100")
    assert "AF_XDP: wire, orders on 192.0.2.1:9100, copy mode, native hook" in (tmp_path / "log").read_text()
    assert run(*outside, sys.executable, "-c", PLAIN_CLIENTS, passwords["BD1"]).split() == [
        *("Accepted", "Accepted", "Executed", "Executed"),
        "12500",
    ]
    logins = [f"--login={user}:{passwords[user]}" for user in ("MM1", "CUST1", "BD2")]
    load = ["load", "--connect", f"{VENUE_HOST}:9100", *logins, "--rate", "5000", "--seconds", "1", "--json"]
    result = json.loads(run(*outside, ANTE, *load))
    assert (result["acked"], result["fills_disputed"], result["feed_gaps"]) == (5000, 0, 0) and result["fills"] > 0

    # The kernel carried none of that, and still gets other traffic: it is what refuses this connection.
    counters = [line.split() for line in run(*inside, "cat", "/proc/net/snmp").splitlines() if line.startswith("Tcp:")]
    assert dict(zip(*counters, strict=True))["PassiveOpens"] == "0"
    probe = f"import socket; print(socket.socket().connect_ex(('{VENUE_HOST}', 9)))"
    assert run(*outside, sys.executable, "-c", probe) == "111\n"
    assert "xdp" in run(*inside, "ip", "link", "show", "wire")
    process.terminate() if threads == "shared" else process.kill()
    assert process.wait(30) == (0 if threads == "shared" else -9)
    eventually("it detaches", lambda: "xdp" not in run(*inside, "ip", "link", "show", "wire"))


def test_without_the_privilege_the_error_names_the_capability(hosts, public_folder, tmp_path):
    (public_folder / "venue.toml").write_text(own_logins(tmp_path)[0].replace('data = "data"', "").replace("dura", "#"))
    command = [*hosts[0], *AS_NOBODY, "./ante", "serve", "--config", "venue.toml", "--xdp", "wire"]
    done = subprocess.run(command, cwd=public_folder, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and "CAP_BPF and CAP_NET_ADMIN" in done.stderr


def test_the_demo_needs_no_privilege(public_folder):
    summary = json.loads(run(*AS_NOBODY, "./ante", "demo", "--seconds", "1", "--json", cwd=public_folder))
    assert summary["trades"] > 0 and summary["feed_gaps"] == 0


def test_a_full_disk_stops_the_acks_and_loses_none(serve, spawn, tmp_path):
    (tmp_path / "disk").mkdir()
    holder = spawn(
        "unshare", "--mount", "sh", "-c", f"mount -t tmpfs -o size=1m disk {tmp_path}/disk && exec sleep 600"
    )
    eventually("it is mounted", lambda: f"{tmp_path}/disk" in Path(f"/proc/{holder.pid}/mounts").read_text())
    inside = ["nsenter", f"--mount=/proc/{holder.pid}/ns/mnt", f"--wdns={tmp_path}"]
    process, venue = serve("--data", "disk", under=inside)
    acknowledged = 0
    with pytest.raises(ante.VenueError), ante.Client(venue["listen"], "BD1", "demo") as client:
        for number in range(100_000):
            client.send(messages.NewOrder(id=number, series=7, price=10_000, size=1))
            acknowledged += isinstance(client.poll(30), messages.Accepted)
    assert process.wait(30) == 1
    assert "nothing more is acknowledged" in (log := (tmp_path / "log").read_text()) and "No space left" in log
    assert json.loads(run(*inside, ANTE, "replay", "disk", "--json"))["live_orders"] == acknowledged > 1_000


def test_systemd_accepts_the_unit(tmp_path):
    (tmp_path / "ante.service").write_text(
        (ROOT / "deploy/ante.service").read_text().replace("/usr/local/bin/ante", ANTE)
    )
    done = subprocess.run(["systemd-analyze", "verify", tmp_path / "ante.service"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
