"""The figures that an agent drives by, worked out from its fleet and its settings."""

from __future__ import annotations

from math import inf, sqrt

from shopfleet.model.fleet import ALIGNED, BRAKING_SHARE, ROLLING_TURN, SPIN_UP_TIME, Fleet
from shopfleet.model.grants import CONTROL_PERIOD
from shopfleet.model.motion import Motion, bend_speed
from shopfleet.vehicle.settings import AgentSettings

EXACT = 1e-7
"""Metres or radians that are only rounding."""

SLOW_ZONE_TIME = 1.5
"""In the slow zone a vehicle stays this many seconds away from where it has to stop."""


class AxisLimits:
    """Driving or turning, by commands that each last one control period."""

    def __init__(self, top: float, acceleration: float, response_time: float) -> None:
        self.top = top
        self.acceleration = acceleration
        self.step = acceleration * CONTROL_PERIOD
        """The most that the speed changes in one period."""
        self._lag = response_time
        self._braking = acceleration * (BRAKING_SHARE if response_time else 1.0)
        self.reach = self.stopping_distance(top)

    def stopping_distance(self, speed: float) -> float:
        if speed <= self._braking * CONTROL_PERIOD:
            return speed * (CONTROL_PERIOD + self._lag)
        return speed * (speed / (2 * self._braking) + CONTROL_PERIOD / 2 + self._lag)

    def speed_to_stop_in(self, distance: float) -> float:
        """The fastest command from which braking, period by period, ends at `distance`."""
        if distance <= 0:
            return 0.0
        speed = distance / (CONTROL_PERIOD + self._lag)
        step = self._braking * CONTROL_PERIOD
        if speed > step:
            lost = self._braking * (CONTROL_PERIOD / 2 + self._lag)
            periods = (sqrt(lost * lost + 2 * self._braking * distance) - lost) // step
            shed = step * CONTROL_PERIOD * periods * (periods + 1) / 2
            speed = (distance + shed) / ((periods + 1) * CONTROL_PERIOD + self._lag)
        return speed if speed < self.top else self.top


class DrivingLimits:
    """How fast a vehicle may drive and turn, how far it looks, and how far it may stray."""

    def __init__(self, fleet: Fleet, settings: AgentSettings) -> None:
        lag, turn_rate = settings.response_time, fleet.turn_rate or inf
        self.response_time = lag
        self.drive = AxisLimits(fleet.speed, fleet.acceleration or inf, lag)
        self.turn = AxisLimits(turn_rate, turn_rate / SPIN_UP_TIME, lag)

        self.lane = fleet.lane_tolerance
        """Farther than this from its path, a vehicle is lost."""
        self.jump = max(fleet.margin, 0.25)
        """A larger step of the pose is a jump, not a correction."""
        self.tracking = fleet.tracking
        self.arrival = self.lane / 2 if settings.waypoints_only else 0.005 if lag else EXACT
        """This near to a stop, it has arrived."""

        exact = not (lag or fleet.margin)
        ideal = not (fleet.acceleration or fleet.turn_rate)
        self.aligned = EXACT if exact else ALIGNED if fleet.acceleration else 0.02
        """A turn on the spot ends this near to its heading."""
        self.rolling = 10 * EXACT if exact and ideal else ROLLING_TURN + EXACT
        """With no margin and nothing to lose by stopping, it cuts no bend at all."""

        self.look_time = fleet.look_time(lag)
        self._motion = Motion.of(fleet)._replace(look_time=self.look_time)
        self.least_look = min(4 * self.tracking, 0.5)

        slow_zone = max(self.drive.reach, SLOW_ZONE_TIME * fleet.speed)
        self.sight = max(slow_zone + settings.stop_gap, self.look_time * fleet.speed)
        """Nothing farther along the path changes a command."""

    def bend_speed(self, angle: float, since_last_bend: float) -> float:
        return bend_speed(self._motion, angle, since_last_bend)
