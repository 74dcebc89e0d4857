"""Where a vehicle is on its course."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import Point, Pose
from shopfleet.model.grants import Grant, Waypoint
from shopfleet.vehicle.drivers.vda5050.line import (
    EPSILON,
    distance_along,
    offset,
    point,
    point_at,
)
from shopfleet.vehicle.drivers.vda5050.orders.docking import Bay

JUMP = 0.5
"""Metres by which a pose may outrun the vehicle's top speed."""

SHORT = 1e-3
"""Metres. Progress stays this far before a node until the vehicle says that it has arrived."""


class CourseProgress:
    """Follows the poses that the vehicle reports, and tells when it is lost."""

    def __init__(self, fleet: Fleet) -> None:
        self.pose: Pose | None = None
        self.course = ""
        self.distance = 0.0
        self.lost: str | None = None
        """Why. Only a new course ends it."""
        self.bay: Bay | None = None
        """Where it may be, from the start of a pick or drop until it is back on its node."""
        self.top_speed = fleet.speed
        self._tolerance = fleet.lane_tolerance
        self._place: Point | None = None
        self._behind = 0.0
        self._seen_at = 0.0
        self._stamp: float | None = None

    def begin(self, grant: Grant) -> None:
        """Takes up a course at its first point that the vehicle stands on."""
        self.course, self.distance, self.lost, self._place = grant.course, 0.0, None, None
        if not grant.waypoints:
            return
        first, here = grant.waypoints[0], self._here()
        self.distance, self._place = first.distance, point(first)
        if self.bay and not self.bay.at_node(self._place):
            self.bay = None
        if math.dist(here, self._place) <= self._tolerance:
            return
        if self.bay and not self.bay.trespass(here):
            return
        for line in pairwise(grant.waypoints):
            if offset(here, line) <= self._tolerance:
                self._advance(line, distance_along(here, *line))
                return
        self.lost = f"it is {offset(here, grant.waypoints):.2f} m from its new course"

    def start(self, grant: Grant) -> Waypoint | None:
        """The first node of a new order; None, and lost, if the vehicle is not there."""
        line = grant.waypoints
        x, y = point_at(line, self.distance)
        gap = math.dist(self._here(), (x, y))
        if gap > self._tolerance:
            self.lost = f"it is {gap:.2f} m from where its grant begins"
            return None
        between_nodes = Waypoint(x, y, self.distance, line[0].speed)
        return next((w for w in line if w.distance == self.distance), between_nodes)

    def round_off(self, grant: Grant) -> None:
        """A waypoint that is only a rounding error ahead is reached."""
        for waypoint in grant.waypoints:
            if not self.lost and waypoint.distance <= self.distance + EPSILON:
                self._advance([waypoint], waypoint.distance)

    def on_pose(
        self, now: float, stamp: float | None, pose: Pose, base: Sequence[Waypoint], moving: bool
    ) -> None:
        """`base` runs from the last node reached, and is empty if the vehicle should stand."""
        jump = self._jump(now, stamp, pose, moving)
        self.pose, self._seen_at, self._stamp = pose, now, stamp
        if self._place is None or self.lost:
            return
        here = self._here()
        off = offset(here, base) if base else math.dist(here, self._place)
        if jump:
            self.lost = f"its pose jumped by {jump:.2f} m"
        elif self.bay:
            trespass = self.bay.trespass(here)
            self.lost = trespass and f"a pick or drop has taken it {trespass}"
        elif off > self._tolerance:
            self.lost = f"it is {off:.2f} m off its lane"
        elif base:
            self._follow(base, moving)

    def _follow(self, base: Sequence[Waypoint], moving: bool) -> None:
        here, reached = self._here(), base[0]
        distance = reached.distance
        if len(base) > 1:
            distance = min(distance_along(here, reached, base[1]), base[1].distance - SHORT)
        if distance <= reached.distance:
            # A node counts as passed from the edge of its deviation range on.
            distance = reached.distance - (math.dist(here, point(reached)) if moving else 0.0)
        self._advance(base, distance)

    def _advance(self, line: Sequence[Waypoint], distance: float) -> None:
        if distance > self.distance:
            self.distance, self._place = distance, point_at(line, distance)

    def _jump(self, now: float, stamp: float | None, pose: Pose, moving: bool) -> float:
        if self.pose is None:
            return 0.0
        # Messages may arrive in a bunch, so the vehicle's own clock counts too.
        seconds = now - self._seen_at
        if stamp is not None and self._stamp is not None:
            seconds = max(seconds, stamp - self._stamp)
        step = math.dist(self._here(), (pose.x, pose.y))
        reach = self.top_speed * seconds + self._behind
        # A pose may be older than its message, and then the next new one catches up.
        unused = max(0.0, self.top_speed * seconds - step) if step else reach
        self._behind = unused if moving else 0.0
        return step if step > reach + JUMP else 0.0

    def _here(self) -> Point:
        assert self.pose is not None
        return self.pose.x, self.pose.y
