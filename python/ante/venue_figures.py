"""A desk's figures with no simulator behind it, worked out from what the venue says."""

import math
import struct
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from statistics import NormalDist
from typing import TYPE_CHECKING

from .figures import BOARD_COLUMNS, Greeks, Valuation
from .messages import (
    Accepted,
    AwayMarket,
    Bbo,
    BulkQuote,
    Cancelled,
    ClassStatus,
    Executed,
    Interest,
    Listing,
    PackageStage,
    PackageUpdate,
    Purge,
    Purged,
    QuoteEntry,
    Reason,
    Rejected,
    Right,
    Side,
    Trade,
    Underlying,
)
from .prices import DOLLAR
from .wire import Message

if TYPE_CHECKING:
    from .strategy import Desk

_MULTIPLIER = 100
_TRADING_DAYS = 252
_MOST_DEVIATION = 8.0
_NORMAL = NormalDist()
_BOARD_ROW = struct.Struct(f"<{len(BOARD_COLUMNS)}d")


def _sign(side: Side) -> int:
    return 1 if side is Side.BUY else -1


def _dollars(price: int) -> float:
    return price / DOLLAR if price else math.nan


def _day(yyyymmdd: int) -> date:
    return date(yyyymmdd // 10_000, yyyymmdd // 100 % 100, yyyymmdd % 100)


def _years(today: int, expiry: int) -> float:
    """Weekdays from the middle of today to the end of the last. The venue's hours and holidays are not known here."""
    weeks, rest = divmod(max(0, (_day(expiry) - _day(today)).days), 7)
    days = 5 * weeks + sum((_day(today).weekday() + ahead) % 7 < 5 for ahead in range(1, rest + 1))
    return (days + 0.5) / _TRADING_DAYS


def _black(listing: Listing, spot: float, deviation: float, years: float) -> Valuation:
    sign = 1 if listing.right is Right.CALL else -1
    strike = listing.strike / DOLLAR
    upper = math.log(spot / strike) / deviation + deviation / 2
    delta = sign * _NORMAL.cdf(sign * upper)
    per_deviation = spot * _NORMAL.pdf(upper)
    return Valuation(
        value=spot * delta - sign * strike * _NORMAL.cdf(sign * (upper - deviation)),
        implied_volatility=deviation / math.sqrt(years),
        delta=delta,
        gamma=per_deviation / (spot * spot * deviation),
        vega=per_deviation * math.sqrt(years) / 100,
        theta=-per_deviation * deviation / (2 * years * _TRADING_DAYS),
        years=years,
    )


def _implied(listing: Listing, spot: float, value: float, years: float) -> Valuation:
    sign = 1 if listing.right is Right.CALL else -1
    strike = listing.strike / DOLLAR
    moneyness = math.log(spot / strike)
    low, high = 0.0, _MOST_DEVIATION
    for _ in range(32):
        middle = (low + high) / 2
        # Only the value, since this loop is most of what a live strategy's figures cost.
        upper = moneyness / middle + middle / 2
        worth = sign * (spot * _NORMAL.cdf(sign * upper) - strike * _NORMAL.cdf(sign * (upper - middle)))
        low, high = (middle, high) if worth < value else (low, middle)
    return replace(_black(listing, spot, high, years), value=value)


class VenueFigures:
    """Value is the middle of the away market. Positions and cash count from when the strategy started."""

    def __init__(self, desk: "Desk") -> None:
        self._desk = desk
        self._away: dict[int, AwayMarket] = {}
        self._bbos: dict[int, Bbo] = {}
        self._volumes: Counter[int] = Counter()
        self._spots: dict[int, float] = {}
        self._dates: dict[int, int] = {}
        # By class: the series whose away market has changed since its last Underlying, and before that.
        self._changed: dict[int, set[int]] = {}
        self._repriced: dict[int, list[int]] = {}
        self._positions: Counter[int] = Counter()
        self._shares: Counter[int] = Counter()
        self._cash_units = 0
        self._quotes: dict[int, QuoteEntry] = {}
        self._unanswered: deque[BulkQuote | Purge] = deque()
        self._purging = 0

    def note_sent(self, command: Message) -> None:
        if isinstance(command, BulkQuote):
            # The strategy may use its entries again.
            self._unanswered.append(BulkQuote(entries=[replace(entry) for entry in command.entries]))
        elif isinstance(command, Purge):
            self._unanswered.append(command)

    def hear(self, event: Message) -> None:
        self._hear_of_market(event)
        self._hear_of_trades(event)
        self._hear_of_quotes(event)

    def _class_id(self, series: int) -> int:
        """Zero for a series that was listed after the start."""
        return self._desk.listings[series - 1].class_id if 0 < series <= len(self._desk.listings) else 0

    def _hear_of_market(self, event: Message) -> None:
        if isinstance(event, AwayMarket):
            self._away[event.series] = event
            self._changed.setdefault(self._class_id(event.series), set()).add(event.series)
        elif isinstance(event, Bbo):
            self._bbos[event.series] = event
        elif isinstance(event, Trade):
            self._volumes[event.series] += event.size
        elif isinstance(event, Underlying):
            self._spots[event.class_id] = event.price / DOLLAR
            self._repriced[event.class_id] = sorted(self._changed.pop(event.class_id, ()))
        elif isinstance(event, ClassStatus):
            self._spots[event.class_id] = event.underlying / DOLLAR
            self._dates[event.class_id] = event.date

    def _hear_of_trades(self, event: Message) -> None:
        member = self._desk.member
        if isinstance(event, Executed) and event.member == member:
            self._positions[event.series] += _sign(event.side) * event.size
            self._cash_units -= _sign(event.side) * event.size * event.price * _MULTIPLIER
        elif isinstance(event, PackageUpdate) and event.stage is PackageStage.PRINTED:
            shares = (
                ((event.broker == member) - (event.counterparty == member)) * _sign(event.stock_side) * event.shares
            )
            self._shares[self._class_id(event.legs[0].series)] += shares
            self._cash_units -= shares * event.stock_price

    def _hear_of_quotes(self, event: Message) -> None:
        if isinstance(event, Accepted | Rejected) and self._unanswered and event.command == self._unanswered[0].CODE:
            command = self._unanswered.popleft()
            if isinstance(command, Purge):
                self._purging = command.series
            elif isinstance(event, Accepted):
                self._quotes.update((entry.series, entry) for entry in command.entries)
        elif isinstance(event, Executed | Cancelled) and event.interest is Interest.QUOTE:
            size = event.leaves if isinstance(event, Executed) else 0
            price = event.price if size else 0
            quote = self.quote(event.series)
            if event.side is Side.BUY:
                quote.bid_price, quote.bid_size = price and quote.bid_price, size
            else:
                quote.ask_price, quote.ask_size = price and quote.ask_price, size
            self._quotes[event.series] = quote
        elif isinstance(event, Purged):
            # It names only the class, even when one series was purged.
            # A purge of every unit has effects before its answer, so `_purging` may be an earlier one's.
            may_be_it = event.quotes <= 1 and self._class_id(self._purging) in (0, event.class_id)
            only = self._purging if event.reason is Reason.USER and may_be_it else 0
            for series in [only] if only else [one for one in self._quotes if self._class_id(one) == event.class_id]:
                self._quotes.pop(series, None)

    def _middle(self, series: int) -> float:
        away = self._away.get(series)
        return (away.bid_price + away.ask_price) / 2 / DOLLAR if away and away.ask_price else 0.0

    def _valuation(self, series: int) -> Valuation | None:
        class_id = self._class_id(series)
        value, spot, today = self._middle(series), self._spots.get(class_id), self._dates.get(class_id)
        if not (value and spot and today) or self._desk.is_expired(series):
            return None
        listing = self._desk.listings[series - 1]
        return _implied(listing, spot, value, _years(today, listing.expiry))

    def valuations(self, series: Sequence[int]) -> list[Valuation | None]:
        return [self._valuation(one) for one in series]

    def repriced(self, class_id: int) -> list[int]:
        return list(self._repriced.get(class_id, ()))

    def underlying(self, class_id: int) -> float | None:
        return self._spots.get(class_id) or None

    def position(self, series: int) -> int:
        return self._positions[series]

    def positions(self) -> dict[int, int]:
        return {series: contracts for series, contracts in sorted(self._positions.items()) if contracts}

    def shares(self, class_id: int) -> int:
        return self._shares[class_id]

    def cash(self) -> float:
        return self._cash_units / DOLLAR

    def greeks(self, class_id: int) -> Greeks:
        delta, gamma, vega, theta = float(self._shares[class_id]), 0.0, 0.0, 0.0
        for series, contracts in self.positions().items():
            if self._class_id(series) == class_id and (each := self._valuation(series)):
                delta += contracts * _MULTIPLIER * each.delta
                gamma += contracts * _MULTIPLIER * each.gamma
                vega += contracts * _MULTIPLIER * each.vega
                theta += contracts * _MULTIPLIER * each.theta
        return Greeks(delta, gamma, vega, theta)

    def quote(self, series: int) -> QuoteEntry:
        return replace(self._quotes.get(series, QuoteEntry(series)))

    def _board_row(self, series: int) -> bytes:
        valuation = self._valuation(series)
        bbo, away = self._bbos.get(series, Bbo()), self._away.get(series, AwayMarket())
        return _BOARD_ROW.pack(
            *(getattr(valuation, name, math.nan) for name in Valuation.__match_args__),
            self._positions[series],
            self._volumes[series],
            *(_dollars(bbo.bid_price), bbo.bid_size, _dollars(bbo.ask_price), bbo.ask_size),
            *(_dollars(away.bid_price), _dollars(away.ask_price)),
        )

    def board(self, series: Sequence[int]) -> bytes:
        return b"".join(self._board_row(one) for one in series)

    def profit(self) -> float:
        options = sum(contracts * _MULTIPLIER * self._middle(series) for series, contracts in self._positions.items())
        stock = sum(shares * self._spots.get(class_id, 0.0) for class_id, shares in self._shares.items())
        return self.cash() + options + stock
