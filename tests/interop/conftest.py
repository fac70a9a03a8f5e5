"""ante against other people's software. `.ci/run` installs what these need, and runs them with only loopback."""

import json
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent.parent
ANTE = os.environ.setdefault("ANTE", str(ROOT / "target" / "debug" / "ante"))
CALL, CALL_SYMBOL = 7, "XYZ271119C00050000"

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to make namespaces or capture packets")


def run(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, timeout=120, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def eventually(what, attempt):
    deadline = time.monotonic() + 30
    while not (found := attempt()):
        assert time.monotonic() < deadline, f"it never happened: {what}"
        time.sleep(0.02)
    return found


@pytest.fixture
def spawn():
    """Starts processes that do not outlive the test."""
    children = []

    def start(*command, **options):
        children.append(subprocess.Popen([str(word) for word in command], text=True, **options))
        return children[-1]

    yield start
    for child in children:
        child.kill()
        child.wait()


@pytest.fixture
def serve(spawn, tmp_path):
    """Starts `ante serve`, and returns its process and its addresses."""

    def start(*args, config="[classes]\nauction = '300ms'", under=(), listen="127.0.0.1:0"):
        (tmp_path / "venue.toml").write_text(config)
        with (tmp_path / "log").open("w") as log:
            command = [*under, ANTE, "serve", "--json", "--config", "venue.toml", "--listen", listen, *args]
            process = spawn(*command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=log)
        ready = process.stdout.readline()
        assert ready, (tmp_path / "log").read_text()
        return process, json.loads(ready)

    return start


def freeze(process):
    """A signal alone would leave its other threads running for a moment."""
    process.send_signal(signal.SIGSTOP)
    os.waitpid(process.pid, os.WUNTRACED)
