"""A login's connection to a venue, which mends itself."""

import secrets
import time
import warnings
from collections import deque
from typing import NoReturn, Self

from .connection import HEARTBEAT, Broken, Connection
from .errors import EventsMissed, VenueError
from .leader import Cluster, nodes_of
from .messages import Accepted, Access, Query, QueryEnd, Rejected, Topic, VenueInfo
from .outbox import Outbox
from .wire import Message, decode, frame

__all__ = ["Client", "EventsMissed", "VenueError"]

_GUEST = "FEED"
_ANSWER_TIMEOUT = 30.0
_LEAST_LOGIN_TIMEOUT = 1.0
_RETRY = 0.1


class Client:
    """Logs in, numbers commands and sends heartbeats. It has no thread: call `poll` every few seconds at least.

    After a break, or 15 seconds of silence, it logs in again, catches up on what it missed and sends again what was
    unanswered: no event is lost or repeated, and no command runs twice. The call that meets the break waits for that,
    for up to `patience` seconds; zero never reconnects. If it fails, or the venue has stopped or has a new session,
    `poll` returns the events that had arrived, and from then on every call raises `VenueError`.

    Given the nodes of a cluster, as `A,B,C`, it carries on in the same way with each new leader. It has threads only
    while it is looking for one.

    `sequence` is the first event wanted, and zero is from now. If the venue no longer has it, there is an
    `EventsMissed` warning, and the events start where it says.
    """

    def __init__(self, address: str, user: str, password: str, sequence: int = 0, patience: float = 30.0) -> None:
        nodes = nodes_of(address)
        if len(user) > 6 or len(password) > 10:
            raise ValueError("expected a user of at most 6 characters, and a password of at most 10")
        if not patience >= 0:
            raise ValueError("patience is a number of seconds, from zero up")
        self.patience = patience
        self._address = address
        self._cluster = Cluster(nodes) if "," in address else None
        self._credentials = f"{user:<6}{password:<10}"
        self._is_guest = user.strip().upper() == _GUEST
        self._outbox = Outbox()
        self._events: deque[tuple[int, Message | EventsMissed]] = deque()
        # Why there will be no more connections.
        self._ending = ""
        # When the connection broke, until a new one has shown that it works.
        self._broke_at: float | None = None

        # Every connection of a login is sent its answers, so each takes query ids from a range of its own.
        self._first_query_id = 1 + secrets.randbits(63)
        self._next_query_id = self._first_query_id
        self._query: Query | None = None
        self._answer: list[Message] | Rejected | None = None
        self._page: list[Message] | None = None
        self._has_caught_up = False

        self._connection = self._log_in(self._login("", sequence), _ANSWER_TIMEOUT, is_first=True)
        self._received = self._connection.start - 1
        self.session = self._connection.session
        self.sequence = self._received
        """The number of the last event that `poll` returned."""
        self.venue = VenueInfo()
        """What the venue said of itself and of this login, when it was last asked."""
        try:
            if 0 < sequence < self._connection.start:
                warnings.warn(EventsMissed(sequence, self._connection.start), stacklevel=2)
            self.query(Topic.VENUE)
        except BaseException:
            self.close()
            raise
        self._has_caught_up = True
        self._outbox.last_request = self.venue.last_request

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._ending = self._ending or "the client is closed"
        self._connection.socket.close()
        if self._cluster is not None:
            self._cluster.stop_searching()

    @property
    def longest_sleep(self) -> float:
        """How many seconds an event loop may wait on `fileno` before it calls `poll`. A silent leader wakes nobody."""
        return HEARTBEAT / 2 if self._cluster is None else self._cluster.look_every

    def fileno(self) -> int:
        """It keeps its number across a break, which suits `select` and `poll`. With epoll, register it again."""
        return self._connection.socket.fileno()

    def send(self, command: Message) -> int:
        """Sends a command, and returns the request number that its answer will carry."""
        self._check_open()
        # Several operators may share a login, and numbers from the clock do not collide.
        if self.venue.access is Access.OPERATOR:
            self._outbox.last_request = max(self._outbox.last_request, time.time_ns())
        self._connection.write(self._outbox.push(command))
        # The venue takes no more from a client that does not read.
        while self._connection.unwritten:
            self._read(1.0)
        return self._outbox.last_request

    def poll(self, timeout: float = 0.0) -> Message | None:
        """The next event, waiting up to `timeout` seconds for it.

        Where the venue could not replay some after a break, it raises `EventsMissed` once, and then carries on.
        """
        deadline = time.monotonic() + timeout
        self._connection.keep_alive()
        while not self._events:
            self._read(deadline - time.monotonic())
            if not self._events and time.monotonic() >= deadline:
                return None
        self.sequence, event = self._events.popleft()
        if isinstance(event, EventsMissed):
            raise event
        return event

    def query(self, topic: Topic, subject: int = 0, timeout: float = _ANSWER_TIMEOUT) -> list[Message]:
        """Every page of a topic, each with its `QueryEnd` and within `timeout`. Other events are kept for `poll`."""
        found: list[Message] = []
        cursor = 0
        while True:
            found += self._ask(Query(topic=topic, subject=subject, cursor=cursor), timeout)
            end = found[-1]
            if not isinstance(end, QueryEnd) or not end.more:
                break
            cursor = end.cursor
        if isinstance(found[0], VenueInfo):
            self.venue = found[0]
        return found

    def query_page(self, topic: Topic, subject: int = 0, cursor: int = 0) -> list[Message]:
        """One page of a topic, with its `QueryEnd`. For listings and the market, `cursor` is its first series."""
        return self._ask(Query(topic=topic, subject=subject, cursor=cursor), _ANSWER_TIMEOUT)

    def _ask(self, query: Query, timeout: float) -> list[Message]:
        self._check_open()
        query.id = self._next_query_id
        self._next_query_id += 1
        self._answer = None
        self._query = query
        try:
            # With no request number it cannot upset another connection of this login.
            self._connection.write(frame(b"U", query.encode()))
            answer = self._await_answer(timeout)
        finally:
            self._query = None
        if isinstance(answer, Rejected):
            raise VenueError(f"the query was rejected: {answer.reason.name}")
        return answer

    def _await_answer(self, timeout: float) -> list[Message] | Rejected:
        deadline = time.monotonic() + timeout
        while self._answer is None:
            if time.monotonic() >= deadline:
                raise VenueError("the query was not answered")
            connection = self._connection
            self._read(deadline - time.monotonic())
            if self._connection is not connection:
                deadline = time.monotonic() + timeout
        return self._answer

    def _check_open(self) -> None:
        if self._ending:
            raise VenueError(self._ending)

    def _read(self, timeout: float) -> None:
        self._check_open()
        try:
            frames = self._connection.read(min(timeout, self.longest_sleep))
        except Broken as cause:
            self._reconnect(str(cause))
            return
        for block in frames:
            self._broke_at = None
            if block[:1] == b"Z":
                self._ending = "the venue ended the session"
            elif block[:1] == b"S":
                self._received += 1
                if (event := decode(block[1:])) is not None:
                    self._take(event)
        if self._cluster is not None and not self._ending:
            self._mind_cluster(self._cluster)

    def _mind_cluster(self, cluster: Cluster) -> None:
        is_owed = self._outbox.awaits_answer or (self._query is not None and self._answer is None)
        try:
            connection = cluster.successor(self._connection, is_owed, self._next_login)
        except VenueError as refusal:
            self._end(f"the leader went silent, and the next refused a new login: {refusal}")
        if connection is None:
            return
        if not self.patience:
            connection.socket.close()
            self._end("another node is the leader now")
        self._resume(connection)

    def _end(self, cause: str) -> NoReturn:
        self._connection.shut_down()
        if self._cluster is not None:
            self._cluster.stop_searching()
        self._ending = cause
        raise VenueError(cause) from None

    def _take(self, event: Message) -> None:
        """Sorts an event: into the page of a query, or into the queue for `poll`."""
        if isinstance(event, QueryEnd) and self._is_own_query(event.id):
            if self._page is not None:
                self._settle_query(event.id, [*self._page, event])
            self._page = None
        elif self._page is not None:
            self._page.append(event)
        elif not isinstance(event, Accepted | Rejected):
            self._events.append((self._received, event))
        elif event.command == Query.CODE and self._is_own_query(event.id):
            if isinstance(event, Rejected):
                self._settle_query(event.id, event)
            else:
                self._page = []
        elif self._query is not None and isinstance(event, Rejected) and self._is_refusal_of_query(event):
            self._settle_query(self._query.id, event)
        elif self._outbox.note(event):
            self._events.append((self._received, event))

    def _is_own_query(self, query_id: int) -> bool:
        return self._first_query_id <= query_id < self._next_query_id

    def _is_refusal_of_query(self, answer: Rejected) -> bool:
        """The gateway's refusals have no id. One in the replay that was asked for at the start is an old one."""
        is_unnamed = answer.command == Query.CODE and answer.id == 0 and answer.request == 0
        return is_unnamed and self._has_caught_up

    def _settle_query(self, query_id: int, answer: list[Message] | Rejected) -> None:
        """A query that was sent again may be answered twice, and one that timed out, late. Those are dropped."""
        if self._query is not None and self._query.id == query_id and self._answer is None:
            self._answer = answer

    def _login(self, session: str, sequence: int) -> bytes:
        return f"{self._credentials}{session:>10}{sequence:>20}".encode("ascii")

    def _next_login(self) -> bytes:
        """A guest has no stream to come back to."""
        return self._login("", 0) if self._is_guest else self._login(self.session, self._received + 1)

    def _log_in(self, login: bytes, timeout: float, is_first: bool = False) -> Connection:
        if self._cluster is not None:
            return self._cluster.log_in(login, timeout, is_first)
        return Connection(self._address, login, timeout)

    def _reconnect(self, cause: str) -> None:
        self._connection.shut_down()
        if self._broke_at is None:
            self._broke_at = time.monotonic()
        else:
            time.sleep(min(_RETRY, self.longest_sleep))
        deadline = self._broke_at + self.patience
        last_failure = ""
        while (left := deadline - time.monotonic()) > 0:
            timeout = min(max(left, _LEAST_LOGIN_TIMEOUT), _ANSWER_TIMEOUT)
            try:
                connection = self._log_in(self._next_login(), timeout)
            except Broken as failure:
                last_failure = "" if self._cluster is None else f"; {failure}"
                time.sleep(_RETRY)
            except VenueError as refusal:
                self._end(f"{cause}, and refused a new login: {refusal}")
            else:
                self._resume(connection)
                return
        self._end(cause + last_failure)

    def _resume(self, connection: Connection) -> None:
        connection.take_descriptor_of(self._connection)
        self._connection = connection
        self.session = connection.session
        asked = self._received + 1
        self._received = connection.start - 1
        if self._is_guest:
            self._page = None
        elif connection.start != asked:
            self._page = None
            self._events.append((self._received, EventsMissed(asked, connection.start)))
        connection.write(self._outbox.resend())
        if self._query is not None:
            connection.write(frame(b"U", self._query.encode()))
