"""The lidar stop: the vehicle's own disc, swept along the path that it is granted.

What lies beside the path or beyond the next stop cannot be hit, so it does not count.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from itertools import repeat
from math import cos, hypot, inf, sin, sqrt

from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import Point, Pose
from shopfleet.vehicle.course import GrantedCourse
from shopfleet.vehicle.lidar.rays import Rays
from shopfleet.vehicle.limits import SLOW_ZONE_TIME, DrivingLimits
from shopfleet.vehicle.localisation.localiser import Localiser
from shopfleet.vehicle.sensors import Disc, Scan
from shopfleet.vehicle.settings import AgentSettings

TOUCH = 0.005
"""Metres of overlap that are taken as measuring error. Traffic with no margin passes this near."""

SLOW_SHARE = 0.2
"""The share of full speed at which the slow zone ends."""

LOOK_AGAIN = 0.15
"""Metres for which a clear scan is not read again."""

RELEASE = 0.05
"""A stopped vehicle needs this many metres of free path to set off again."""


class StopField:
    """Limits the speed by what the lidar shows on the path."""

    def __init__(self, fleet: Fleet, settings: AgentSettings, limits: DrivingLimits) -> None:
        self._limits = limits
        self._settings = settings
        self._width = fleet.radius + fleet.margin / 4 - TOUCH
        self._short = fleet.margin / 4 + TOUCH
        """The sweep ends this far before a stop, so that a dock may touch the vehicle."""
        self._gap = settings.stop_gap + (limits.drive.reach if settings.waypoints_only else 0.0)
        self._ahead = max(limits.sight, limits.drive.reach + self._gap + LOOK_AGAIN)
        self.obstacle: Point | None = None
        """What keeps the vehicle from moving, on the map."""
        self._stops: deque[tuple[float, float]] = deque(maxlen=32)
        """When each recent stop of the course became known."""
        self._clear: tuple[Scan | None, object, float] = None, None, 0.0
        """The last scan that showed nothing on some legs, and up to where that holds."""

    def forget(self) -> None:
        """The course or the clock has begun anew."""
        self._stops.clear()

    def speed_limit(
        self, now: float, scan: Scan, course: GrantedCourse, localiser: Localiser
    ) -> float:
        """Also sets `obstacle`."""
        drive = self._limits.drive
        blocked, self.obstacle = self.obstacle is not None, None
        if not self._stops or self._stops[-1][1] != course.stop:
            self._stops.append((now, course.stop))
        limit = drive.top
        seen = scan.range_max - self._body(scan) - self._gap
        if seen < drive.reach:
            limit = max(drive.speed_to_stop_in(seen), SLOW_SHARE * drive.top)
        free, point = self._look(scan, course, localiser)
        if point is None:
            return limit
        assert localiser.odometry
        unmeasured = max(localiser.odometry.speed * (now - localiser.odometry.stamp), 0.0)
        if course.position + free >= self._stop_at(scan.stamp) - self._short:
            # Granted since the scan was taken: most likely a vehicle that has moved on.
            return min(limit, drive.speed_to_stop_in(free - unmeasured))
        room = free - self._gap - unmeasured
        if room <= (RELEASE if blocked else TOUCH):
            self.obstacle = point
            return 0.0
        slow = max(room / SLOW_ZONE_TIME, SLOW_SHARE * drive.top)
        return min(limit, slow, drive.speed_to_stop_in(room))

    def _look(
        self, scan: Scan, course: GrantedCourse, localiser: Localiser
    ) -> tuple[float, Point | None]:
        clear_scan, clear_legs, clear_until = self._clear
        if scan is clear_scan and course.legs is clear_legs and course.position < clear_until:
            return inf, None
        if scan.bounds is None or scan.bounds:
            pose = localiser.pose_at(scan.stamp)
            bounds = ((*scan.mount.place(x, y), radius) for x, y, radius in scan.bounds or ())
            if scan.bounds is None or self._first_contact(course, pose, bounds)[1]:
                free, point = self._first_contact(course, pose, self._returns(scan))
                if point is not None:
                    return free, point
        self._clear = scan, course.legs, course.position + LOOK_AGAIN
        return inf, None

    def _body(self, scan: Scan) -> float:
        """How far the field reaches from the lidar while the vehicle stands."""
        return self._width + hypot(*scan.mount.origin)

    def _stop_at(self, stamp: float) -> float:
        return next((stop for time, stop in reversed(self._stops) if time <= stamp), -inf)

    def _returns(self, scan: Scan) -> Iterable[Disc]:
        """What the rays hit within sight, in the vehicle's frame."""
        far = min(scan.range_max, self._ahead + 2 * self._body(scan))
        rays = Rays(scan)
        x, y = rays.points(rays.outside(self._settings.lidar_ignore_radius) & (rays.ranges <= far))
        return zip(x.tolist(), y.tolist(), repeat(0.0))

    def _first_contact(
        self, course: GrantedCourse, pose: Pose, discs: Iterable[Disc]
    ) -> tuple[float, Point | None]:
        """How far the vehicle can go until it touches one of the discs, and that one's centre."""
        here = course.position
        first = min(course.stop - self._short, here + self._ahead)
        nearest = None
        centre_x, centre_y, yaw = pose
        c, s = cos(yaw), sin(yaw)
        for ahead, left, radius in discs:
            px, py = centre_x + c * ahead - s * left, centre_y + s * ahead + c * left
            width = self._width + radius
            for start, end, x, y, ux, uy, _, _ in course.legs:
                if start > first:
                    break
                aside = (py - y) * ux - (px - x) * uy
                if -width < aside < width:
                    along = start + (px - x) * ux + (py - y) * uy
                    contact = along - sqrt(width * width - aside * aside)
                    behind = along + radius <= here or along + width <= start
                    if contact < first and contact <= end and not behind:
                        first, nearest = contact, (px, py)
        return first - here, nearest
