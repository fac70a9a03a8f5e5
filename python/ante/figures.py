"""What a desk's figures are, and where they come from."""

import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isnan
from typing import Protocol

from .messages import QuoteEntry

# A question has to fit one frame.
_MOST_SERIES = 16_000
# A board has a row of these floats for each series.
BOARD_COLUMNS = (
    *("value", "implied_volatility", "delta", "gamma", "vega", "theta", "years"),
    *("position", "volume", "bid", "bid_size", "ask", "ask_size", "away_bid", "away_ask"),
)


@dataclass(frozen=True, slots=True)
class Valuation:
    """What one series is worth, and how that changes. Money is in dollars a share; a contract is 100 shares."""

    value: float
    implied_volatility: float
    """Black's, over `years`: 0.4 is 40%."""
    delta: float
    gamma: float
    vega: float
    """For one point of implied volatility."""
    theta: float
    """The decay over a trading day."""
    years: float
    """To expiry, in years of 252 trading days."""


@dataclass(frozen=True, slots=True)
class Greeks:
    """Of a whole position: delta and gamma in shares, vega and theta in dollars."""

    delta: float
    gamma: float
    vega: float
    theta: float


@dataclass(frozen=True, slots=True)
class StockFill:
    """A trade in a class's underlying."""

    class_id: int
    shares: int
    """Bought, or if negative sold. It is zero if the market was closed."""
    price: int


class Figures(Protocol):
    def valuations(self, series: Sequence[int]) -> list[Valuation | None]: ...
    def repriced(self, class_id: int) -> list[int]: ...
    def underlying(self, class_id: int) -> float | None: ...
    def position(self, series: int) -> int: ...
    def positions(self) -> dict[int, int]: ...
    def shares(self, class_id: int) -> int: ...
    def cash(self) -> float: ...
    def greeks(self, class_id: int) -> Greeks: ...
    def quote(self, series: int) -> QuoteEntry: ...
    def board(self, series: Sequence[int]) -> bytes: ...
    def profit(self) -> float: ...


class SimulatorFigures:
    """Asks the simulator, so a strategy in Python sees exactly what one in Rust does."""

    def __init__(self, ask: Callable[[bytes], bytes]) -> None:
        self._ask = ask

    def _of_series(self, topic: bytes, series: Sequence[int]) -> bytes:
        parts = [series[start : start + _MOST_SERIES] for start in range(0, len(series), _MOST_SERIES)]
        return b"".join(self._ask(topic + struct.pack(f"<{len(part)}I", *part)) for part in parts)

    def _of_class(self, topic: bytes, class_id: int) -> bytes:
        return self._ask(topic + struct.pack("<H", class_id))

    def valuations(self, series: Sequence[int]) -> list[Valuation | None]:
        rows = struct.iter_unpack("<7d", self._of_series(b"v", series))
        return [None if isnan(row[0]) else Valuation(*row) for row in rows]

    def repriced(self, class_id: int) -> list[int]:
        return [series for (series,) in struct.iter_unpack("<I", self._of_class(b"r", class_id))]

    def underlying(self, class_id: int) -> float | None:
        price: float = struct.unpack("<dq", self._of_class(b"u", class_id))[0]
        return None if isnan(price) else price

    def position(self, series: int) -> int:
        return int(struct.unpack("<Iq", self._of_series(b"p", [series]))[1])

    def positions(self) -> dict[int, int]:
        return {series: contracts for series, contracts in struct.iter_unpack("<Iq", self._ask(b"p"))}

    def shares(self, class_id: int) -> int:
        return int(struct.unpack("<dq", self._of_class(b"u", class_id))[1])

    def cash(self) -> float:
        return float(struct.unpack("<d", self._ask(b"c"))[0])

    def greeks(self, class_id: int) -> Greeks:
        return Greeks(*struct.unpack("<4d", self._of_class(b"g", class_id)))

    def quote(self, series: int) -> QuoteEntry:
        return QuoteEntry.unpack(self._of_series(b"q", [series]))

    def board(self, series: Sequence[int]) -> bytes:
        return self._of_series(b"b", series)

    def profit(self) -> float:
        return float(struct.unpack("<d", self._ask(b"w"))[0])
