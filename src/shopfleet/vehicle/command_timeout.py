"""The watchdog's rule: a vehicle that was told to move, and then hears nothing, is stopped."""

from __future__ import annotations

from math import inf

from shopfleet.model.grants import CONTROL_PERIOD

STOP_REPEATS = 20
"""The stop is repeated in case one is lost. Then it ends, so that the vehicle can be driven by
hand."""


class CommandTimeout:
    """Says when a stop is to be sent. It starts armed: the last command may have been missed."""

    def __init__(self, seconds: float, now: float) -> None:
        self._seconds = seconds
        self.due = now + seconds
        """When the next stop is to be sent."""
        self.was_moving = False
        self._stops_sent = 0

    def hear(self, now: float, moves: bool) -> None:
        if moves:
            self.due, self.was_moving, self._stops_sent = now + self._seconds, True, 0
        elif not self._stops_sent:  # Otherwise it is the echo of its own stop.
            self.due = inf

    def note_stop(self, now: float) -> None:
        self._stops_sent += 1
        self.due = now + CONTROL_PERIOD if self._stops_sent < STOP_REPEATS else inf
