"""The public channels of every unit, as one tape."""

import contextlib

from .client import Client
from .errors import UnitError, VenueError
from .exchange import Exchange
from .feed import Feed
from .messages import Topic
from .status import Status
from .wire import Message

__all__ = ["ExchangeFeed"]


class ExchangeFeed:
    """As `Feed`, in the exchange's ids. It follows each unit in which a series is subscribed.

    Each unit's events are in order, and the units' are mixed as they are read. A unit that is down gives nothing, and
    the exchange's `poll` says so. When it is back, its subscribed series start again with their prices.
    """

    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._feeds: dict[int, tuple[Client, Feed]] = {}
        # By unit, in its own ids.
        self._subscribed: dict[int, list[int]] = {}
        self.status = Status()
        """Of the subscribed series, and of the classes of their units. `poll` keeps it fresh."""

    def close(self) -> None:
        for _, feed in self._feeds.values():
            feed.close()
        self._feeds.clear()

    @property
    def is_behind(self) -> bool:
        """Whether `poll` has more to fetch, and so should be called again without waiting on `filenos`."""
        return any(feed.is_behind for _, feed in self._feeds.values())

    def filenos(self) -> list[int]:
        return [feed.socket.fileno() for _, feed in self._feeds.values()]

    def subscribe(self, series: int) -> None:
        """If its unit is down this raises `UnitError`, and the series is not subscribed."""
        unit, own_id = self._exchange.numbering.split(series)
        try:
            self._feed(unit).subscribe(own_id)
        except UnitError:
            raise
        except VenueError as error:
            raise self._exchange._lose(unit, error) from None
        self._subscribed.setdefault(unit, []).append(own_id)

    def poll(self) -> list[Message]:
        """The events that have arrived."""
        events = []
        for unit in self._subscribed:
            with contextlib.suppress(UnitError):
                events += [self._exchange._ids.to_exchange(unit, event) for event in self._poll_unit(unit)]
        for event in events:
            self.status.apply(event)
        return events

    def _poll_unit(self, unit: int) -> list[Message]:
        try:
            return self._feed(unit).poll()
        except UnitError:
            raise
        except VenueError as error:
            raise self._exchange._lose(unit, error) from None

    def _feed(self, unit: int) -> Feed:
        """A new one, if the unit has a new client."""
        if unit in self._feeds and self._feeds[unit][0] is not self._exchange.clients.get(unit):
            self._feeds.pop(unit)[1].close()
        if unit not in self._feeds:
            client = self._exchange._reach(unit)
            feed = Feed(client)
            self._feeds[unit] = client, feed
            for event in client.query(Topic.CLASSES):
                self.status.apply(self._exchange._ids.to_exchange(unit, event))
            for own_id in self._subscribed.get(unit, []):
                feed.subscribe(own_id)
        return self._feeds[unit][1]
