"""Runs a strategy live."""

import contextlib
import math
import select
import time
import warnings

from .client import Client
from .errors import EventsMissed, UnitError, VenueError
from .exchange import Exchange
from .feed import Feed
from .messages import BulkQuote, CancelAll, Executed, Purge, Topic
from .one_venue import OneFeed, OneVenue, for_desk
from .strategy import Desk, Strategy, takes_moments
from .venue_figures import VenueFigures
from .wire import Message

_WITHDRAWAL_TIMEOUT = 30.0
# After a signal, a venue that does not answer must not hold the program up.
_HURRIED_TIMEOUT = 1.0


def _private_events(client: Client | OneVenue) -> list[Message]:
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


def _sockets(client: Client | OneVenue, feed: Feed | OneFeed) -> list[int]:
    if isinstance(client, Client) and isinstance(feed, Feed):
        return [client.fileno(), feed.socket.fileno()]
    return feed.filenos() if isinstance(feed, OneFeed) else []


def _withdraw(client: Client | OneVenue, is_hurried: bool) -> None:
    patience = client.patience
    if is_hurried:
        client.patience = min(patience, _HURRIED_TIMEOUT)
    try:
        # A unit that is down must not keep the others from the cancel, which will meet it too.
        with contextlib.suppress(UnitError):
            client.send(Purge())
        client.send(CancelAll())
        # Its answer comes after theirs.
        client.query(Topic.VENUE, timeout=_HURRIED_TIMEOUT if is_hurried else _WITHDRAWAL_TIMEOUT)
    except VenueError as error:
        raise VenueError(f"{error}; the strategy's orders and quotes may still be in the book") from None
    finally:
        client.patience = patience


def run_live(strategy: Strategy, client: Client | Exchange, seconds: float = math.inf) -> int:
    """Trades on a running venue, then withdraws its quotes and orders. Returns how many fills it had.

    With an `Exchange` it trades in every unit, and stops if one is lost.
    """
    venue, feed = for_desk(client)
    return _trade(strategy, venue, feed, seconds)


def _trade(strategy: Strategy, client: Client | OneVenue, feed: Feed | OneFeed, seconds: float) -> int:
    desk = Desk()
    figures = desk._figures = VenueFigures(desk)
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

    def tell(events: list[Message]) -> None:
        gathered = []
        for event in events:
            desk._status.apply(event)
            figures.hear(event)
            if desk._listens_to and event.CODE not in desk._listens_to:
                continue
            if takes_moments(strategy):
                gathered.append(event)
            else:
                strategy.event(event, desk)
        if gathered:
            strategy.moment(gathered, desk)

    try:
        strategy.start(desk)
        while desk.now < end:
            commands, subscriptions, delay = desk._take()
            for command in commands:
                if isinstance(command, bytes):
                    command = BulkQuote.unpack(command, 1)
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
                select.select(_sockets(client, feed), [], [], max(0.0, min(pause, client.longest_sleep)))
            desk.now = time.time_ns()
            if desk.now >= wake_at:
                wake_at = math.inf
                strategy.timer(desk)
            fills += sum(isinstance(event, Executed) for event in events)
            tell(events)
    except KeyboardInterrupt:
        is_interrupted = True
    except VenueError:
        # A send that failed may have read some fills first.
        with contextlib.suppress(VenueError):
            tell(_private_events(client))
        raise
    finally:
        feed.close()
        _withdraw(client, is_interrupted)
    return fills
