"""A market maker, built in five steps that can each be switched off. Copy this file, and make it your own.

python -m ante.tutorial --chain FILE --seeds 1..20 --width 0.6      on virtual time
python -m ante.tutorial steps --chain FILE --seeds 1..20            what each step is worth
python -m ante.tutorial --user MM8 --connect 127.0.0.1:9100         live
"""

import argparse
import math
import sys
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

import ante
from ante import CENT, DOLLAR, Desk, Message, StockFill
from ante.arrays import Board, Floats, Integers
from ante.messages import (
    AuctionStart,
    AuctionUpdate,
    AwayMarket,
    BulkQuote,
    PiaQuote,
    Reason,
    Rejected,
    Side,
    Underlying,
)

SECOND = 1_000_000_000
TURN_NS = SECOND // 10
PICK_EVERY_NS = 5 * SECOND
# In dollars. Quotes are rounded outwards, so this much takes a price to the next tick.
HAIR = 0.001
# It leans as far as it will at this delta, in shares, or this vega, in dollars.
FULL_DELTA = 5_000
FULL_VEGA = 5_000


@dataclass
class Maker(ante.Strategy):
    """Width, lean and auction edge are in halves of the away market's spread."""

    class_id: int = 1
    count: int = 100
    """How many series it quotes."""
    size: int = 20
    width: float = 0.6
    picks_liquid: bool = True
    uses_own_value: bool = True
    lean: float = 0.3
    hedges: bool = True
    hedge_band: int = 2_000
    """In shares."""
    bids_in_auctions: bool = True
    auction_edge: float = 0.3

    def __post_init__(self) -> None:
        for name in ("count", "size", "width", "hedge_band"):
            if not 0 <= getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be zero or more, not {getattr(self, name)}")
        for name in ("lean", "auction_edge"):
            if not math.isfinite(getattr(self, name)):
                raise ValueError(f"{name} must be a number, not {getattr(self, name)}")

    def start(self, desk: Desk) -> None:
        if not 1 <= self.class_id <= len(desk.classes):
            raise ValueError(f"class_id must be from 1 to {len(desk.classes)}")
        self.watched: set[int] = set()
        self.quoted: Integers = np.array([], dtype=np.int64)
        self.next_pick_at = desk.now
        self.is_hedging = False
        # By series: the auction that runs in it, and our best bid there.
        self.auctions: dict[int, AuctionStart] = {}
        self.bids: dict[int, int] = {}
        # The board follows every subscribed series, so it need be called only for what it acts on.
        auctions = [AuctionStart, AuctionUpdate] if self.bids_in_auctions else []
        desk.listen(Underlying if self.uses_own_value else AwayMarket, Rejected, *auctions)
        self.timer(desk)

    def timer(self, desk: Desk) -> None:
        if desk.now >= self.next_pick_at:
            self.pick(desk)
        self.greeks = desk.greeks(self.class_id)
        self.hedge(desk)
        # This also restores the quotes that have traded.
        self.quote(desk)
        desk.wake_in(TURN_NS)

    def moment(self, events: list[Message], desk: Desk) -> None:
        has_moved = False
        for event in events:
            match event:
                case AwayMarket() | Underlying(class_id=self.class_id):
                    has_moved = True
                case AuctionStart():
                    self.auctions[event.series] = event
                    self.bids.pop(event.series, None)
                    self.bid(event, event.price, desk)
                case AuctionUpdate(levels=[best, *_]) if event.series in self.auctions:
                    self.bid(self.auctions[event.series], best.price, desk)
                case Rejected(command=BulkQuote.CODE) if event.reason is not Reason.NOT_OPEN:
                    warnings.warn(f"the venue refused some quotes: {event.reason.name}", stacklevel=1)
        if has_moved:
            self.quote(desk)

    # Step 1: quote where the customers are.

    def pick(self, desk: Desk) -> None:
        """Watches the tape near the money in the near expiries, and quotes the series that have traded most."""
        board = desk.board()
        is_ours = board.class_id == self.class_id
        candidates = board.series[is_ours][: self.count]
        if self.picks_liquid:
            spot = desk.underlying(self.class_id) or float(np.median(board.strike))
            remoteness = np.full(len(board), np.inf)
            for order, expiry in enumerate(np.unique(board.expiry[is_ours]), start=1):
                rows = np.flatnonzero(is_ours & (board.expiry == expiry))
                nearest_first = rows[np.argsort(abs(board.strike[rows] - spot), kind="stable")]
                remoteness[nearest_first] = order * np.arange(1, len(rows) + 1)
            candidates = board.series[np.argsort(remoteness, kind="stable")[: min(3 * self.count, is_ours.sum())]]
        for series in sorted(set(candidates.tolist()) - self.watched):
            desk.subscribe(series)
            self.watched.add(series)
        busiest = candidates[np.argsort(-desk.board(candidates).volume, kind="stable")[: self.count]]
        desk.send_quotes(np.setdiff1d(self.quoted, busiest), bid=np.nan, ask=np.nan, size=0)
        # The busiest come first, so after a jump their quotes are the first to move.
        self.quoted = busiest
        self.next_pick_at = desk.now + PICK_EVERY_NS

    # Step 2: quote around its own value, which moves with the underlying, and not the away market's late midpoint.

    def quote(self, desk: Desk) -> None:
        board = desk.board(self.quoted)
        away_bid = np.nan_to_num(board.away_bid)
        half_spread = (board.away_ask - away_bid) / 2
        value = board.value if self.uses_own_value else away_bid + half_spread
        middle = value + self.skew(board) * half_spread
        half_width = np.maximum(self.width * half_spread, HAIR)
        bid, ask = middle - half_width, middle + half_width
        # It stays behind the other side of the book: racing to slower makers' quotes after a jump is another trade.
        bid = np.where(bid >= board.ask, board.ask - HAIR, bid)
        ask = np.where(ask <= board.bid, board.bid + HAIR, ask)
        desk.send_quotes(board.series, bid, ask, self.size)
        self.middle, self.half_spread = middle, half_spread

    # Step 3: lean on its greeks.

    def skew(self, board: Board) -> Floats:
        """When it is long delta or vega it marks down the series that have them, to sell more and buy less."""
        vega = board.vega / np.fmax.reduce(board.vega, initial=1e-9)
        pressure = self.greeks.delta / FULL_DELTA * board.delta + self.greeks.vega / FULL_VEGA * vega
        skew: Floats = -self.lean * np.clip(pressure, -1.0, 1.0)
        return skew

    # Step 4: hedge.

    def hedge(self, desk: Desk) -> None:
        if self.hedges and abs(self.greeks.delta) > self.hedge_band and not self.is_hedging:
            desk.hedge(self.class_id, -round(self.greeks.delta))
            self.is_hedging = True

    def hedged(self, fill: StockFill, desk: Desk) -> None:
        self.is_hedging = False

    # Step 5: bid in auctions.

    def bid(self, auction: AuctionStart, best: int, desk: Desk) -> None:
        """Betters the best price by a cent, unless that is its own, for as long as enough edge is left."""
        rows = np.flatnonzero(self.quoted == auction.series)
        if len(rows) == 0 or self.bids.get(auction.series) == best:
            return
        sign = 1 if auction.side is Side.BUY else -1
        price = best - sign * CENT
        edge = sign * (price / DOLLAR - self.middle[rows[0]])
        is_better = sign * (self.bids.get(auction.series, best) - price) > 0
        if is_better and price > 0 and edge >= self.auction_edge * self.half_spread[rows[0]]:
            desk.send(PiaQuote(series=auction.series, price=price, size=auction.size))
            self.bids[auction.series] = price


# Each step, with the setting that switches it off.
STEPS: list[tuple[str, dict[str, Any]]] = [
    ("picks liquid series", {"picks_liquid": False}),
    ("quotes around its own value", {"uses_own_value": False}),
    ("leans on its greeks", {"lean": 0.0}),
    ("hedges", {"hedges": False}),
    ("bids in auctions", {"bids_in_auctions": False}),
]


def up_to(step: int) -> Maker:
    """The maker with only the first so many steps."""
    return Maker(**{name: value for _, off in STEPS[step:] for name, value in off.items()})


def show_steps(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(description="What each step is worth, in dollars, with 95% intervals.")
    parser.add_argument("--chain")
    parser.add_argument("--root")
    parser.add_argument("--replay", nargs="+")
    parser.add_argument("--config")
    parser.add_argument("--duration", default="1m", help="default: %(default)s")
    parser.add_argument("--seeds", default="1..20", help="default: %(default)s")
    results = ante.sweep(up_to, {"step": range(len(STEPS) + 1)}, fills="none", **vars(parser.parse_args(arguments)))

    def shown(estimate: ante.Estimate, sign: str = "") -> str:
        margin = f" ± {estimate.high - estimate.mean:,.0f}" if estimate.seeds > 1 else ""
        return f"{round(estimate.mean):{sign},}{margin}"

    print("| step | profit | change in profit | change in edge | deviation of luck |\n|---|---|---|---|---|")
    for step, name in enumerate(["quotes the first series around the away midpoint", *(name for name, _ in STEPS)]):
        these = results.at(step=step)
        changes = ["", ""]
        if step > 0:
            before = results.at(step=step - 1)
            changes = [shown(these.estimate(figure, versus=before), "+") for figure in ("profit", "edge")]
        luck = these.estimate("luck")
        risk = f"{luck.std:,.0f}" if luck.seeds > 1 else ""
        print("|", " | ".join([f"{step}. {name}", shown(these.estimate("profit")), *changes, risk]), "|")


if __name__ == "__main__":
    if sys.argv[1:2] == ["steps"]:
        try:
            show_steps(sys.argv[2:])
        except (ante.SimulationError, ValueError) as error:
            sys.exit(str(error))
        except KeyboardInterrupt:
            sys.exit(130)
    else:
        ante.main(Maker)
