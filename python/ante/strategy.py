"""What a strategy is, and what it can see and do."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable
from datetime import timedelta
from functools import cached_property
from operator import index
from typing import TYPE_CHECKING

from .figures import Figures, Greeks, StockFill, Valuation
from .messages import ClassStatus, Listing, MemberInfo, QuoteEntry
from .status import Status
from .venue_figures import VenueFigures
from .wire import Message

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .arrays import Board, Listed

# A float under this is far more likely to be seconds, and a timer that keeps so short a delay all but stops a run.
_LEAST_LIKELY_DELAY_NS = 1_000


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
        self._figures: Figures = VenueFigures(self)
        self._hedges: list[tuple[int, int]] = []
        # Those that were made from arrays are encoded already.
        self._commands: list[Message | bytes] = []
        # The codes of the events that the strategy is called with. Empty is all.
        self._listens_to = b""
        self._subscriptions: list[int] = []
        self._delay: int | None = None

    def class_of(self, series: int) -> ClassStatus:
        return self.classes[self.listings[series - 1].class_id - 1]

    def is_expired(self, series: int) -> bool:
        """Whether one of `listings` has expired. A bulk quote with such a series is refused whole."""
        return self._status.is_expired(series)

    def valuation(self, series: int) -> Valuation | None:
        """A series' fair value, implied volatility, greeks and time to expiry. None if it has no price now."""
        return self._figures.valuations([series])[0]

    def valuations(self, series: Iterable[int]) -> list[Valuation | None]:
        """As `valuation`, and much faster for many series."""
        return self._figures.valuations(list(series))

    def board(self, series: "ArrayLike | None" = None) -> "Board":
        """The listing, valuation, position and market of many series, as NumPy arrays. By default, all that trade."""
        from .arrays import Board

        ids = self._listed.ids(series)
        return Board(self._listed, ids, self._figures.board(ids.tolist()))

    def repriced(self, class_id: int) -> list[int]:
        """The series of a class whose value moved enough, at its last move, to call for a new quote."""
        return self._figures.repriced(class_id)

    def underlying(self, class_id: int) -> float | None:
        """The price of a class's underlying, in dollars."""
        return self._figures.underlying(class_id)

    def position(self, series: int) -> int:
        """Contracts held, or if negative sold."""
        return self._figures.position(series)

    def positions(self) -> dict[int, int]:
        """Each series that it has a position in, with that position."""
        return self._figures.positions()

    def shares(self, class_id: int) -> int:
        """Shares held in a class's underlying, from hedges and the stock legs of packages."""
        return self._figures.shares(class_id)

    def cash(self) -> float:
        """In dollars: what its trades and expiries have brought in, before fees and carry."""
        return self._figures.cash()

    def profit(self) -> float:
        """In dollars: cash, and all that it holds at fair value, less fees. It leaves out carry."""
        return self._figures.profit()

    def greeks(self, class_id: int) -> Greeks:
        """The greeks of all that it holds in a class. It prices each position, so it is not for every event."""
        return self._figures.greeks(class_id)

    def quote(self, series: int) -> QuoteEntry:
        """Its quote in a series, as the venue last confirmed it, less what has traded. An empty side is zero."""
        return self._figures.quote(series)

    def hedge(self, class_id: int, shares: int) -> None:
        """Buys shares of a class's underlying at the market, or if negative sells. `Strategy.hedged` gets the fill."""
        self._hedges.append((class_id, index(shares)))

    def send(self, command: Message) -> None:
        """Sends a command. Its `member` and `request` may be left zero."""
        self._commands.append(command)

    def send_quotes(
        self,
        series: "ArrayLike",
        bid: "ArrayLike",
        ask: "ArrayLike",
        size: "ArrayLike",
        ask_size: "ArrayLike | None" = None,
    ) -> None:
        """Replaces its quotes in many series. Each argument is an array beside `series`, or one number for all.

        Prices are in dollars, and are rounded outwards to the tick. A side is left empty if its price is NaN or its
        size zero, as is a bid under one tick. `size` is for both sides, unless `ask_size` is given. Expired series are
        skipped.
        """
        self._commands += self._listed.bulk_quotes(series, bid, ask, size, size if ask_size is None else ask_size)

    def subscribe(self, series: int | Iterable[int]) -> None:
        """Asks for the Bbo, AwayMarket, Trade, Indicative and Expiry events of one series, or of many.

        Every class's Underlying, ClassStatus and PreOpening come too. An Underlying comes at every move.
        """
        self._subscriptions += [index(one) for one in (series if isinstance(series, Iterable) else [series])]

    def listen(self, *kinds: type[Message]) -> None:
        """Has the strategy called only with these kinds of event; with none, with all again.

        The desk's figures still follow every event, and on virtual time the others cost Python nothing.
        """
        self._listens_to = bytes(sorted({kind.CODE for kind in kinds}))

    def wake_in(self, delay_ns: float | timedelta) -> None:
        """Has `Strategy.timer` called after this long, instead of when it was last asked for."""
        if isinstance(delay_ns, timedelta):
            delay_ns = round(delay_ns.total_seconds() * 1e9)
        elif isinstance(delay_ns, float) and 0 < delay_ns < _LEAST_LIKELY_DELAY_NS:
            warnings.warn("wake_in takes nanoseconds or a timedelta, not seconds", stacklevel=2)
        self._delay = max(1, int(delay_ns))

    @cached_property
    def _listed(self) -> "Listed":
        from .arrays import Listed

        return Listed(self)

    def _learn(self, message: Message | None) -> None:
        self._status.apply(message)
        if isinstance(message, ClassStatus):
            self.classes.append(message)
        elif isinstance(message, Listing):
            self.listings.append(message)
        elif isinstance(message, MemberInfo):
            self.members.append(message)

    def _take(self) -> tuple[list[Message | bytes], list[int], int | None]:
        taken = self._commands, self._subscriptions, self._delay
        self._commands, self._subscriptions, self._delay = [], [], None
        return taken

    def _take_hedges(self) -> list[tuple[int, int]]:
        taken, self._hedges = self._hedges, []
        return taken


class Strategy(ABC):
    """A market participant."""

    @abstractmethod
    def start(self, desk: Desk) -> None:
        """Called once, before anything else."""

    def event(self, event: Message, desk: Desk) -> None:  # noqa: B027
        """Called with each of the login's private events, and the public ones that it subscribed to."""

    def moment(self, events: list[Message], desk: Desk) -> None:
        """Write this in the place of `event`, to take the events that arrive together in one call.

        The desk has by then learned of them all.
        """
        for event in events:
            self.event(event, desk)

    def timer(self, desk: Desk) -> None:  # noqa: B027
        """Called when the time given to `Desk.wake_in` has passed. One that falls due overnight waits for the day."""

    def hedged(self, fill: StockFill, desk: Desk) -> None:  # noqa: B027
        """Called with the answer to each `Desk.hedge`."""


def takes_moments(strategy: Strategy) -> bool:
    return type(strategy).moment is not Strategy.moment
