"""Quotes inside the other exchanges in twenty series near the money, bids in their auctions, and hedges.

python3 strategy.py --duration 10m                        on virtual time
python3 strategy.py --user MM8 --connect 127.0.0.1:9100   live
"""

import ante
from ante import CENT, DOLLAR, Desk, Message
from ante.messages import AuctionStart, AwayMarket, BulkQuote, Listing, PiaQuote, QuoteEntry, Side

SECOND = 1_000_000_000
MOST_DELTA = 500  # in shares


class Joiner(ante.Strategy):
    def start(self, desk: Desk) -> None:
        def distance(listing: Listing) -> tuple[int, int]:
            return listing.expiry, abs(listing.strike - desk.classes[0].underlying)

        trading = [
            listing for listing in desk.listings if listing.class_id == 1 and not desk.is_expired(listing.series)
        ]
        for listing in sorted(trading, key=distance)[:20]:
            desk.subscribe(listing.series)
        desk.wake_in(SECOND)

    def event(self, event: Message, desk: Desk) -> None:
        if isinstance(event, AwayMarket):
            self.quote(event, desk)
        elif isinstance(event, AuctionStart):
            self.bid(event, desk)

    def timer(self, desk: Desk) -> None:
        delta = int(desk.greeks(1).delta)
        if abs(delta) > MOST_DELTA:
            desk.hedge(1, -delta)
        desk.wake_in(SECOND)

    def quote(self, away: AwayMarket, desk: Desk) -> None:
        """Goes a tick inside the other exchanges, on each side where that leaves a cent of edge."""
        if (fair := fair_price(away.series, desk)) is None:
            return
        tick = desk.class_of(away.series).tick
        bid = ante.round_down(tick, max(0, min(ante.round_up(tick, away.bid_price + 1), fair - CENT)))
        ask = ante.round_up(tick, max(ante.round_down(tick, max(0, away.ask_price - 1)), fair + CENT))
        quote = QuoteEntry(away.series, bid_price=bid, bid_size=10 if bid else 0, ask_price=ask, ask_size=10)
        desk.send(BulkQuote(entries=[quote]))

    def bid(self, auction: AuctionStart, desk: Desk) -> None:
        """Betters the start by a cent, if that still leaves two cents of edge."""
        sign = 1 if auction.side is Side.BUY else -1
        price = auction.price - sign * CENT
        fair = fair_price(auction.series, desk)
        if fair is not None and sign * (price - fair) >= 2 * CENT:
            desk.send(PiaQuote(series=auction.series, price=price, size=auction.size))


def fair_price(series: int, desk: Desk) -> int | None:
    valuation = desk.valuation(series)
    return int(valuation.value * DOLLAR) if valuation else None


if __name__ == "__main__":
    ante.main(Joiner())
