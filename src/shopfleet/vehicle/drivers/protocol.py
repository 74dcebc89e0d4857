"""What an agent's node asks of a driver. A new kind of vehicle is one more class like this."""

from __future__ import annotations

from typing import Protocol

from shopfleet.model.grants import Grant, Report, Waypoint


class Driver(Protocol):
    """Makes one kind of vehicle drive its grants, and says how far it has come."""

    def on_grant(self, now: float, grant: Grant) -> None:
        """Takes the traffic manager's latest word. It may be a repeat, or out of order."""

    def step(self, now: float) -> None:
        """Decides what the vehicle must do, and tells it. Called each control period."""

    def report(self, now: float) -> Report | None:
        """For the traffic manager. None when nothing has changed and no heartbeat is due."""

    def path(self) -> tuple[Waypoint, ...]:
        """What the vehicle may drive now."""

    def halt(self) -> None:
        """Stops the vehicle until the next step, as when the clock stands still."""

    def close(self) -> None:
        """Stops the vehicle for good, and waits briefly until it has heard that."""
