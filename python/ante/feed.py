"""The public channel, for the series that a strategy subscribed to."""

import contextlib
import dataclasses
import select
import socket
import time

from .client import Client
from .connection import replace_socket
from .errors import VenueError
from .messages import (
    AwayMarket,
    Bbo,
    ClassStatus,
    Expiry,
    FeedLevel,
    Indicative,
    Listing,
    MarketData,
    PreOpening,
    QueryEnd,
    Topic,
    Trade,
    Underlying,
)
from .sequencer import Sequencer
from .status import Status
from .wire import Message, decode

_BY_SERIES = {Bbo.CODE, AwayMarket.CODE, Trade.CODE, Indicative.CODE, Expiry.CODE, Listing.CODE}
_BY_CLASS = {Underlying.CODE, ClassStatus.CODE, PreOpening.CODE, FeedLevel.CODE}
_BURST = 64
# A stranger's reply is no larger than its request, so requests are padded to a whole packet.
_REQUEST_BYTES = 1_452
_RETRY = 0.02
_GIVE_UP = 2.0
# A long gap is filled over several calls, so that the caller can attend to its connection in between.
_LONGEST_REPAIR = 0.5
# With no packet of our session for this long, the venue has gone or has moved its feed.
_SILENCE = 5.0


def _split(address: str) -> tuple[str, int]:
    host, _, port = address.partition(":")
    return host, int(port)


def _join(group: str, recovery: str) -> tuple[socket.socket, socket.socket]:
    """Returns the channel's socket, and one for re-requests."""
    if not group:
        raise VenueError("this venue's feed is in shared memory only")
    requests = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    requests.connect(_split(recovery))
    requests.setblocking(False)
    # The interface that leads to the venue is the one that its feed comes in on.
    interface = requests.getsockname()[0]
    channel = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    channel.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    channel.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 32 << 20)
    channel.bind(_split(group))
    membership = socket.inet_aton(_split(group)[0]) + socket.inet_aton(interface)
    channel.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
    channel.setblocking(False)
    return channel, requests


def _published(answer: list[Message]) -> int:
    """The last feed message that every page of a query's answer reflects."""
    return next(event.feed_sequence for event in answer if isinstance(event, QueryEnd))


class Feed:
    """The events of the subscribed series and of every class, in order and each once.

    It fills a gap by re-request. If it cannot, it takes a snapshot: every class's `ClassStatus` and `Underlying`, and
    each subscribed series' `AwayMarket` and `Bbo`, with any `PreOpening`, `Indicative` and `Expiry`. Only the trades in
    that gap are missed. A `Listing` means that a new series has taken a subscribed id.

    A class whose `FeedLevel` is `TRADES` has no `Bbo`, not even a first one, since nothing would keep it fresh.
    """

    def __init__(self, client: Client) -> None:
        self.gaps_repaired = 0
        self.gaps_lost = 0
        """Gaps that took a snapshot."""
        self._client = client
        self._is_with_cluster = client._cluster is not None
        self._group = client.venue.public_group
        self._recovery = client.venue.public_recovery
        self.socket, self._requests = _join(self._group, self._recovery)
        self._sequencer = Sequencer(client.session, _published(client.query(Topic.VENUE)))
        self._heard_at = time.monotonic()
        # The last feed message that each series' snapshot reflects, and that of the classes.
        self._known_through: dict[int, int] = {}
        self._classes_known_through = 0
        self._needs_snapshot = False
        self._ready: list[Message] = []
        self._listings: dict[int, Listing] = {}
        self.status = Status()
        """Of every class and of the subscribed series. `poll` keeps it fresh."""
        self._phases_known_through = 0
        self._learn_classes()
        self._follow_addresses()

    def close(self) -> None:
        self.socket.close()
        self._requests.close()

    @property
    def is_behind(self) -> bool:
        """Whether `poll` has more to fetch, and so should be called again without waiting on `socket`."""
        return self._sequencer.has_gap

    def subscribe(self, series: int) -> None:
        self._ready += self._prices(series)

    def poll(self) -> list[Message]:
        """The events that have arrived. It waits only while it mends a gap, or finds out why the feed is silent."""
        self._receive()
        try:
            self._mend()
        except VenueError:
            # What has arrived comes first, and the next call meets the error again.
            if not self._ready:
                raise
        ready = self._ready
        self._ready = []
        return ready

    def _learn_classes(self) -> list[Message]:
        answer = self._client.query(Topic.CLASSES)
        for event in answer:
            self.status.apply(event)
        self._phases_known_through = _published(answer)
        return answer

    def _query_series(self, series: int) -> list[Message]:
        """The series as the feed last gave it, from its `Listing` on, and then a `QueryEnd`."""
        answer = self._client.query(Topic.BOOK, series)
        is_pre_open = isinstance(answer[0], Listing) and self.status.is_pre_open(answer[0].class_id)
        if not is_pre_open and not any(isinstance(event, Indicative) for event in answer):
            return answer
        # A book's indicative is fresher than the feed's, which would not correct it if it then changed back.
        page = self._client.query_page(Topic.MARKET, cursor=series)
        end = next(index for index, event in enumerate(page) if index and isinstance(event, Listing | QueryEnd))
        return [*page[:end], page[-1]]

    def _prices(self, series: int, may_have_missed: bool = False) -> list[Message]:
        answer = self._query_series(series)
        self._known_through[series] = _published(answer)
        had_indicative = self.status.indicative(series) is not None
        for event in answer:
            self.status.apply(event)
        listing = next(event for event in answer if isinstance(event, Listing))
        known = self._listings.get(series, listing)
        self._listings[series] = listing
        events: list[Message] = [] if dataclasses.replace(known, time=listing.time) == listing else [listing]
        # The answer leaves out what is empty, but it may have emptied in a gap.
        if may_have_missed and not any(isinstance(event, AwayMarket) for event in answer):
            events.append(AwayMarket(listing.time, series))
        if had_indicative and self.status.indicative(series) is None:
            events.append(Indicative(listing.time, series))
        if self.status.market_data(listing.class_id) is MarketData.TRADES:
            answer = [event for event in answer if not isinstance(event, Bbo)]
        return events + [event for event in answer if isinstance(event, Bbo | AwayMarket | Indicative | Expiry)]

    def _receive(self) -> None:
        latest_sender = None
        for _ in range(_BURST):
            try:
                packet, sender = self.socket.recvfrom(65_536)
            except BlockingIOError:
                break
            if self._sequencer.accept(packet, is_reply=False):
                self._heard_at = time.monotonic()
                latest_sender = sender
        self._release()
        # A new leader carries the feed on, and answers re-requests where its packets come from.
        if self._is_with_cluster and latest_sender is not None and self._sequencer.has_gap:
            with contextlib.suppress(OSError):
                self._requests.connect(latest_sender)

    def _release(self) -> None:
        for sequence, message in self._sequencer.release():
            if message and message[0] in _BY_CLASS and sequence > self._phases_known_through:
                self.status.apply(decode(message))
            if self._is_wanted(sequence, message) and (event := decode(message)) is not None:
                self._ready.append(event)
                if event.CODE in _BY_SERIES:
                    self.status.apply(event)
                if isinstance(event, Listing):
                    self._listings[event.series] = event

    def _is_wanted(self, sequence: int, message: bytes) -> bool:
        if not message or not self._known_through:
            return False
        if message[0] in _BY_CLASS:
            return sequence > self._classes_known_through
        if message[0] not in _BY_SERIES:
            return False
        known_through = self._known_through.get(int.from_bytes(message[9:13], "little"))
        # A snapshot has no trades, so they are news even if it came after them.
        return known_through is not None and (sequence > known_through or message[0] == Trade.CODE)

    def _mend(self) -> None:
        if time.monotonic() > self._heard_at + _SILENCE and not self._sequencer.has_ended:
            self._rejoin()
        pause_at = time.monotonic() + _LONGEST_REPAIR
        while self._sequencer.has_gap and not self._needs_snapshot and time.monotonic() < pause_at:
            if self._shrink_gap():
                self.gaps_repaired += not self._sequencer.has_gap
            elif not self._rejoin():
                self._needs_snapshot = True
        if self._needs_snapshot:
            self._take_snapshot()

    def _shrink_gap(self) -> bool:
        """Asks for the start of the gap until it comes. False if it will not."""
        needed = self._sequencer.first_needed
        give_up_at = time.monotonic() + _GIVE_UP
        while self._sequencer.first_needed == needed:
            if self._sequencer.is_too_old or time.monotonic() >= give_up_at:
                return False
            try:
                self._request()
            except OSError:
                if not self._is_with_cluster:
                    return False
                # The next leader's first packet will say where to ask.
                select.select([self.socket], [], [], _RETRY)
            # The packet may only have been late.
            self._receive()
        return True

    def _request(self) -> None:
        with contextlib.suppress(BlockingIOError):
            self._requests.send(self._sequencer.request().ljust(_REQUEST_BYTES, b"\0"))
        select.select([self._requests], [], [], _RETRY)
        with contextlib.suppress(BlockingIOError):
            for _ in range(_BURST):
                self._sequencer.accept(self._requests.recv(65_536), is_reply=True)

    def _rejoin(self) -> bool:
        """Asks the venue where its feed is, and how far it has got. True if it has moved, as a restart may do."""
        published = _published(self._client.query(Topic.VENUE))
        has_moved = self._follow_addresses()
        self._heard_at = time.monotonic()
        if self._client.session != self._sequencer.session or published + 1 < self._sequencer.next:
            self._sequencer = Sequencer(self._client.session, published)
            self._needs_snapshot = True
        self._sequencer.horizon = max(self._sequencer.horizon, published + 1)
        return has_moved

    def _follow_addresses(self) -> bool:
        venue = self._client.venue
        if venue.public_group == self._group and venue.public_recovery == self._recovery:
            return False
        channel, requests = _join(venue.public_group, venue.public_recovery)
        if venue.public_group == self._group:
            channel.close()
        else:
            replace_socket(self.socket, channel)
        self._requests.close()
        self._requests = requests
        self._group = venue.public_group
        self._recovery = venue.public_recovery
        return True

    def _take_snapshot(self) -> None:
        classes = self._learn_classes()
        for status in classes:
            if isinstance(status, ClassStatus) and self._known_through:
                self._ready.append(status)
                if status.underlying:
                    self._ready.append(Underlying(status.time, status.class_id, status.underlying))
            elif isinstance(status, PreOpening | FeedLevel) and self._known_through:
                self._ready.append(status)
        for series in list(self._known_through):
            self._ready += self._prices(series, may_have_missed=True)
        self._classes_known_through = _published(classes)
        self._sequencer.skip_through(self._classes_known_through)
        self._needs_snapshot = False
        self.gaps_lost += 1
        self._release()
