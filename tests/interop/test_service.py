"""The commands of `deploy/ante.service`, run as a plain user in the folders that systemd would make."""

import json
import os
import shlex
import shutil
import stat
import subprocess
import tempfile
from pathlib import Path

import ante
import pytest
from ante import messages
from conftest import ANTE, ROOT, eventually, needs_root, run

pytestmark = needs_root
SERVICE_USER = 65534
GROUP_MEMBER = 65533
ADDRESS = "127.0.0.1:9100"


def as_user(user):
    return ["setpriv", f"--reuid={user}", f"--regid={SERVICE_USER}", "--clear-groups", "--no-new-privs"]


def setting(key):
    lines = (ROOT / "deploy/ante.service").read_text().splitlines()
    return [line.partition("=")[2] for line in lines if line.startswith(f"{key}=")]


class Host:
    """A root folder that stands in for `/`."""

    def __init__(self, root, spawn):
        self.root = root
        self.spawn = spawn
        self.config = root / "etc/ante/venue.toml"
        self.credentials = root / "run/credentials/ante.service"
        self.runtime = root / "run" / setting("RuntimeDirectory")[0]
        self.state = root / "var/lib" / setting("StateDirectory")[0]
        self.log = root / "log"
        for folder in ("etc/ante", "run/credentials", "var/lib", "usr/local/bin"):
            (root / folder).mkdir(parents=True)
        self.ante = shutil.copy(ANTE, root / "usr/local/bin/ante")
        self.passwords = json.loads(run(ANTE, "init", self.config, "--json"))["passwords"]

    def _give(self, path, mode):
        os.chown(path, SERVICE_USER, SERVICE_USER)
        path.chmod(mode)

    def _make_folders(self):
        for folder in (self.runtime, self.credentials):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
        self.state.mkdir(exist_ok=True)
        for credential in setting("LoadCredential"):
            name, source = credential.split(":/")
            shutil.copy(self.root / source, self.credentials / name)
            self._give(self.credentials / name, 0o400)
        self._give(self.credentials, 0o500)
        self._give(self.runtime, 0o755)
        self._give(self.state, int(setting("StateDirectoryMode")[0], 8))

    def _command(self, line):
        for folder in ("/etc/ante", "/run/ante", "/var/lib/ante", "/usr/local/bin"):
            line = line.replace(folder, f"{self.root}{folder}")
        line = line.replace("${CREDENTIALS_DIRECTORY}", str(self.credentials))
        soft_limit = setting("LimitNOFILE")[0].partition(":")[0]
        return ["prlimit", f"--nofile={soft_limit}:", *as_user(SERVICE_USER), *shlex.split(line)]

    def start(self):
        self._make_folders()
        options = {"cwd": "/", "umask": int(setting("UMask")[0], 8)}
        for line in setting("ExecStartPre"):
            run(*self._command(line), **options)
        with self.log.open("w") as log:
            venue = self.spawn(*self._command(setting("ExecStart")[0]), stderr=log, **options)
        eventually("it starts", lambda: "listening on" in self.log.read_text() or venue.poll() is not None)
        assert venue.poll() is None, self.log.read_text()
        return venue


@pytest.fixture
def host(spawn):
    usual_mask = os.umask(0o022)
    with tempfile.TemporaryDirectory() as root:
        os.chmod(root, 0o755)
        yield Host(Path(root), spawn)
    os.umask(usual_mask)


def test_it_serves_the_file_that_init_wrote_and_keeps_its_data_out_of_etc(host):
    venue = host.start()
    with ante.Client(ADDRESS, "BD1", host.passwords["BD1"]) as client:
        client.send(messages.NewOrder(id=5, series=7, price=ante.DOLLAR, size=1))
        assert isinstance(client.poll(30), messages.Accepted)
    venue.terminate()
    assert venue.wait(60) == 0

    host.start()
    with ante.Client(ADDRESS, "BD1", host.passwords["BD1"]) as client:
        assert client.query(messages.Topic.ORDERS)[0].id == 5
    assert list(host.state.glob("*.journal"))
    assert list(host.config.parent.iterdir()) == [host.config]
    assert (host.config.stat().st_uid, stat.S_IMODE(host.config.stat().st_mode)) == (0, 0o600)


def test_a_relative_chain_and_socket_work_and_the_group_cannot_read_the_hashes(host):
    host.config.write_text(host.config.read_text().replace("# chain =", "chain =").replace("# shm =", "shm ="))
    (host.config.parent / "chain.csv").write_text("symbol\nQRS991217C00050000\n")
    host.start()
    login = ["--connect", f"shm:{host.runtime}/ante.sock", "--password", host.passwords["OPS"]]
    assert "QRS" in run(*as_user(GROUP_MEMBER), host.ante, "admin", "classes", *login)
    for path in (host.config, host.runtime / "venue.toml", host.state):
        assert subprocess.run([*as_user(GROUP_MEMBER), "test", "-r", path]).returncode == 1
