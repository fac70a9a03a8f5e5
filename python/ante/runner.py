"""Runs a strategy: in lock-step with the simulator, or live."""

import argparse
import contextlib
import math
import os
import select
import shlex
import signal
import sys
import threading
import time
import warnings

from .client import Client
from .errors import EventsMissed, VenueError
from .feed import Feed
from .lock_step import run_in_lock_step
from .messages import CancelAll, Executed, Purge, Topic
from .strategy import Desk, Strategy
from .venue_figures import VenueFigures
from .wire import Message

_WITHDRAWAL_TIMEOUT = 30.0
# After a signal, a venue that does not answer must not hold the program up.
_HURRIED_TIMEOUT = 1.0


def _private_events(client: Client) -> list[Message]:
    events: list[Message] = []
    while True:
        try:
            event = client.poll()
        except EventsMissed as missed:
            warnings.warn(missed, stacklevel=1)
            continue
        except VenueError:
            # What has arrived comes first, and the next call meets the error again.
            if events:
                return events
            raise
        if event is None:
            return events
        events.append(event)


def _withdraw(client: Client, is_hurried: bool) -> None:
    patience = client.patience
    if is_hurried:
        client.patience = min(patience, _HURRIED_TIMEOUT)
    try:
        client.send(Purge())
        client.send(CancelAll())
        # Its answer comes after theirs.
        client.query(Topic.VENUE, timeout=_HURRIED_TIMEOUT if is_hurried else _WITHDRAWAL_TIMEOUT)
    except VenueError as error:
        raise VenueError(f"{error}; the strategy's orders and quotes may still be in the book") from None
    finally:
        client.patience = patience


def run_live(strategy: Strategy, client: Client, seconds: float = math.inf) -> int:
    """Trades on a running venue, then withdraws its quotes and orders. Returns how many fills it had."""
    desk = Desk()
    figures = desk._figures = VenueFigures(desk)
    feed = Feed(client)
    for topic in (Topic.CLASSES, Topic.LISTINGS, Topic.MEMBERS):
        for message in client.query(topic):
            desk._learn(message)
            figures.hear(message)
    desk.member = next((member.member for member in desk.members if member.own), 0)
    desk.now = time.time_ns()
    end = desk.now + seconds * 1e9
    wake_at = math.inf
    fills = 0
    is_interrupted = False

    def tell(event: Message) -> None:
        desk._status.apply(event)
        figures.hear(event)
        strategy.event(event, desk)

    try:
        strategy.start(desk)
        while desk.now < end:
            commands, subscriptions, delay = desk._take()
            for command in commands:
                client.send(command)
                figures.note_sent(command)
            if desk._take_hedges():
                warnings.warn("the venue lists no stock, so hedges are not made; `--live` simulates them", stacklevel=1)
            for series in subscriptions:
                feed.subscribe(series)
            if delay is not None:
                wake_at = desk.now + delay
            events = _private_events(client)
            try:
                events += feed.poll()
            except VenueError:
                if not events:
                    raise
            if not events and not feed.is_behind:
                pause = (min(wake_at, end) - time.time_ns()) / 1e9
                select.select([client.fileno(), feed.socket.fileno()], [], [], max(0.0, min(pause, 0.5)))
            desk.now = time.time_ns()
            if desk.now >= wake_at:
                wake_at = math.inf
                strategy.timer(desk)
            for event in events:
                fills += isinstance(event, Executed)
                tell(event)
    except KeyboardInterrupt:
        is_interrupted = True
    except VenueError:
        # A send that failed may have read some fills first.
        with contextlib.suppress(VenueError):
            for event in _private_events(client):
                tell(event)
        raise
    finally:
        feed.close()
        _withdraw(client, is_interrupted)
    return fills


def main(strategy: Strategy) -> None:
    """A strategy's command line. With --user it trades live; otherwise its arguments go to `ante sim`."""
    if name := os.environ.get("ANTE_STRATEGY_SOCKET"):
        return run_in_lock_step(strategy, name)
    parser = argparse.ArgumentParser(description=main.__doc__, allow_abbrev=False)
    parser.add_argument("--user", help="trade live with this login; its password is ANTE_PASSWORD, or else `demo`")
    parser.add_argument("--connect", default="127.0.0.1:9100", metavar="HOST:PORT")
    parser.add_argument("--seconds", type=float, default=math.inf, help="how long to trade live")
    if parser.parse_known_args()[0].user is None:
        program = os.environ.get("ANTE", "ante")
        try:
            os.execvp(program, [program, "sim", "--strategy", shlex.join([sys.executable, sys.argv[0]]), *sys.argv[1:]])
        except OSError as error:
            sys.exit(f"cannot run {program!r}: {error}. Put it on the PATH, or set ANTE to its path.")
    args = parser.parse_args()
    # So that SIGTERM, too, withdraws the quotes.
    if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with Client(args.connect, args.user, os.environ.get("ANTE_PASSWORD", "demo")) as client:
            print(f"{run_live(strategy, client, args.seconds)} fills")
    except VenueError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
