"""Quotes every series again at every move of its underlying, from arrays.

python3 every_series.py --chain FILE --duration 10m --width 0.8
"""

from dataclasses import dataclass

import ante
import numpy as np
from ante import Desk, Message
from ante.messages import Underlying


@dataclass
class EverySeries(ante.Strategy):
    width: float = 0.7
    """In halves of the away market's spread."""
    size: int = 10

    def start(self, desk: Desk) -> None:
        desk.subscribe(desk.board().series)
        desk.listen(Underlying)

    def moment(self, events: list[Message], desk: Desk) -> None:
        board = desk.board()
        half_spread = (board.away_ask - np.nan_to_num(board.away_bid)) / 2
        half_width = np.maximum(self.width * half_spread, 0.001)
        desk.send_quotes(board.series, bid=board.value - half_width, ask=board.value + half_width, size=self.size)


if __name__ == "__main__":
    ante.main(EverySeries)
