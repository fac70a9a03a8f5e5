"""A client for the ante options exchange, and its simulated market.

In messages, prices are integers, in 1/10,000 dollar, and times are nanoseconds.
"""

from . import messages
from .client import Client
from .command_line import main
from .errors import EventsMissed, SimulationError, UnitError, VenueError
from .exchange import Exchange
from .exchange_feed import ExchangeFeed
from .figures import Greeks, StockFill, Valuation
from .intervals import Estimate
from .locate import program
from .orders import special
from .prices import CENT, DOLLAR, round_down, round_up
from .research import simulate, sweep
from .results import Results
from .runner import run_live
from .strategy import Desk, Strategy
from .wire import Message

__all__ = [
    "CENT",
    "DOLLAR",
    "Client",
    "Desk",
    "Estimate",
    "EventsMissed",
    "Exchange",
    "ExchangeFeed",
    "Greeks",
    "Message",
    "Results",
    "SimulationError",
    "StockFill",
    "Strategy",
    "UnitError",
    "Valuation",
    "VenueError",
    "main",
    "messages",
    "program",
    "round_down",
    "round_up",
    "run_live",
    "simulate",
    "special",
    "sweep",
]
