"""A differential drive: its true motion, and the odometry that its wheels give."""

import math
from dataclasses import dataclass

from robots.stock.plane import Placement, clamp

STEP = 0.05
"""Seconds. A command takes effect one step after the step in which it arrives."""


@dataclass(frozen=True)
class BaseModel:
    """The figures and habits of one make of base."""

    wheel_speed: float
    track: float
    """The distance between the wheels."""
    acceleration: float
    """Of each wheel."""
    timeout: float = math.inf
    """It brakes when its last command is this old."""
    reads_stamps: bool = False
    """A command's age counts from its stamp, and not from its arrival."""
    resolution: float = 0.0
    """Commands are cut down to a multiple of this."""
    wheel_error: float = 0.01
    """Odometry overstates distances by this share, and veers by half as many radians a metre."""


class Base:
    """Two wheels that each approach their commanded speed."""

    def __init__(self, model, pose, odometry):
        self.model, self.pose, self.odometry = model, pose, odometry
        self._wheels = self._target = self._command = (0.0, 0.0)
        self._commanded_at = -math.inf

    @property
    def speed(self):
        return sum(self._wheels) / 2

    @property
    def turn_rate(self):
        left, right = self._wheels
        return (right - left) / self.model.track

    @property
    def stands(self):
        return self._wheels == (0.0, 0.0)

    def command(self, speed, turn_rate, time):
        model = self.model
        if unit := model.resolution:
            speed, turn_rate = (math.trunc(value / unit) * unit for value in (speed, turn_rate))
        spin = turn_rate * model.track / 2
        self._command = tuple(clamp(speed + side * spin, model.wheel_speed) for side in (-1, 1))
        self._commanded_at = time

    def step(self, now):
        speed, turn_rate = self.speed, self.turn_rate
        most = self.model.acceleration * STEP
        self._wheels = tuple(
            wheel + clamp(target - wheel, most)
            for wheel, target in zip(self._wheels, self._target, strict=True)
        )
        expired = now - self._commanded_at > self.model.timeout
        self._target = (0.0, 0.0) if expired else self._command
        distance, turn = (speed + self.speed) / 2 * STEP, (turn_rate + self.turn_rate) / 2 * STEP
        self.pose = self.pose.moved(distance, turn)
        error = distance * self.model.wheel_error
        self.odometry = self.odometry.moved(distance + error, turn + error / 2)

    def reset_odometry(self):
        self.odometry = Placement()
