"""What can go wrong between a client and its venue, or in a simulation."""


class VenueError(Exception):
    """A refused login, a rejected query, or a lost connection."""


class EventsMissed(VenueError, RuntimeWarning):
    """The venue cannot replay the login's events from where it was asked to. The client carries on from `start`."""

    def __init__(self, asked: int, start: int) -> None:
        super().__init__(asked, start)
        self.asked = asked
        self.start = start

    def __str__(self) -> str:
        return f"the venue cannot replay from event {self.asked}: its events now start at {self.start}"


class SimulationError(Exception):
    """The simulator could not be run, refused its input, or failed."""
