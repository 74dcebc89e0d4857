"""Measures how long nothing has happened in the shop.

*Progress* is work on a job, or a wait that is sure to end. *Activity* is progress, or any vehicle
moving: a vehicle that tries a blocked lane again and again is active, but makes no progress.
"""

from __future__ import annotations

from shopfleet.model.dispatch import FloorView
from shopfleet.model.geometry import Point

STANDSTILL = "nothing has moved for a while"

RETRY_AFTER = 45.0
"""Seconds with no activity, after which the work that is left is planned afresh."""


class StandstillTimer:
    """Remembers the last progress and the last activity, in the run's time."""

    def __init__(self, time: float) -> None:
        self._active_at = self._progress_at = self._retried_at = time
        self._faults_end = 0.0
        self._positions: list[tuple[Point, ...]] = []

    def note_progress(self, time: float) -> None:
        self._active_at = max(self._active_at, time)
        self._progress_at = max(self._progress_at, time)

    def note_floor(self, time: float, floor: FloorView) -> None:
        # A grant begins where its vehicle is, and unlike a pose it has no noise.
        positions = [view.status.granted[:1] for view in floor.vehicles.values()]
        if positions != self._positions:
            self._positions, self._active_at = positions, time

    def note_plan(self, time: float) -> None:
        """A new plan gets its full time before it is doubted."""
        self._retried_at = time

    def note_fault(self, end: float) -> None:
        """A fault that was injected into a simulation lasts until `end`."""
        self._faults_end = max(self._faults_end, end)

    @property
    def retry_at(self) -> float:
        return max(self._active_at, self._retried_at) + RETRY_AFTER

    def calls_for_retry(self, time: float) -> bool:
        """True once in each `RETRY_AFTER` seconds of a standstill."""
        if time < self.retry_at:
            return False
        self._retried_at = time
        return True

    def since_progress(self, time: float) -> float:
        return time - self._progress_at

    def since_activity(self, time: float) -> float:
        """Not counting the time that an injected fault lasted."""
        return time - max(self._active_at, self._faults_end)
