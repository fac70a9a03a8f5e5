"""Finds the leader among the nodes of a cluster, and notices when another has taken its place."""

import queue
import threading
import time
from collections.abc import Callable

from .connection import CONNECT_TIMEOUT, HEARTBEAT, NOT_THE_LEADER, Broken, Connection, Peer, Referred, Unreachable
from .errors import VenueError

_MOST_NODES = 16
_ASK_EVERY = 0.01
# It doubles each time that a node is silent.
_FIRST_PATIENCE = 0.25
# A login takes longer than a connection, since passwords are checked in turn.
_CONNECTS_PER_LOGIN = 8
# How long a first login waits for a cluster to have a leader.
_LEADER_TIMEOUT = 10.0
# The other nodes are asked when the leader has owed an answer for this long, or a heartbeat.
_OVERDUE_ANSWER = 0.04
_OVERDUE_HEARTBEAT = 1.2 * HEARTBEAT
_LOOK_EVERY = 0.02
_LOOK_EVERY_WHILE_SEARCHING = 0.002


def nodes_of(address: str) -> list[str]:
    nodes = [node.strip() for node in address.split(",") if node.strip()]
    ports = [node.rpartition(":")[2] for node in nodes]
    if not 1 <= len(nodes) <= _MOST_NODES or not all(port.isdecimal() and int(port) < 1 << 16 for port in ports):
        raise ValueError(f"expected HOST:PORT, or up to {_MOST_NODES} of them with commas between")
    return nodes


class Search:
    """Asks every node at once, each on a thread, since one whose host has died does not even refuse."""

    def __init__(self, nodes: list[str], login: bytes, avoided: Peer | None = None) -> None:
        self._nodes = nodes
        self._login = login
        self._avoided = avoided
        # The last from each node.
        self._failures: dict[str, VenueError] = {}
        self._is_over = threading.Event()
        # Held to add an outcome, so that none is added after `close` has cleared them.
        self._lock = threading.Lock()
        self._outcomes: queue.SimpleQueue[Connection | VenueError] = queue.SimpleQueue()
        for node in nodes:
            threading.Thread(target=self._ask, args=(node,), name="ante-search", daemon=True).start()

    def close(self) -> None:
        with self._lock:
            self._is_over.set()
        while not self._outcomes.empty():
            if isinstance(unwanted := self._outcomes.get(), Connection):
                unwanted.socket.close()

    def wait(self, timeout: float) -> Connection | None:
        """The connection to the leader, if that comes in time. It raises the leader's refusal."""
        try:
            outcome = self._outcomes.get(timeout=min(max(timeout, 0), threading.TIMEOUT_MAX))
        except queue.Empty:
            return None
        if isinstance(outcome, VenueError):
            raise outcome
        return outcome

    @property
    def finds_none_running(self) -> bool:
        return all(isinstance(self._failures.get(node), Unreachable) for node in self._nodes)

    def failure(self) -> Broken:
        """The most telling of what the nodes said."""
        failures = [self._failures.get(node, Unreachable("no answer came")) for node in self._nodes]
        most_telling = min(failures, key=lambda why: (isinstance(why, Unreachable), NOT_THE_LEADER in str(why)))
        return Broken(f"no node of {','.join(self._nodes)} serves: {most_telling}")

    def _ask(self, node: str) -> None:
        patience = _FIRST_PATIENCE
        while not self._is_over.is_set():
            start = time.monotonic()
            try:
                self._tell(self._log_in(node, patience))
                return
            except (Broken, Referred) as failure:
                self._failures[node] = failure
            except VenueError as refusal:
                self._tell(refusal)
                return
            if time.monotonic() - start >= patience:
                patience = min(2 * patience, CONNECT_TIMEOUT)
            self._is_over.wait(_ASK_EVERY)

    def _log_in(self, node: str, patience: float) -> Connection:
        """At that node, or at the leader that it names if no other thread asks there."""

        def connect(address: str) -> Connection:
            return Connection(address, self._login, _CONNECTS_PER_LOGIN * patience, patience, self._avoided)

        try:
            return connect(node)
        except Referred as referral:
            if referral.leader in self._nodes:
                raise
            try:
                return connect(referral.leader)
            except Broken:
                raise referral from None

    def _tell(self, outcome: Connection | VenueError) -> None:
        with self._lock:
            if not self._is_over.is_set():
                self._outcomes.put(outcome)
            elif isinstance(outcome, Connection):
                outcome.socket.close()


class Cluster:
    """One client's view of the nodes."""

    def __init__(self, nodes: list[str]) -> None:
        self._nodes = nodes
        self._search: Search | None = None
        self._heard_at = 0.0
        # When it was first seen that an answer was owed, with nothing heard since.
        self._owed_since: float | None = None

    @property
    def look_every(self) -> float:
        return _LOOK_EVERY if self._search is None else _LOOK_EVERY_WHILE_SEARCHING

    def stop_searching(self) -> None:
        if self._search is not None:
            self._search.close()
        self._search = None

    def log_in(self, login: bytes, timeout: float, is_first: bool) -> Connection:
        """At the leader. A first login gives up as soon as no node is running."""
        self.stop_searching()
        deadline = time.monotonic() + (min(timeout, _LEADER_TIMEOUT) if is_first else timeout)
        search = Search(self._nodes, login)
        try:
            while (connection := search.wait(_ASK_EVERY)) is None:
                if time.monotonic() >= deadline or (is_first and search.finds_none_running):
                    raise search.failure()
            return connection
        finally:
            search.close()

    def successor(self, connection: Connection, is_owed: bool, login: Callable[[], bytes]) -> Connection | None:
        """A connection to a new leader, if there is one. Call it after each read.

        A leader that is cut off, or whose host has died, closes nothing. So while it is silent the others are asked,
        and its connection is kept until one of them turns out to lead.
        """
        now = time.monotonic()
        if connection.heard_at != self._heard_at:
            # A search would log in at a sequence that is now past.
            self.stop_searching()
            self._heard_at = connection.heard_at
            self._owed_since = None
        if not is_owed:
            self._owed_since = None
        elif self._owed_since is None:
            self._owed_since = now
        is_answer_overdue = self._owed_since is not None and now >= self._owed_since + _OVERDUE_ANSWER
        if not is_answer_overdue and now < connection.heard_at + _OVERDUE_HEARTBEAT:
            self.stop_searching()
            return None
        if self._search is None:
            self._search = Search(self._nodes, login(), connection.peer)
        found = self._search.wait(0)
        if found is not None:
            self.stop_searching()
        return found
