"""A strategy script's command line."""

import argparse
import inspect
import math
import os
import re
import shlex
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import NoReturn

from .errors import SimulationError, VenueError
from .exchange import Exchange
from .locate import program
from .lock_step import run_in_lock_step
from .runner import run_live
from .strategy import Strategy

_DESCRIPTION = "With --user the strategy trades live. Otherwise it is simulated, and takes the flags of `ante sim` too."


def _flags_of(make: Callable[..., Strategy]) -> argparse.ArgumentParser:
    """A flag for each parameter whose default is a bool, a number or a string."""
    parser = argparse.ArgumentParser()
    for name, parameter in inspect.signature(make).parameters.items():
        flag, default = "--" + name.replace("_", "-"), parameter.default
        if isinstance(default, bool):
            parser.add_argument(
                flag, default=default, action=argparse.BooleanOptionalAction, help="default: %(default)s"
            )
        elif isinstance(default, int | float | str):
            kind = float if parameter.annotation in (float, "float") else type(default)
            parser.add_argument(flag, default=default, type=kind, help="default: %(default)s")
    return parser


def _live_flags() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    live = parser.add_argument_group("live")
    live.add_argument("--user", help="trade live with this login; its password is ANTE_PASSWORD, or else `demo`")
    live.add_argument("--connect", default="127.0.0.1:9100", metavar="HOST:PORT")
    live.add_argument("--seconds", type=float, default=math.inf, help="how long to trade live")
    return parser


def _simulator_help() -> str:
    return subprocess.run([program(), "sim", "--help"], capture_output=True, text=True).stdout


def _simulate(arguments: list[str], has_flags: bool) -> NoReturn:
    """Becomes `ante sim`, which starts this script again for each run."""
    module = getattr(sys.modules["__main__"], "__spec__", None)
    script = ["-m", module.name] if module and module.parent else [sys.argv[0]]
    again = [sys.executable, *script, *(sys.argv[1:] if has_flags else [])]
    flags = {argument.partition("=")[0] for argument in arguments if argument.startswith("--")}
    if not has_flags and flags - set(re.findall(r"--[\w-]+", _simulator_help())):
        print("note: a script's own flags must be made known, as in ante.main(strategy, parser)", file=sys.stderr)
    sys.stdout.flush()
    os.execv(program(), [program(), "sim", "--strategy", shlex.join(again), *arguments])


def _trade_live(strategy: Strategy, args: argparse.Namespace) -> None:
    # So that SIGTERM, too, withdraws the quotes.
    if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with Exchange(args.connect, args.user, os.environ.get("ANTE_PASSWORD", "demo")) as client:
            print(f"{run_live(strategy, client, args.seconds)} fills")
    except VenueError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)


def main(strategy: Strategy | Callable[..., Strategy], flags: argparse.ArgumentParser | None = None) -> None:
    """A strategy's command line. With --user it trades live; otherwise its arguments go to `ante sim`.

    `flags` are the script's own. A class or function is called with their values as keywords, and without `flags` its
    parameters make them: `width: float = 1.0` gives `--width`. With a strategy that is already made, they are only
    kept from `ante sim`.
    """
    has_flags = flags is not None or not isinstance(strategy, Strategy)
    if flags is None:
        flags = argparse.ArgumentParser() if isinstance(strategy, Strategy) else _flags_of(strategy)
    # Abbreviations would take flags that are meant for the simulator.
    own = argparse.ArgumentParser(parents=[flags], add_help=False, allow_abbrev=False, conflict_handler="resolve")
    socket_name = os.environ.get("ANTE_STRATEGY_SOCKET")
    try:
        if {"-h", "--help"} & set(sys.argv[1:]) and not socket_name:
            both = argparse.ArgumentParser(
                description=_DESCRIPTION, parents=[own, _live_flags()], add_help=False, conflict_handler="resolve"
            )
            print(both.format_help(), flush=True)
            print(_simulator_help())
            sys.exit()
        values, rest = own.parse_known_args()
        if not socket_name and _live_flags().parse_known_args(rest)[0].user is None:
            _simulate(rest, has_flags)
    except (SimulationError, OSError) as error:
        sys.exit(f"cannot run the simulator: {error}")
    if not isinstance(strategy, Strategy):
        strategy = strategy(**vars(values))
    if socket_name:
        run_in_lock_step(strategy, socket_name)
    else:
        _trade_live(strategy, _live_flags().parse_args(rest))
