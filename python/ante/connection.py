"""One SoupBinTCP connection, from its login until it breaks."""

import contextlib
import os
import select
import socket
import time

from .errors import VenueError
from .wire import frame, take_blocks

HEARTBEAT = 1.0
SILENCE = 15.0
CONNECT_TIMEOUT = 5.0
NOT_THE_LEADER = "not the leader"
_REFERRAL = f"{NOT_THE_LEADER}; the leader is "

Peer = tuple[str, int]


class Broken(VenueError):
    """A failure that a new connection may mend."""


class Unreachable(Broken):
    """Nothing took the connection."""


class Referred(VenueError):
    """A node of a cluster refused the login, and named its leader."""

    @property
    def leader(self) -> str:
        return str(self).removeprefix(_REFERRAL)


def _dial(address: str, timeout: float, avoided: Peer | None) -> tuple[socket.socket, Peer]:
    host, _, port = address.rpartition(":")
    failure: Exception = OSError("it is the node that has gone silent")
    try:
        candidates = socket.getaddrinfo(host.strip("[]"), int(port), type=socket.SOCK_STREAM)
    except (OSError, ValueError) as error:
        candidates = []
        failure = error
    for *_, place in candidates:
        peer = str(place[0]), int(place[1])
        try:
            if peer != avoided:
                return socket.create_connection(peer, timeout), peer
        except OSError as error:
            failure = error
    raise Unreachable(f"cannot reach a venue at {address}: {failure}")


def replace_socket(old: socket.socket, new: socket.socket) -> None:
    """Moves `new` to the descriptor of `old`, which the caller's event loop may be holding."""
    os.dup2(new.fileno(), old.fileno(), inheritable=False)
    new.close()


class Connection:
    def __init__(
        self,
        address: str,
        login: bytes,
        timeout: float,
        connect_timeout: float = CONNECT_TIMEOUT,
        avoided: Peer | None = None,
    ) -> None:
        deadline = time.monotonic() + timeout
        self.socket, self.peer = _dial(address, min(timeout, connect_timeout), avoided)
        self.unwritten = bytearray()
        self.last_words = ""
        """Why the venue said that it was closing the connection."""
        self._inbox = bytearray()
        self._frames: list[bytes] = []
        self._can_write = True
        self._sent_at = time.monotonic()
        self.heard_at = time.monotonic()
        try:
            self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.socket.setblocking(False)
            self.write(frame(b"L", login))
            accepted = self._await_acceptance(deadline)
        except BaseException:
            self.socket.close()
            raise
        self.session = accepted[:10].decode("ascii", "replace").strip()
        self.start = int(accepted[10:])
        """The sequence of its first event."""

    def _await_acceptance(self, deadline: float) -> bytes:
        is_refused = False
        while time.monotonic() < deadline:
            try:
                self._receive(min(deadline - time.monotonic(), HEARTBEAT))
            except Broken:
                if not is_refused:
                    raise
                break
            while self._frames:
                block = self._frames.pop(0)
                if block[:1] == b"A":
                    if not block[11:].strip().isdigit():
                        raise VenueError("the answer to the login is not SoupBinTCP")
                    return block[1:]
                is_refused |= block[:1] == b"J"
            if is_refused and self.last_words:
                break
        if not is_refused:
            raise Broken("the login was not answered")
        if self.last_words.startswith(_REFERRAL):
            raise Referred(self.last_words)
        if self.last_words.startswith(("too many", NOT_THE_LEADER)) or "stopping" in self.last_words:
            raise Broken(self.last_words)
        raise VenueError(self.last_words or "the venue refused the login")

    def write(self, data: bytes = b"") -> None:
        """Writes as much as goes without waiting. A failure shows in `read`, after whatever the venue said first."""
        self.unwritten += data
        if not self.unwritten or not self._can_write:
            return
        try:
            count = self.socket.send(self.unwritten)
        except BlockingIOError:
            return
        except OSError:
            self._can_write = False
            return
        del self.unwritten[:count]
        self._sent_at = time.monotonic()

    def keep_alive(self) -> None:
        if not self.unwritten and time.monotonic() >= self._sent_at + HEARTBEAT:
            self.write(frame(b"R"))

    def read(self, timeout: float) -> list[bytes]:
        """The frames that have come. It waits for them, or for room to write, for `timeout` or a second at most."""
        self.keep_alive()
        if not self._frames:
            self._receive(min(timeout, HEARTBEAT))
            # Only after a read, so that a caller who was away for a while does not blame the venue.
            if time.monotonic() >= self.heard_at + SILENCE:
                raise Broken(f"the venue was silent for {SILENCE:g} seconds")
        frames = self._frames
        self._frames = []
        return frames

    def _receive(self, timeout: float) -> None:
        to_write = [self.socket] if self.unwritten and self._can_write else []
        select.select([self.socket], to_write, [], max(timeout, 0.0))
        self.write()
        try:
            data = self.socket.recv(1 << 18)
        except BlockingIOError:
            if self._can_write:
                return
            data = b""
        except OSError:
            data = b""
        if not data:
            raise Broken(self.last_words or "the venue closed the connection")
        self.heard_at = time.monotonic()
        self._inbox += data
        for block in take_blocks(self._inbox):
            if block[:1] == b"+":
                self.last_words = block[1:].decode("ascii", "replace")
            else:
                self._frames.append(block)

    def shut_down(self) -> None:
        """Ends the connection, and keeps its descriptor."""
        with contextlib.suppress(OSError):
            self.socket.shutdown(socket.SHUT_RDWR)

    def take_descriptor_of(self, old: "Connection") -> None:
        replace_socket(old.socket, self.socket)
        self.socket = old.socket
