"""All the units of an exchange, as one."""

import contextlib
import select
import time
from collections import deque
from dataclasses import dataclass, field
from typing import Self

from .client import Client
from .errors import EventsMissed, UnitError, VenueError
from .messages import Accepted, ClassStatus, Listing, MemberInfo, QueryEnd, Reason, Rejected, Topic
from .routes import MEMBER, Ids, Numbering, Routes
from .unit_link import Joined, UnitLink, moved_classes, units_of
from .wire import Message

__all__ = ["Exchange", "UnitError"]

_ANSWER_TIMEOUT = 30.0
# A cluster has a new leader by then.
_UNIT_PATIENCE = 2.0
_JOINING_PATIENCE = 5.0
# A unit that has been mended is noticed within this.
_LONGEST_SLEEP = 0.1
_BURST = 64


@dataclass
class _Sent:
    """A command, until every unit that it went to has answered."""

    request: int
    is_search: bool
    # A call takes the answer itself, and so does not leave it for `poll`.
    is_answered: bool
    awaited: set[int] = field(default_factory=set)
    answers: dict[int, Accepted | Rejected] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)

    def _weight(self, answer: Accepted | Rejected) -> int:
        if isinstance(answer, Accepted):
            return 3 if self.is_search else 0
        return 1 if answer.reason in (Reason.UNKNOWN_ORDER, Reason.UNKNOWN_ID) else 2

    def answer(self) -> Accepted | Rejected | None:
        """The one that stands for all, once that is known."""
        best = max(self.answers.values(), key=self._weight, default=None)
        return best if not self.awaited or (self.is_search and isinstance(best, Accepted)) else None


def _without(moved: set[int], answer: list[Message]) -> list[Message]:
    """All from a class's `ClassStatus` or a series' `Listing` up to the next is about it."""
    kept = []
    is_hidden = False
    for event in answer:
        if isinstance(event, ClassStatus | Listing | QueryEnd):
            is_hidden = not isinstance(event, QueryEnd) and event.class_id in moved
        if not is_hidden:
            kept.append(event)
    return kept


class Exchange:
    """A login's connections to every unit of an exchange. It works at a venue without units too.

    A command goes to the unit of its series or class, or of the order that it names. One that names none, such as a
    kill or a purge of everything, goes to all. Ids of series and classes are the exchange's, and may have gaps. Each
    command has one answer, but answers are in order only within a unit.

    A unit that is down does not stop the others. `poll` raises `UnitError` once, as does each command for that unit,
    and a thread tries to reach it again. Its events then carry on from where they stopped. A command that it had not
    answered is not sent again: it is answered then, or it never ran.

    `patience` is how long a call waits for a broken connection to mend before its unit counts as down. Every unit
    waits meanwhile. The default is 2 seconds, or at a venue without units the client's own.
    """

    def __init__(self, address: str, user: str, password: str, patience: float | None = None) -> None:
        client = Client(address, user, password)
        self._links: dict[int, UnitLink] = {}
        try:
            units = units_of(client)
            self.numbering = Numbering(max(len(units), 1))
            self.venue = client.venue
            """What the unit at `address` said of itself and of this login."""
            self.last_unit = next((unit.unit for unit in units if unit.own), 1)
            """The unit of the last event that `poll` returned."""
            self._has_units = bool(units)
            self._patience = (_UNIT_PATIENCE if units else client.patience) if patience is None else patience
            self._ids = Ids(self.numbering)
            self._routes = Routes(self.numbering, self._ids.own_members)
            self._last_request = 0
            # By unit, and that unit's own request number.
            self._sent: dict[tuple[int, int], _Sent] = {}
            self._events: deque[tuple[int, Message | VenueError]] = deque()
            addresses = {unit.unit: unit.address for unit in units} | {self.last_unit: address}
            for unit, at in addresses.items():
                self._links[unit] = UnitLink(unit, len(units), at, user, password)
            self._join_all(self._links[self.last_unit], client)
        except BaseException:
            client.close()
            self.close()
            raise

    def _join_all(self, home: UnitLink, client: Client) -> None:
        self._welcome(home, home.survey(client) if self._has_units else Joined(client, [], []))
        others = [link for link in self._links.values() if link is not home]
        for link in others:
            link.start_mending()
        deadline = time.monotonic() + _JOINING_PATIENCE
        for link in others:
            link.has_tried.wait(max(deadline - time.monotonic(), 0))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        for link in self._links.values():
            link.close()

    @property
    def patience(self) -> float:
        return self._patience

    @patience.setter
    def patience(self, seconds: float) -> None:
        self._patience = seconds
        for client in self.clients.values():
            client.patience = seconds

    @property
    def clients(self) -> dict[int, Client]:
        """The own client of each unit that is up, for queries in that unit's own ids. Poll only the exchange."""
        for link in self._links.values():
            if link.client is None and (mended := link.take_mended()):
                self._welcome(link, mended)
        return {unit: link.client for unit, link in self._links.items() if link.client is not None}

    @property
    def unreached(self) -> dict[int, str]:
        """The units that are down, and why."""
        reached = self.clients
        return {unit: f"was not reached: {link.cause}" for unit, link in self._links.items() if unit not in reached}

    def filenos(self) -> list[int]:
        """The sockets of the units that are up, for `select`."""
        return [client.fileno() for client in self.clients.values()]

    @property
    def longest_sleep(self) -> float:
        """How many seconds an event loop may wait on `filenos` before it calls `poll`."""
        return min([_LONGEST_SLEEP, *(client.longest_sleep for client in self.clients.values())])

    def send(self, command: Message) -> int:
        """Sends a command, and returns the request number that its answer will carry.

        If some of its units are down it still goes to the rest, and `UnitError` names both. A command that would span
        units, or whose order id is in use in another unit, raises `ValueError`.
        """
        sent = self._dispatch(command, is_call=False)
        if sent.faults:
            raise UnitError(sorted(sent.awaited), sent.faults)
        return sent.request

    def call(self, command: Message, timeout: float = _ANSWER_TIMEOUT) -> Accepted | Rejected:
        """Sends a command, and waits for the answer of every unit that it is for. Other events are kept for `poll`.

        Unless all accept it, or all reject it alike, `UnitError` says what each did.
        """
        sent = self._dispatch(command, is_call=True)
        deadline = time.monotonic() + timeout
        while sent.awaited and time.monotonic() < deadline:
            if not self._read():
                self._sleep(deadline - time.monotonic())
        answer = sent.answer()
        sent.faults |= dict.fromkeys(sent.awaited, "was not reached: no answer came in time")
        faults = sent.faults
        reasons = {unit: given.reason for unit, given in sent.answers.items() if isinstance(given, Rejected)}
        done = sorted(sent.answers.keys() - reasons.keys())
        is_found = sent.is_search and bool(done)
        are_alike = sent.is_search or not reasons or (not done and len(set(reasons.values())) == 1)
        if answer is not None and (is_found or (are_alike and not faults)):
            return answer
        raise UnitError(done, faults | {unit: f"rejected it: {reason.name}" for unit, reason in reasons.items()})

    def poll(self, timeout: float = 0.0) -> Message | None:
        """The next event of any unit, waiting up to `timeout` seconds for it."""
        deadline = time.monotonic() + timeout
        while not self._events:
            if not self._read():
                if time.monotonic() >= deadline:
                    return None
                self._sleep(deadline - time.monotonic())
        self.last_unit, event = self._events.popleft()
        if isinstance(event, VenueError):
            raise event
        return event

    def query(self, topic: Topic, subject: int = 0, timeout: float = _ANSWER_TIMEOUT) -> list[Message]:
        """Every page of a topic, unit by unit, and each member once.

        It leaves out the units that are down, and fails only if all that it would ask are. See `unreached`.
        """
        is_of_one = topic in (Topic.BOOK, Topic.ACK_BOX)
        units = [self.numbering.split(subject or 1)[0]] if is_of_one else list(self._links)
        found: list[Message] = []
        for unit in units:
            with contextlib.suppress(UnitError):
                found += self._query_unit(unit, topic, subject, timeout)
        if not found:
            raise UnitError([], {unit: why for unit, why in self.unreached.items() if unit in units})
        return self._each_member_once(found) if topic is Topic.MEMBERS else found

    @staticmethod
    def _each_member_once(answer: list[Message]) -> list[Message]:
        members: dict[int, MemberInfo] = {}
        for member in answer:
            if isinstance(member, MemberInfo):
                members.setdefault(member.member, member).killed |= member.killed
        return [*members.values(), answer[-1]]

    def _query_unit(self, unit: int, topic: Topic, subject: int, timeout: float) -> list[Message]:
        client = self._reach(unit)
        if subject and topic in (Topic.BOOK, Topic.ACK_BOX):
            subject = self.numbering.split(subject)[1]
        elif subject and topic is Topic.ORDERS:
            subject = self._ids.id_in_unit(unit, MEMBER, subject)
        try:
            answer = client.query(topic, subject, timeout)
            if self._has_units and topic in (Topic.CLASSES, Topic.LISTINGS, Topic.MARKET):
                answer = _without(moved_classes(client, unit), answer)
        except VenueError as error:
            raise self._lose(unit, error) from None
        return [self._ids.to_exchange(unit, event) for event in answer]

    def _reach(self, unit: int) -> Client:
        client = self.clients.get(unit)
        if client is None:
            raise UnitError([], {unit: f"was not reached: {self._links[unit].cause}"})
        return client

    def _welcome(self, link: UnitLink, joined: Joined) -> None:
        link.client = joined.client
        joined.client.patience = self._patience
        self._ids.learn(link.unit, joined.members)
        self._routes.forget_orders_of(link.unit)
        for order in joined.orders:
            self._routes.note_event(link.unit, order)

    def _lose(self, unit: int, error: VenueError) -> VenueError:
        """Marks a unit down, and returns what to raise. The events that it had sent come first, then the error."""
        link = self._links[unit]
        if not self._has_units or link.client is None or "was rejected" in str(error):
            return error
        with contextlib.suppress(VenueError):
            while (event := link.client.poll()) is not None:
                self._take(unit, event)
        link.cause = str(error)
        link.start_mending()
        fault = UnitError([], {unit: f"was not reached: {error}"})
        self._events.append((unit, fault))
        for sent in self._sent_to(unit):
            sent.awaited.discard(unit)
            sent.faults |= fault.faults
            self._pass_on_answer(unit, sent)
        return fault

    def _sent_to(self, unit: int) -> list[_Sent]:
        return [sent for (to, _), sent in self._sent.items() if to == unit and unit in sent.awaited]

    def _dispatch(self, command: Message, is_call: bool) -> _Sent:
        units, is_search = self._routes.route(command)
        sent = _Sent(self._last_request + 1, is_search, is_answered=is_call)
        for unit in sorted(units):
            try:
                self._sent[unit, self._send_to(unit, command)] = sent
                sent.awaited.add(unit)
            except UnitError as error:
                sent.faults |= error.faults
        if sent.awaited:
            self._last_request = sent.request
            self._routes.note_sent(command, sent.awaited)
        return sent

    def _send_to(self, unit: int, command: Message) -> int:
        client = self._reach(unit)
        try:
            return client.send(self._ids.to_unit(unit, command))
        except VenueError as error:
            raise self._lose(unit, error) from None

    def _read(self) -> bool:
        """Says whether anything happened."""
        has_read = False
        for unit, client in self.clients.items():
            try:
                for _ in range(_BURST):
                    if (event := client.poll()) is None:
                        break
                    self._take(unit, event)
                    has_read = True
            except EventsMissed as missed:
                self._events.append((unit, missed))
                has_read = True
            except VenueError as error:
                if self._lose(unit, error) is error and not has_read:
                    raise
                has_read = True
        return has_read

    def _sleep(self, timeout: float) -> None:
        select.select(self.filenos(), [], [], min(max(timeout, 0), self.longest_sleep))

    def _take(self, unit: int, event: Message) -> None:
        event = self._ids.to_exchange(unit, event)
        self._routes.note_event(unit, event)
        if not isinstance(event, Accepted | Rejected):
            self._events.append((unit, event))
        elif (sent := self._sent.pop((unit, event.request), None)) is None:
            # It answers another connection of the login, whose number could be taken for one of ours.
            event.request = 0
            self._events.append((unit, event))
        elif unit in sent.faults:
            # The caller was told that this unit had not answered, and must learn that the command ran.
            event.request = sent.request
            self._events.append((unit, event))
        else:
            event.request = sent.request
            sent.awaited.discard(unit)
            sent.answers[unit] = event
            self._pass_on_answer(unit, sent)

    def _pass_on_answer(self, unit: int, sent: _Sent) -> None:
        if not sent.is_answered and (answer := sent.answer()) is not None:
            sent.is_answered = True
            self._events.append((unit, answer))
