"""Turns a course into velocities: stop and turn at corners, steer for a point ahead between."""

from __future__ import annotations

from collections import deque
from math import atan2, inf

from shopfleet.model.fleet import CREEP, HEADING_CUT
from shopfleet.model.geometry import Pose, wrap
from shopfleet.model.grants import CONTROL_PERIOD
from shopfleet.vehicle.course import GrantedCourse, Leg
from shopfleet.vehicle.limits import EXACT, DrivingLimits
from shopfleet.vehicle.localisation.frames import advance
from shopfleet.vehicle.sensors import STOP, Odometry, Velocity

STRAIGHT = 0.02
"""Radians. A vehicle that is told to stop steers only to make up for more than this."""


class PathFollower:
    """Steers along a course, allowing for the commands that the base has yet to act on."""

    def __init__(self, limits: DrivingLimits) -> None:
        self._limits = limits
        self._sent: deque[tuple[float, Velocity]] = deque(maxlen=32)
        self._last = STOP
        self._turning = False
        self.drove_until = -inf
        """When the last command to move forward ran out."""

    def note(self, now: float, command: Velocity) -> None:
        """Takes each command that is really sent."""
        self._last = command
        self._sent.append((now, command))
        if command[0]:
            self.drove_until = now + CONTROL_PERIOD

    def forget_times(self) -> None:
        self._sent.clear()
        self.drove_until = -inf

    def drive(
        self, now: float, course: GrantedCourse, pose: Pose, odometry: Odometry, speed_limit: float
    ) -> Velocity:
        limits, drive = self._limits, self._limits.drive
        age, measured = max(now - odometry.stamp, 0.0), odometry.speed
        present, position = pose, course.position
        if age > EXACT:
            present = self._predict(now, pose, odometry.stamp)
            _, _, _, _, ux, uy, _, _ = course.legs[0]
            position += (present.x - pose.x) * ux + (present.y - pose.y) * uy
        error = self._heading_error(course.legs, present, position, measured)
        size = abs(error)
        setting_off, course.at_corner = course.at_corner or not self._last[0], False
        rolling = measured - drive.step > CREEP
        if size > (limits.rolling if setting_off and not rolling else 2 * limits.rolling):
            self._turning = True
        if self._turning:
            if rolling:
                return STOP
            if not self._has_turned(error, wrap(present.yaw - pose.yaw)):
                return self._spin(error)
            self._turning = False

        # A vehicle that lags behind its commands must not be sent ever faster ones.
        lagging = drive.acceleration * (age + 3 * limits.response_time + EXACT)
        reachable = min(self._last[0], max(measured, 0.0) + lagging) + drive.step
        speed = min(speed_limit, reachable, self._path_speed(course, position))
        if size < 1e-10:
            return Velocity(speed, 0.0)
        in_lane = limits.tracking / (HEADING_CUT * size * limits.look_time)
        return Velocity(min(speed, max(in_lane, CREEP)), self._steer(error))

    def brake(self, course: GrantedCourse, pose: Pose, odometry: Odometry) -> Velocity:
        """Full braking, with the steering that a bend needs while the vehicle still rolls."""
        if course.legs and odometry.speed - self._limits.drive.step > CREEP:
            error = self._heading_error(course.legs, pose, course.position, odometry.speed)
            if STRAIGHT < abs(error) <= 2 * self._limits.rolling:
                return Velocity(0.0, self._steer(error))
        return STOP

    def face(self, now: float, heading: float, pose: Pose, odometry: Odometry) -> Velocity:
        """Turns on the spot, ahead of a grant that will need it."""
        limits = self._limits
        if odometry.speed - limits.drive.step > CREEP:
            return STOP
        present = self._predict(now, pose, odometry.stamp)
        error = wrap(heading - present.yaw)
        if abs(error) > limits.rolling:
            self._turning = True
        if self._turning and not self._has_turned(error, 0.0):
            return self._spin(error)
        return STOP

    def _predict(self, now: float, pose: Pose, stamp: float) -> Pose:
        """Late odometry, brought up to date by the commands that were sent since."""
        spells = []
        for time, command in reversed(self._sent):
            if now <= stamp + EXACT:
                break
            spells.append((now - max(time, stamp), command))
            now = time
        for seconds, (speed, turn_rate) in reversed(spells):
            pose = advance(pose, speed * seconds, turn_rate * seconds)
        return pose

    def _heading_error(self, legs: list[Leg], pose: Pose, position: float, speed: float) -> float:
        limits = self._limits
        target = position + max(limits.least_look, speed * limits.look_time)
        for leg in legs:
            if target <= leg[1]:
                break
        start, _, x, y, ux, uy, _, _ = leg
        along = target - start
        return wrap(atan2(y + along * uy - pose[1], x + along * ux - pose[0]) - pose[2])

    def _path_speed(self, course: GrantedCourse, position: float) -> float:
        drive = self._limits.drive
        speed = course.legs[0][6]
        remaining = course.stop - position
        if remaining < 2 * drive.reach:
            braking = drive.speed_to_stop_in(remaining)
            if self._limits.response_time and remaining > self._limits.arrival:
                braking = max(braking, CREEP)
            speed = min(speed, braking)
        for start, _, _, _, _, _, limit, entry in course.legs:
            if entry < speed:
                # Steering into a bend begins before the bend.
                early = entry * self._limits.look_time if entry < limit else 0.0
                kept = drive.stopping_distance(entry) - entry * CONTROL_PERIOD
                room = start - early - position + kept
                speed = min(speed, max(entry, drive.speed_to_stop_in(room)))
        return speed if speed < drive.top else drive.top

    def _has_turned(self, error: float, unconfirmed: float) -> bool:
        size = max(abs(error), abs(error + unconfirmed))
        # Noise may keep it from ever coming nearer.
        overshot = size < STRAIGHT and error * self._last[1] < 0
        return size <= self._limits.aligned or overshot

    def _spin(self, error: float) -> Velocity:
        turn = self._limits.turn
        sign = 1.0 if error > 0 else -1.0
        reachable = max(sign * self._last[1], 0.0) + turn.step
        return Velocity(0.0, sign * min(turn.speed_to_stop_in(abs(error)), reachable))

    def _steer(self, error: float) -> float:
        limits = self._limits
        rate = min(2 * abs(error) / limits.look_time, limits.turn.speed_to_stop_in(abs(error)))
        return rate if error > 0 else -rate
