"""A client for the ante options exchange. Prices are integers, in 1/10,000 dollar; times are nanoseconds."""

from . import messages
from .client import Client
from .errors import EventsMissed, VenueError
from .figures import Greeks, StockFill, Valuation
from .orders import special
from .prices import CENT, DOLLAR, round_down, round_up
from .runner import main, run_live
from .strategy import Desk, Strategy
from .wire import Message

__all__ = [
    "CENT",
    "DOLLAR",
    "Client",
    "Desk",
    "EventsMissed",
    "Greeks",
    "Message",
    "StockFill",
    "Strategy",
    "Valuation",
    "VenueError",
    "main",
    "messages",
    "round_down",
    "round_up",
    "run_live",
    "special",
]
