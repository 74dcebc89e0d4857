"""Which grant an agent obeys, and the loading and unloading that grants ask for."""

from __future__ import annotations

from math import inf

from shopfleet.model.grants import SILENCE_TIMEOUT, Grant, Handling, StopLatch


class ManagerLink:
    def __init__(self, vehicle: str) -> None:
        self._vehicle = vehicle
        self.grant: Grant | None = None
        self.heard = -inf

    @property
    def latch(self) -> StopLatch:
        return self.grant.latch if self.grant else StopLatch()

    def receive(self, now: float, grant: Grant, standing: bool) -> None:
        if grant.vehicle != self._vehicle:
            return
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
