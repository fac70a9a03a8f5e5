"""Means, and how well they are known."""

import functools
import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

_CONFIDENCE = 0.95


class Estimate(NamedTuple):
    mean: float
    low: float
    """With `high`, the mean's 95% interval by Student's t. One seed gives NaN."""
    high: float
    std: float
    """How far one seed strays."""
    seeds: int


def _share_within(t: float, freedom: int) -> float:
    """Of Student's distribution, between -t and t. For whole degrees of freedom it is a finite series."""
    angle = math.atan(t / math.sqrt(freedom))
    is_odd = freedom % 2 == 1
    term = math.cos(angle) if is_odd else 1.0
    total = 0.0
    for power in range(int(is_odd), freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    return (angle + math.sin(angle) * total) * 2 / math.pi if is_odd else math.sin(angle) * total


@functools.cache
def _critical_t(freedom: int) -> float:
    low, high = 0.0, 16.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if _share_within(middle, freedom) < _CONFIDENCE else (low, middle)
    return high


def estimate(values: Sequence[float]) -> Estimate:
    """From one value for each seed. NaNs are left out."""
    known = [value for value in values if not math.isnan(value)]
    if len(known) < 2:
        return Estimate(known[0] if known else math.nan, math.nan, math.nan, math.nan, len(known))
    mean, std = statistics.fmean(known), statistics.stdev(known)
    margin = _critical_t(len(known) - 1) * std / math.sqrt(len(known))
    return Estimate(mean, mean - margin, mean + margin, std, len(known))
