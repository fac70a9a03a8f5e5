"""Hosts that are network namespaces of our own."""

import contextlib
import ctypes
import os

from conftest import eventually, run

LIBC = ctypes.CDLL(None)


class Namespace:
    def __init__(self, spawn):
        self.pid = spawn("unshare", "--net", "sleep", "3600").pid
        self.namespace = f"/proc/{self.pid}/ns/net"
        eventually("it exists", lambda: os.readlink(self.namespace) != os.readlink("/proc/self/ns/net"))
        self.prefix = ["nsenter", f"--net={self.namespace}"]
        self.run("ip link set lo up")

    def run(self, command, **options):
        return run(*self.prefix, *command.split(), **options)

    @contextlib.contextmanager
    def entered(self):
        """The sockets, threads and processes that this thread makes meanwhile are there, and stay there."""
        with open("/proc/thread-self/ns/net") as home, open(self.namespace) as there:
            assert LIBC.setns(there.fileno(), 0) == 0
            try:
                yield
            finally:
                assert LIBC.setns(home.fileno(), 0) == 0
