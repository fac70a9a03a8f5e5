"""What a strategy is, and what it can see and do."""

from abc import ABC, abstractmethod

from .messages import ClassStatus, Listing, MemberInfo
from .status import Status
from .wire import Message


class Desk:
    """A strategy's view of the venue, on virtual time or live."""

    def __init__(self) -> None:
        self.now = 0
        """Nanoseconds since the Unix epoch."""
        self.member = 0
        """The member that the strategy trades as."""
        self.classes: list[ClassStatus] = []
        self.listings: list[Listing] = []
        self.members: list[MemberInfo] = []
        self._status = Status()
        self._commands: list[Message] = []
        self._subscriptions: list[int] = []
        self._delay: int | None = None

    def class_of(self, series: int) -> ClassStatus:
        return self.classes[self.listings[series - 1].class_id - 1]

    def is_expired(self, series: int) -> bool:
        """Whether one of `listings` had expired at the start. A bulk quote with such a series is refused whole."""
        return self._status.is_expired(series)

    def send(self, command: Message) -> None:
        """Sends a command. Its `member` and `request` may be left zero."""
        self._commands.append(command)

    def subscribe(self, series: int) -> None:
        """Asks for a series' Bbo, AwayMarket, Trade, Indicative and Expiry events.

        Every class's Underlying, ClassStatus and PreOpening come too.
        """
        self._subscriptions.append(series)

    def wake_in(self, delay_ns: int) -> None:
        """Has `Strategy.timer` called after this long, instead of when it was last asked for."""
        self._delay = max(1, int(delay_ns))

    def _learn(self, message: Message | None) -> None:
        self._status.apply(message)
        if isinstance(message, ClassStatus):
            self.classes.append(message)
        elif isinstance(message, Listing):
            self.listings.append(message)
        elif isinstance(message, MemberInfo):
            self.members.append(message)

    def _take(self) -> tuple[list[Message], list[int], int | None]:
        taken = self._commands, self._subscriptions, self._delay
        self._commands, self._subscriptions, self._delay = [], [], None
        return taken


class Strategy(ABC):
    """A market participant."""

    @abstractmethod
    def start(self, desk: Desk) -> None:
        """Called once, before anything else."""

    @abstractmethod
    def event(self, event: Message, desk: Desk) -> None:
        """Called with each of the login's private events, and the public ones that it subscribed to."""

    def timer(self, desk: Desk) -> None:  # noqa: B027
        """Called when the time given to `Desk.wake_in` has passed."""
