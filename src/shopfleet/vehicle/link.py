"""Which grant an agent obeys, and the loading and unloading that grants ask for."""

from __future__ import annotations

from dataclasses import replace
from math import inf

from shopfleet.model.emergency_stop import EMERGENCY_STOP, StopLatch
from shopfleet.model.grants import SILENCE_TIMEOUT, Grant, Handling


class ManagerLink:
    """The grant to obey. It holds the vehicle during an emergency stop, whoever told of that."""

    def __init__(self, vehicle: str) -> None:
        self._vehicle = vehicle
        self.grant: Grant | None = None
        self.heard = -inf
        self.latch = StopLatch()

    def receive(self, now: float, grant: Grant, standing: bool) -> None:
        if grant.vehicle != self._vehicle:
            return
        self._choose(now, grant, standing)
        self.latch = self.latch.merged(grant.latch)
        # A manager that has not heard of the stop learns of it from the next report.
        if self.latch.stopped and self.grant and self.grant.hold is None:
            self.grant = replace(self.grant, hold=EMERGENCY_STOP)

    def _choose(self, now: float, grant: Grant, standing: bool) -> None:
        current = self.grant
        if current is None:
            self.grant = grant
        elif grant.manager != current.manager:
            if not (standing and now - self.heard > SILENCE_TIMEOUT):
                return
            self.grant = grant
        elif grant.sequence > current.sequence:
            self.grant = grant
        elif grant.sequence < current.sequence:
            return
        self.heard = now


class Dwell:
    """Handling as time that the vehicle stands for."""

    def __init__(self) -> None:
        self.handled: str | None = None
        self._id: str | None = None
        self._seconds = 0.0

    def work(self, handling: Handling, seconds: float) -> None:
        """Counts the time since the last step."""
        if handling.id == self._id:
            self._seconds += seconds
        else:
            self._id, self._seconds = handling.id, 0.0
        if self._seconds >= handling.seconds - 1e-6:
            self.handled = handling.id
