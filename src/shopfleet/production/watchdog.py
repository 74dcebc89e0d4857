"""Notices a shop in which nothing happens any more."""

from __future__ import annotations

from shopfleet.model.dispatch import Floor
from shopfleet.model.geometry import Point

STANDSTILL = "nothing has moved for a while"

RETRY_AFTER = 45.0
"""Seconds of standstill after which the work that is left is planned afresh."""

GIVE_UP_AFTER = 150.0
"""Seconds of standstill after which a simulated run that nobody attends ends."""

LONGEST_FAULT = 3600.0
"""Such a run waits no longer than this for an injected fault to end."""


class Watchdog:
    def __init__(self, time: float) -> None:
        self._active_at = self._progress_at = self._retried_at = time
        self._faults_end = 0.0
        self._positions: list[tuple[Point, ...]] = []

    def note_progress(self, time: float) -> None:
        """Work was done, or waits only for the clock."""
        self._active_at, self._progress_at = (
            max(self._active_at, time),
            max(self._progress_at, time),
        )

    def note_floor(self, time: float, floor: Floor) -> None:
        positions = [view.status.granted[:1] for view in floor.vehicles.values()]
        if positions != self._positions:
            self._positions, self._active_at = positions, time

    def note_plan(self, time: float) -> None:
        """A new plan gets its full time before it is doubted."""
        self._retried_at = time

    def note_fault(self, end: float) -> None:
        self._faults_end = max(self._faults_end, end)

    def calls_for_retry(self, time: float) -> bool:
        if time - max(self._active_at, self._retried_at) < RETRY_AFTER:
            return False
        self._retried_at = time
        return True

    def since_progress(self, time: float) -> float:
        return time - self._progress_at

    def is_hopeless(self, time: float) -> bool:
        quiet = time - max(self._active_at, self._faults_end)
        return quiet > GIVE_UP_AFTER or self.since_progress(time) > LONGEST_FAULT
