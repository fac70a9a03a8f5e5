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


class UnitError(VenueError):
    """Some units of an exchange were not reached, or did not answer as the others did. The rest can still be used."""

    def __init__(self, done: list[int], faults: dict[int, str]) -> None:
        super().__init__(done, faults)
        self.done = done
        """The units that took the command."""
        self.faults = faults
        """Those that did not, and why."""

    def __str__(self) -> str:
        parts = [f"unit {unit} {why}" for unit, why in sorted(self.faults.items())]
        if self.done:
            parts.append(f"unit{'s' * (len(self.done) > 1)} {', '.join(map(str, self.done))} took it")
        return "; ".join(parts)


class SimulationError(Exception):
    """The simulator could not be run, refused its input, or failed."""
