"""An exchange of several units, as the one venue that a desk expects."""

from collections import deque

from .client import Client
from .errors import UnitError
from .exchange import Exchange
from .exchange_feed import ExchangeFeed
from .feed import Feed
from .messages import Accepted, ClassStatus, Listing, Rejected, Topic
from .routes import CLASS, SERIES, Unroutable, renumbered
from .wire import Message

_NO_SUCH = {CLASS: 0xFFFF, SERIES: 0xFFFF_FFFF}


class OneVenue:
    """Its ids have no gaps, and its answers come in the order of their commands."""

    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        classes = [event.class_id for event in exchange.query(Topic.CLASSES) if isinstance(event, ClassStatus)]
        series = [event.series for event in exchange.query(Topic.LISTINGS) if isinstance(event, Listing)]
        if faults := exchange.unreached:
            raise UnitError([], faults)
        self._exchange_ids = {CLASS: classes, SERIES: series}
        self._desk_ids = {kind: {id: own for own, id in enumerate(ids, 1)} for kind, ids in self._exchange_ids.items()}
        # Request numbers, and the rejections of commands that the exchange would not send.
        self._awaited: deque[int | Rejected] = deque()
        # A unit's events, from an answer that is ahead of its turn.
        self._held: dict[int, deque[Message]] = {}
        self._failure: UnitError | None = None

    @property
    def patience(self) -> float:
        return self.exchange.patience

    @patience.setter
    def patience(self, seconds: float) -> None:
        self.exchange.patience = seconds

    @property
    def longest_sleep(self) -> float:
        return self.exchange.longest_sleep

    def to_desk(self, event: Message) -> Message:
        """What is listed during the run comes after all the rest."""

        def change(kind: str, id: int) -> int:
            return self._desk_ids[kind].get(id, id + len(self._desk_ids[kind])) if kind in self._desk_ids else id

        return renumbered(event, change)

    def exchange_id(self, kind: str, own: int) -> int:
        ids = self._exchange_ids.get(kind, [])
        if 0 < own <= len(ids):
            return ids[own - 1]
        # An id that the desk was never given must not reach a series that it knows by another.
        later = own - len(ids)
        return _NO_SUCH[kind] if ids and (later < 1 or later in self._desk_ids[kind]) else later

    def send(self, command: Message) -> None:
        try:
            self._awaited.append(self.exchange.send(renumbered(command, self.exchange_id)))
        except Unroutable as refusal:
            self._awaited.append(Rejected(command=command.CODE, id=vars(command).get("id", 0), reason=refusal.reason))

    def query(self, topic: Topic, timeout: float = 30.0) -> list[Message]:
        return [self.to_desk(event) for event in self.exchange.query(topic, timeout=timeout)]

    def poll(self) -> Message | None:
        while (released := self._release()) is None:
            if self._failure is not None:
                raise self._failure
            try:
                event = self.exchange.poll()
            except UnitError as failure:
                # The answers that the others wait for may never come.
                self._awaited.clear()
                self._failure = failure
                continue
            if event is None:
                return None
            self._held.setdefault(self.exchange.last_unit, deque()).append(self.to_desk(event))
        return released

    def _release(self) -> Message | None:
        due = self._awaited[0] if self._awaited else None
        if isinstance(due, Rejected):
            self._awaited.popleft()
            return due
        for events in filter(None, self._held.values()):
            request = events[0].request if isinstance(events[0], Accepted | Rejected) else 0
            if due is not None and request > due:
                continue
            if request == due:
                self._awaited.popleft()
            return events.popleft()
        return None


class OneFeed:
    """The feeds of a `OneVenue`, in its ids."""

    def __init__(self, venue: OneVenue) -> None:
        self._venue = venue
        self._feed = ExchangeFeed(venue.exchange)

    @property
    def is_behind(self) -> bool:
        return self._feed.is_behind

    def subscribe(self, series: int) -> None:
        self._feed.subscribe(self._venue.exchange_id(SERIES, series))

    def poll(self) -> list[Message]:
        return [self._venue.to_desk(event) for event in self._feed.poll()]

    def filenos(self) -> list[int]:
        return self._venue.exchange.filenos() + self._feed.filenos()

    def close(self) -> None:
        self._feed.close()


def for_desk(connection: Client | Exchange) -> tuple[Client, Feed] | tuple[OneVenue, OneFeed]:
    if isinstance(connection, Exchange) and connection.numbering.units > 1:
        venue = OneVenue(connection)
        return venue, OneFeed(venue)
    client = connection.clients[1] if isinstance(connection, Exchange) else connection
    return client, Feed(client)
