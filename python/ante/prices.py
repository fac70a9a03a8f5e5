"""Prices and ticks."""

from .messages import TickTable

CENT = 100
DOLLAR = 10_000
_CENTS = {TickTable.STANDARD: (5, 10), TickTable.PENNY: (1, 5), TickTable.ALL_PENNY: (1, 1)}


def step(tick: TickTable, price: int) -> int:
    """The size of a tick at this price."""
    return _CENTS[tick][price >= 3 * DOLLAR] * CENT


def round_down(tick: TickTable, price: int) -> int:
    """The highest price on tick at or under this one."""
    return price - price % step(tick, price)


def round_up(tick: TickTable, price: int) -> int:
    """The lowest price on tick at or above this one."""
    return price + -price % step(tick, price)
