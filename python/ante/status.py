"""What the public events say of pre-open, expiry and how much the feed carries."""

from .messages import ClassStatus, Expiry, FeedLevel, Indicative, Listing, MarketData, PreOpening
from .wire import Message


class Status:
    """Give it the events of a feed or of a query, in order."""

    def __init__(self) -> None:
        self._pre_open: set[int] = set()
        self._indicatives: dict[int, Indicative] = {}
        self._expired: set[int] = set()
        self._levels: dict[int, MarketData] = {}

    def market_data(self, class_id: int) -> MarketData:
        """How much of a class's market the feed carries. With `TRADES` it has no `Bbo`."""
        return self._levels.get(class_id, MarketData.DEPTH)

    def is_pre_open(self, class_id: int) -> bool:
        """The state in its `ClassStatus` is then `HALTED`."""
        return class_id in self._pre_open

    def indicative(self, series: int) -> Indicative | None:
        """In pre-open, what an opening would trade, if anything."""
        return self._indicatives.get(series)

    def is_expired(self, series: int) -> bool:
        """It is true until a new listing takes the id."""
        return series in self._expired

    def apply(self, event: Message | None) -> None:
        if isinstance(event, ClassStatus):
            self._pre_open.discard(event.class_id)
            self._levels.pop(event.class_id, None)
        elif isinstance(event, FeedLevel):
            self._levels[event.class_id] = event.level
        elif isinstance(event, PreOpening):
            self._pre_open.add(event.class_id)
        elif isinstance(event, Indicative) and event.size:
            self._indicatives[event.series] = event
        elif isinstance(event, Indicative):
            self._indicatives.pop(event.series, None)
        elif isinstance(event, Expiry):
            self._expired.add(event.series)
        elif isinstance(event, Listing):
            self._indicatives.pop(event.series, None)
            self._expired.discard(event.series)
