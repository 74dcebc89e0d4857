"""A battery that drains and charges. Standing time is booked only when it matters."""

from __future__ import annotations

from random import Random

from shopfleet.model.fleet import Battery
from shopfleet.sim.settings import WorldSettings


class SimulatedBattery:
    """The true charge of one vehicle, and what its gauge reads."""

    def __init__(
        self, rated: Battery, settings: WorldSettings, name: str, level: float, now: float
    ) -> None:
        self._random = Random(f"{settings.seed}/{name}/battery")
        wear = self._random.uniform(settings.battery_wear / 3, settings.battery_wear)
        factor = (1 + wear) * settings.drain_factors.get(name, 1.0)
        self._driving, self._standing = factor * rated.drain(1, 0), factor * rated.drain(0, 1)
        self._charging, self._step = 1 / rated.charging, settings.battery_step
        self.is_plugged_in = False
        self._level, self._time = level, now
        self.lowest = level
        """Up to the last time for which the level was asked."""

    def level(self, now: float) -> float:
        """If it has stood since its last drive."""
        return self._run(now, self._charging if self.is_plugged_in else -self._standing)

    def reading(self, now: float) -> float:
        level, step = self.level(now), self._step
        if step:
            level = step * round(self._random.gauss(level, step / 3) / step)
        return min(max(level, 0.0), 1.0)

    def drive(self, start: float, end: float) -> None:
        self.level(start)
        self._run(end, -self._driving)

    def plug(self, now: float, is_in: bool) -> None:
        if is_in != self.is_plugged_in:
            self.level(now)
            self.is_plugged_in = is_in

    def _run(self, until: float, rate: float) -> float:
        if until > self._time:
            self._level = min(max(self._level + rate * (until - self._time), 0.0), 1.0)
            self._time, self.lowest = until, min(self.lowest, self._level)
        return self._level
