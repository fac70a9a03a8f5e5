"""Quotes a tick inside the other exchanges in twenty series, and bids in their auctions.

python3 strategy.py --duration 10m                        on virtual time
python3 strategy.py --user MM8 --connect 127.0.0.1:9100   live
"""

import ante
from ante import CENT, Desk, Message
from ante.messages import AuctionStart, AwayMarket, BulkQuote, PiaQuote, QuoteEntry, Side


class Joiner(ante.Strategy):
    def __init__(self) -> None:
        self.fair: dict[int, int] = {}  # the middle of the away market, by series

    def start(self, desk: Desk) -> None:
        for listing in desk.listings[:20]:
            desk.subscribe(listing.series)

    def event(self, event: Message, desk: Desk) -> None:
        if isinstance(event, AwayMarket) and event.bid_price and event.ask_price:
            self.quote(event, desk)
        elif isinstance(event, AuctionStart):
            self.bid(event, desk)

    def quote(self, away: AwayMarket, desk: Desk) -> None:
        tick = desk.class_of(away.series).tick
        bid, ask = ante.round_up(tick, away.bid_price + 1), ante.round_down(tick, away.ask_price - 1)
        if bid >= ask:
            bid, ask = away.bid_price, away.ask_price
        self.fair[away.series] = (away.bid_price + away.ask_price) // 2
        desk.send(BulkQuote(entries=[QuoteEntry(away.series, bid_price=bid, bid_size=10, ask_price=ask, ask_size=10)]))

    def bid(self, auction: AuctionStart, desk: Desk) -> None:
        """Betters the start by a cent, if that still leaves two cents of edge."""
        sign = 1 if auction.side is Side.BUY else -1
        price = auction.price - sign * CENT
        if sign * (price - self.fair.get(auction.series, price)) >= 2 * CENT:
            desk.send(PiaQuote(series=auction.series, price=price, size=auction.size))


if __name__ == "__main__":
    ante.main(Joiner())
