"""The granted path, and how far along it the vehicle is."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from math import atan2, dist, hypot, inf

from shopfleet.model.geometry import Point, Pose, between, nearest_share
from shopfleet.model.grants import Waypoint
from shopfleet.vehicle.limits import EXACT, DrivingLimits

Leg = tuple[float, float, float, float, float, float, float, float]
"""A straight piece: the distances of its start and end, its start's x and y, its direction's x
and y, its speed limit, and the limit at its start. A plain tuple, as legs are built very often."""

SAME_PLACE = 1e-3

SETTLED = 0.01
"""Metres past a stop within which a vehicle is still reported as on it."""


class GrantedCourse:
    """The waypoints granted so far, as straight legs, and the vehicle's place along them."""

    def __init__(self, waypoints: Sequence[Waypoint], limits: DrivingLimits) -> None:
        self._limits = limits
        self._known = waypoints
        """Reaches past `end` if that was taken back."""
        self.end = waypoints[-1].distance
        self.progress = waypoints[0].distance
        self.position = self.progress
        """The measured distance along the course, which unlike `progress` may fall."""
        self.legs: list[Leg] = []
        """From the vehicle on, as far as matters and at most to the next turn on the spot."""
        self.stop = self.end
        """The distance at which it next has to stand."""
        self.at_corner = False
        """Set on reaching a stop, for the follower to clear."""
        self._corner = -inf
        self._rebuild_at = -inf
        self._rest: Point = waypoints[0].x, waypoints[0].y

    def update(self, waypoints: Sequence[Waypoint], speed: float) -> None:
        """Takes a later grant of the same course."""
        last = waypoints[-1]
        self.end = last.distance
        self._rebuild_at = -inf
        if self.end < self._known[-1].distance:
            braking = self.progress + self._limits.drive.stopping_distance(speed)
            on_path = dist(self.point_at(self.end), (last.x, last.y)) < SAME_PLACE
            if on_path and self.end <= braking + self._limits.lane:
                return
        self._known = waypoints

    def locate(self, pose: Pose, within: float = inf) -> bool:
        """Moves on to the first place where the path passes the pose, if it does so in time."""
        place, limit = (pose.x, pose.y), self.progress + within
        found, nearest = self.progress, dist(place, self.point_at(self.progress))
        for before, after in pairwise(self.between(self.progress, limit)):
            start, end = (before.x, before.y), (after.x, after.y)
            share = nearest_share(place, start, end)
            gap = dist(place, between(start, end, share))
            if gap < nearest - EXACT:
                found, nearest = before.distance + share * (after.distance - before.distance), gap
            if nearest <= self._limits.lane and share < 1:
                break
        if nearest > self._limits.lane:
            return False
        # The rest of the way to `found` is left to `track`, which knows when it has arrived.
        passed = (point.distance for point in self._known if point.distance <= found)
        self.progress = max(self.progress, max(passed, default=found))
        self._rebuild_at = -inf
        return True

    def track(self, pose: Pose) -> float:
        """Advances `progress`, unless the pose is off the path. Returns how far off it is."""
        limits = self._limits
        while True:
            if self.progress >= self._rebuild_at:
                self._build()
            if not self.legs:
                self.position = self.progress
                return hypot(pose[0] - self._rest[0], pose[1] - self._rest[1])
            start, end, x, y, ux, uy, _, _ = self.legs[0]
            dx, dy = pose[0] - x, pose[1] - y
            position = start + dx * ux + dy * uy
            error = abs(dy * ux - dx * uy)
            if position < self.progress:
                error = hypot(error, self.progress - position)
            if error > limits.lane:
                return error
            self.position = position
            if -limits.arrival <= position - self.end <= limits.arrival and self.end <= end:
                position = self.end
            if position < end - limits.arrival or (position < end and end != self.stop):
                if position > self.progress and position > self._corner + SETTLED:
                    self.progress = position
                return error
            if position > end + limits.lane and end == self._known[-1].distance:
                return position - end
            self.progress, self._rebuild_at = end, -inf
            if end == self.stop:
                self.at_corner, self._corner = True, end

    def arrive(self, within: float) -> bool:
        """Counts the next stop as reached, if it is no farther off than this."""
        if self.stop - self.position > within:
            return False
        self.progress, self._rebuild_at = max(self.progress, self.stop), -inf
        return True

    def _build(self) -> None:
        limits, progress = self._limits, self.progress
        legs: list[Leg] = []
        self.legs, self.stop, self._rebuild_at = legs, self.end, inf
        last_bend, ux, uy = -inf, 0.0, 0.0
        for before, after in pairwise(self._known):
            end = after.distance
            if end <= progress:
                continue
            start, x, y, speed = before.distance, before.x, before.y, after.speed
            dx, dy = after.x - x, after.y - y
            length = hypot(dx, dy)
            if length < EXACT:
                if legs:
                    legs[-1] = (legs[-1][0], end, *legs[-1][2:])
                else:
                    self.progress = progress = end
                continue
            entry = speed
            if legs:
                if start > progress + 3 * limits.sight:
                    self._rebuild_at = start - 2 * limits.sight
                    return
                bend = abs(atan2(ux * dy - uy * dx, ux * dx + uy * dy))
                if bend > limits.rolling:
                    self.stop = min(start, self.end)
                    return
                if bend > EXACT:
                    entry = min(speed, limits.bend_speed(bend, start - last_bend))
                    last_bend = start
            ux, uy = dx / length, dy / length
            legs.append((start, end, x, y, ux, uy, speed, entry))
        if not legs:
            self._rest = self._known[-1].x, self._known[-1].y

    def point_at(self, distance: float) -> Point:
        point = self._waypoint_at(distance)
        return point.x, point.y

    def between(self, start: float, end: float) -> tuple[Waypoint, ...]:
        """The known path from one distance to another."""
        end = min(end, self._known[-1].distance)
        if end <= start:
            return (self._waypoint_at(start),)
        inner = (point for point in self._known if start < point.distance < end)
        return self._waypoint_at(start), *inner, self._waypoint_at(end)

    def _waypoint_at(self, distance: float) -> Waypoint:
        before = self._known[0]
        for after in self._known:
            if before.distance < distance < after.distance:
                share = (distance - before.distance) / (after.distance - before.distance)
                x, y = between((before.x, before.y), (after.x, after.y), share)
                return Waypoint(x, y, distance, after.speed)
            before = after
            if distance <= after.distance:
                break
        return before
