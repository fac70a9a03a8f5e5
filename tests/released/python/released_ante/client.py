"""A SoupBinTCP connection to a venue."""

import select
import socket
import time
from collections import deque
from typing import Self

from .messages import Accepted, Query, QueryEnd, Rejected, Topic, VenueInfo
from .wire import Message, decode, frame, take_blocks

_PATIENCE = 30.0


class VenueError(Exception):
    """A refused login, a rejected query, or a lost connection."""


class Client:
    """Logs in, numbers commands and sends heartbeats. It has no thread: call `poll` every few seconds at least.

    It does not reconnect by itself. To carry on after a break, make a new one with `sequence=old.sequence + 1`.
    """

    def __init__(self, address: str, user: str, password: str, sequence: int = 0) -> None:
        host, _, port = address.rpartition(":")
        if len(user) > 6 or len(password) > 10 or not port.isdigit():
            raise ValueError("expected HOST:PORT, a user of at most 6 characters, and a password of at most 10")
        try:
            self._socket = socket.create_connection((host.strip("[]"), int(port)), _PATIENCE)
        except OSError as error:
            raise VenueError(f"cannot reach a venue at {address}: {error}") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._inbox = bytearray()
        self._events: deque[tuple[int, Message]] = deque()
        self._received = 0
        self._ending = ""
        self.session = ""
        self.sequence = 0
        """The number of the last event that `poll` returned."""
        self._write(frame(b"L", f"{user:<6}{password:<10}{'':10}{sequence:>20}".encode("ascii")))
        while not self.session:
            self._read(1.0)
        self.venue = next(event for event in self.query(Topic.VENUE) if isinstance(event, VenueInfo))
        self._last_request = self.venue.last_request

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def fileno(self) -> int:
        return self._socket.fileno()

    def _write(self, data: bytes) -> None:
        try:
            self._socket.sendall(data)
        except OSError as error:
            raise VenueError(self._ending or f"the connection was lost: {error}") from None
        self._sent_at = time.monotonic()

    def _read(self, timeout: float) -> None:
        if self.session and time.monotonic() > self._sent_at + 1:
            self._write(frame(b"R"))
        if not select.select([self._socket], [], [], min(timeout, 1.0))[0]:
            return
        try:
            data = self._socket.recv(1 << 18)
        except OSError:
            data = b""
        if not data:
            raise VenueError(self._ending or "the venue closed the connection")
        self._inbox += data
        for block in take_blocks(self._inbox):
            kind, payload = block[:1], block[1:]
            if kind == b"S":
                self._received += 1
                if (event := decode(payload)) is not None:
                    self._events.append((self._received, event))
            elif kind == b"A":
                self.session = payload[:10].decode().strip()
                self.sequence = self._received = int(payload[10:]) - 1
            elif kind in (b"+", b"Z"):
                self._ending = payload.decode("ascii", "replace") or "the venue ended the session"

    def send(self, command: Message) -> int:
        """Sends a command, and returns the request number that its answer will carry."""
        data = command.encode()
        self._last_request += 1
        self._write(frame(b"U", data[:3] + self._last_request.to_bytes(8, "little") + data[11:]))
        return self._last_request

    def poll(self, timeout: float = 0.0) -> Message | None:
        """The next event, waiting up to `timeout` seconds for it."""
        deadline = time.monotonic() + timeout
        while not self._events:
            self._read(max(0.0, deadline - time.monotonic()))
            if not self._events and time.monotonic() >= deadline:
                return None
        self.sequence, event = self._events.popleft()
        return event

    def query(self, topic: Topic, subject: int = 0) -> list[Message]:
        """Every page of a topic, each with its `QueryEnd`. Other events are kept for `poll`."""
        found: list[Message] = []
        cursor: int | None = 0
        while cursor is not None:
            query = Query(id=time.time_ns(), topic=topic, subject=subject, cursor=cursor)
            self._write(frame(b"U", query.encode()))
            end = self._read_page(query.id, found)
            cursor = end.cursor if end.more else None
        return found

    def _read_page(self, query_id: int, found: list[Message]) -> QueryEnd:
        others: list[tuple[int, Message]] = []
        in_page, deadline = False, time.monotonic() + _PATIENCE
        try:
            while time.monotonic() < deadline:
                if not self._events:
                    self._read(1.0)
                    continue
                sequence, event = self._events.popleft()
                if in_page:
                    found.append(event)
                    if isinstance(event, QueryEnd):
                        return event
                elif isinstance(event, Accepted | Rejected) and (event.command, event.id) == (Query.CODE, query_id):
                    if isinstance(event, Rejected):
                        raise VenueError(f"the query was rejected: {event.reason.name}")
                    in_page = True
                else:
                    others.append((sequence, event))
            raise VenueError("the query was not answered")
        finally:
            self._events.extendleft(reversed(others))
