"""A connection to one unit. While it is down a thread mends it, so that the other units are not kept waiting."""

import threading
from dataclasses import dataclass

from .client import Client
from .errors import VenueError
from .messages import ClassPlace, ClassStatus, MemberInfo, OrderStatus, Topic, UnitInfo

_RETRY = 0.2
# Wrong passwords are held against the host.
_RETRY_AFTER_REFUSAL = 3.0
_GUEST = "FEED"


def units_of(client: Client) -> list[UnitInfo]:
    return [event for event in client.query(Topic.VENUE) if isinstance(event, UnitInfo)]


def moved_classes(client: Client, unit: int) -> set[int]:
    """Those that stay, closed, in a unit that they have left."""
    elsewhere = {
        place.name for place in client.query(Topic.UNITS) if isinstance(place, ClassPlace) and place.unit != unit
    }
    classes = client.query(Topic.CLASSES)
    return {status.class_id for status in classes if isinstance(status, ClassStatus) and status.name in elsewhere}


@dataclass
class Joined:
    """A unit that has been reached, and what it said then."""

    client: Client
    members: list[MemberInfo]
    orders: list[OrderStatus]


class UnitLink:
    def __init__(self, unit: int, count: int, address: str, user: str, password: str) -> None:
        self.unit = unit
        self.client: Client | None = None
        """None while it is down."""
        self.cause = f"no answer came from {address}"
        """Why it is down."""
        self.has_tried = threading.Event()
        self._count = count
        self._login = address, user, password
        self._is_guest = user.strip().upper() == _GUEST
        self._is_closed = threading.Event()
        self._lock = threading.Lock()
        self._mended: Joined | None = None

    def survey(self, client: Client) -> Joined:
        members = [] if self._is_guest else [m for m in client.query(Topic.MEMBERS) if isinstance(m, MemberInfo)]
        pages = [client.query(Topic.ORDERS, member.member) for member in members if member.own]
        return Joined(client, members, [order for page in pages for order in page if isinstance(order, OrderStatus)])

    def start_mending(self) -> None:
        """The login's events will carry on from the last one that the old client returned."""
        old = self.client
        self.client = None
        if old is not None:
            old.close()
        resumed = (old.session, old.sequence + 1) if old is not None and not self._is_guest else ("", 0)
        threading.Thread(target=self._mend, args=resumed, daemon=True).start()

    def take_mended(self) -> Joined | None:
        with self._lock:
            mended = self._mended
            self._mended = None
        return mended

    def close(self) -> None:
        self.cause = "the client is closed"
        self._is_closed.set()
        if mended := self.take_mended():
            mended.client.close()
        if self.client is not None:
            self.client.close()
        self.client = None

    def _join(self, session: str, sequence: int) -> Joined:
        client = Client(*self._login, sequence=sequence, patience=0)
        try:
            units = units_of(client)
            # With another number or count of units, or another listing, the exchange's ids would name other series.
            if len(units) != self._count or not units[self.unit - 1].own:
                raise VenueError(f"the venue at its address is not unit {self.unit} of {self._count}")
            if session not in ("", client.session):
                raise VenueError("it has started a new session")
            return self.survey(client)
        except BaseException:
            client.close()
            raise

    def _mend(self, session: str, sequence: int) -> None:
        while not self._is_closed.is_set():
            try:
                joined = self._join(session, sequence)
            except (VenueError, ValueError) as error:
                self.cause = str(error)
                self.has_tried.set()
                self._is_closed.wait(_RETRY_AFTER_REFUSAL if "password" in self.cause else _RETRY)
                continue
            with self._lock:
                if self._is_closed.is_set():
                    joined.client.close()
                else:
                    self._mended = joined
            self.has_tried.set()
            return
