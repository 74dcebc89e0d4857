"""A differential-drive base that moves by velocity commands alone."""

from __future__ import annotations

from math import inf, sqrt
from random import Random

from shopfleet.model.fleet import SPIN_UP_TIME, Fleet
from shopfleet.model.geometry import Pose
from shopfleet.vehicle.localisation.frames import advance
from shopfleet.vehicle.sensors import STOP, Velocity

COMMAND_TIMEOUT = 0.5
"""Seconds after its last command at which a base brakes by itself."""

STALL_SECONDS = (0.5, 3.5)
"""The shortest and the longest random stall."""

TURN_SLIP = 4.0
"""A radian of turning upsets the heading this many times as much as a metre of driving."""


class RandomStalls:
    """Stalls that take up `share` of the time for which a vehicle is told to move."""

    def __init__(self, share: float, random: Random) -> None:
        self._random = random
        self._mean_gap = sum(STALL_SECONDS) / 2 * (1 - share) / share
        self._stalled = False
        self._left = random.expovariate(1 / self._mean_gap)

    def spend(self, seconds: float) -> bool:
        """Whether the vehicle is stalled for these seconds."""
        self._left -= seconds
        while self._left <= 0:
            self._stalled = not self._stalled
            if self._stalled:
                self._left += self._random.uniform(*STALL_SECONDS)
            else:
                self._left += self._random.expovariate(1 / self._mean_gap)
        return self._stalled


class WheelErrors:
    """Why odometry strays: wheels of the wrong size `drift` steadily, and all `slip` at random."""

    def __init__(self, drift: float, slip: float, random: Random) -> None:
        self._drift, self._slip, self._random = drift, slip, random

    def count(self, distance: float, turn: float) -> tuple[float, float]:
        """What the odometry makes of a step."""
        counted, turned = distance * (1 + self._drift), turn + distance * self._drift
        if self._slip:
            driven = abs(distance)
            counted = self._random.gauss(counted, self._slip * sqrt(driven))
            turned = self._random.gauss(
                turned, self._slip * sqrt(driven + TURN_SLIP**2 * abs(turn))
            )
        return counted, turned


class DiffDriveBase:
    """The true motion of one vehicle, and what its wheels count."""

    def __init__(
        self,
        fleet: Fleet,
        pose: Pose,
        odometry: Pose,
        stalls: RandomStalls | None,
        wheels: WheelErrors | None,
    ) -> None:
        self.pose = pose
        self.odometry = odometry
        self.speed = self.turn_rate = 0.0
        self.command = STOP
        self.commanded_at = self.stalled_until = -inf
        self._top_speed = fleet.speed
        self._acceleration = fleet.acceleration or inf
        self._top_turn_rate = fleet.turn_rate or inf
        self._stalls = stalls
        self._wheels = wheels

    def step(self, now: float, dt: float) -> None:
        if now - self.commanded_at > COMMAND_TIMEOUT:
            self.command = STOP
        speed, turn_rate = self.command
        stalled = self.is_stalled(now) or (
            self._stalls is not None and (speed or turn_rate) and self._stalls.spend(dt)
        )
        if stalled:
            speed = 0.0
        if speed != self.speed:
            self.speed = approach(self.speed, speed, self._top_speed, self._acceleration * dt)
        # A stalling vehicle still steers while it rolls out, or it would leave a bend.
        if stalled and not self.speed:
            turn_rate = 0.0
        if turn_rate != self.turn_rate:
            top = self._top_turn_rate
            self.turn_rate = approach(self.turn_rate, turn_rate, top, top / SPIN_UP_TIME * dt)
        distance, turn = self.speed * dt, self.turn_rate * dt
        if distance or turn:
            self.pose = advance(self.pose, distance, turn)
            if self._wheels is not None:
                distance, turn = self._wheels.count(distance, turn)
            self.odometry = advance(self.odometry, distance, turn)

    def is_stalled(self, now: float) -> bool:
        return now < self.stalled_until - 1e-9

    def obey(self, now: float, command: Velocity) -> None:
        speed, turn_rate = command
        self.command = command if -inf < speed + turn_rate < inf else STOP
        self.commanded_at = now


def approach(value: float, target: float, top: float, step: float) -> float:
    target = top if target > top else -top if target < -top else target
    change = target - value
    return value + step if change > step else value - step if change < -step else target
