"""Many series at once, as NumPy arrays. Prices here are floats, in dollars a share."""

import struct
from typing import TYPE_CHECKING, Any

try:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray
except ImportError as error:
    raise ImportError("boards and quotes from arrays need NumPy: pip install numpy") from error

from .figures import BOARD_COLUMNS
from .messages import BulkQuote, Right
from .prices import DOLLAR, step
from .wire import MAX_ENTRIES

if TYPE_CHECKING:
    from .strategy import Desk

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_MOST = 2**32 - 1
_WIDER_TICKS_FROM = 3 * DOLLAR
# In ticks. A float such as 1.15 is not exact, and must not be rounded a whole tick away for that.
_TOLERANCE = 1e-6
_BULK_QUOTE_HEAD = BulkQuote().encode()[:-2]


class Listed:
    """A desk's listings, indexed by series id."""

    def __init__(self, desk: "Desk") -> None:
        def by_series(values: list[Any]) -> NDArray[Any]:
            return np.array([values[0] if values else 0, *values])

        listings = desk.listings
        self._status = desk._status
        self.class_id: Integers = by_series([listing.class_id for listing in listings])
        self.expiry: Integers = by_series([listing.expiry for listing in listings])
        self.strike: Floats = by_series([listing.strike / DOLLAR for listing in listings])
        self.is_call: NDArray[np.bool_] = by_series([listing.right is Right.CALL for listing in listings])
        ticks = [desk.class_of(listing.series).tick for listing in listings]
        self._low_step: Integers = by_series([step(tick, 0) for tick in ticks])
        self._high_step: Integers = by_series([step(tick, _WIDER_TICKS_FROM) for tick in ticks])
        self._is_trading = np.ones(len(listings) + 1, dtype=np.bool_)
        self._expired: set[int] | None = None

    def is_trading(self) -> NDArray[np.bool_]:
        if self._expired != self._status._expired:
            self._expired = set(self._status._expired)
            self._is_trading[:] = True
            self._is_trading[[0, *(series for series in self._expired if series < len(self._is_trading))]] = False
        return self._is_trading

    def ids(self, series: ArrayLike | None) -> Integers:
        """The series, checked. With None, all that trade."""
        if series is None:
            return np.flatnonzero(self.is_trading())
        ids = np.atleast_1d(series)
        if ids.ndim != 1 or (ids.size and ids.dtype.kind not in "iu"):
            raise ValueError(f"series are a flat array of integer ids, not {ids.dtype} of shape {ids.shape}")
        if ids.size and (ids.min() < 1 or ids.max() >= len(self.class_id)):
            raise ValueError(f"series ids run from 1 to {len(self.class_id) - 1}, not {ids.min()} to {ids.max()}")
        return ids.astype(np.int64)

    def _on_tick(self, ids: Integers, dollars: Floats, sign: int) -> Floats:
        """In price units: rounded up for a sign of 1, and down for -1."""
        units = dollars * DOLLAR
        tick = np.where(units < _WIDER_TICKS_FROM, self._low_step[ids], self._high_step[ids]) * sign
        rounded: Floats = np.ceil(units / tick - _TOLERANCE) * tick
        return rounded

    def bulk_quotes(
        self, series: ArrayLike, bid: ArrayLike, ask: ArrayLike, bid_size: ArrayLike, ask_size: ArrayLike
    ) -> list[bytes]:
        """Encoded commands, each of one class and short enough for the venue."""
        ids = self.ids(series)
        table = np.empty((5, len(ids)))
        table[0] = ids
        try:
            table[1], table[2], table[3], table[4] = bid, bid_size, ask, ask_size
        except ValueError as error:
            raise ValueError(
                f"each price and size is a number, or one for each of {len(ids)} series: {error}"
            ) from None
        sizes = table[2::2]
        if not (is_whole := (sizes >= 0) & (sizes <= _MOST) & (sizes == np.floor(sizes))).all():
            raise ValueError(f"sizes are whole numbers from 0 to {_MOST}, not {sizes[~is_whole][0]}")
        table[1] = self._on_tick(ids, table[1], -1)
        table[3] = np.maximum(self._on_tick(ids, table[3], 1), self._low_step[ids])
        prices = table[1::2]
        is_quoted = (prices > 0) & (sizes > 0)
        prices[~is_quoted] = 0
        sizes[~is_quoted] = 0
        if (prices > _MOST).any():
            raise ValueError(f"prices are in dollars, up to {_MOST // DOLLAR:,}, not {prices.max() / DOLLAR:,}")
        if (is_crossed := is_quoted[1] & (prices[0] >= prices[1])).any():
            raise ValueError(f"the bid must be under the ask, and in series {ids[is_crossed][0]} it is not")
        return self._encode(table.T[self.is_trading()[ids]].astype("<u4"))

    def _encode(self, entries: NDArray[Any]) -> list[bytes]:
        commands = []
        classes = self.class_id[entries[:, 0]]
        for class_id in np.flatnonzero(np.bincount(classes)):
            of_class = entries[classes == class_id]
            for start in range(0, len(of_class), MAX_ENTRIES):
                part = of_class[start : start + MAX_ENTRIES]
                commands.append(_BULK_QUOTE_HEAD + struct.pack("<H", len(part)) + part.tobytes())
        return commands


class Board:
    """Some series as a desk saw them at one moment, with an array for each figure. What is not known is NaN."""

    series: Integers
    class_id: Integers
    expiry: Integers
    """As YYYYMMDD."""
    strike: Floats
    is_call: NDArray[np.bool_]

    # As in a `Valuation`.
    value: Floats
    implied_volatility: Floats
    delta: Floats
    gamma: Floats
    vega: Floats
    theta: Floats
    years: Floats

    position: Floats

    # These come from events, so they are known only for subscribed series, and since the subscription.
    volume: Floats
    """Contracts traded, by anyone."""
    bid: Floats
    """The venue's best, which may be the strategy's own."""
    bid_size: Floats
    ask: Floats
    ask_size: Floats
    away_bid: Floats
    away_ask: Floats

    def __init__(self, listed: Listed, ids: Integers, rows: bytes) -> None:
        self.series = ids
        self.class_id = listed.class_id[ids]
        self.expiry = listed.expiry[ids]
        self.strike = listed.strike[ids]
        self.is_call = listed.is_call[ids]
        columns = np.frombuffer(rows, "<f8").reshape(len(ids), len(BOARD_COLUMNS)).T.copy()
        vars(self).update(zip(BOARD_COLUMNS, columns, strict=True))

    def __len__(self) -> int:
        return len(self.series)
