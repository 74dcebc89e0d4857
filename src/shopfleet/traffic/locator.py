"""Decides when a vehicle is looked for on the map: at first, and when its course is void."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping

from shopfleet.model.dispatch import Place
from shopfleet.model.geometry import Pose, distance_to_segment
from shopfleet.model.grants import Report
from shopfleet.traffic.course import Course
from shopfleet.traffic.obstructions import MOVED_BY_HAND
from shopfleet.traffic.placement import (
    JOIN_DISTANCE,
    begin_course,
    is_on_map,
    place_to_join,
    standing_tolerance,
)
from shopfleet.traffic.reservations import Reservations
from shopfleet.traffic.tracker import VehicleTracker

WAS_LOST = "it was lost; check where it is, then send vehicle_in"
NOT_AT_HOME = (
    "it has not reported from its home; if it is elsewhere, check that and send vehicle_in"
)


class VehicleLocator:
    """Puts vehicles on the map, and bars those whose pose cannot be believed."""

    def __init__(
        self, reservations: Reservations, trackers: Mapping[str, VehicleTracker], session: str
    ) -> None:
        self._reservations, self._trackers = reservations, trackers
        self._session = session
        self._ids = (f"{session}/{number}" for number in itertools.count(1))
        self.unlocated = list(trackers)
        """The vehicles that have no course yet. While there is one, nobody drives."""
        self.barred: dict[str, str] = {}
        """Why a vehicle may not drive from where it was found."""
        self._vouched: set[str] = set()
        self._doubted: set[str] = set()
        self._placements: dict[str, tuple[str, int]] = {}
        """Each vehicle's agent, and how often an operator had given that one its pose."""

    def expect(self, now: float, tracker: VehicleTracker, home: Place) -> None:
        """Keep an added vehicle's home clear, so that the others need not wait for its report."""
        pose = Pose(*home.point, 0.0)
        self._begin(
            now, tracker, begin_course(tracker.name, next(self._ids), pose, home, tracker.fleet)
        )
        tracker.is_awaited, self.barred[tracker.name] = True, NOT_AT_HOME

    def forget(self, name: str) -> None:
        self.unlocated = [other for other in self.unlocated if other != name]
        self._vouched.discard(name)
        self._doubted.discard(name)
        self.barred.pop(name, None)
        self._placements.pop(name, None)
        if course := self._reservations.courses.pop(name, None):
            course.truncate(-math.inf)

    def vouch_for(self, name: str) -> None:
        """An operator says that this vehicle's pose can be believed."""
        self._vouched.add(name)

    def note_report(self, tracker: VehicleTracker, report: Report) -> None:
        recall, course, pose = tracker.recall, tracker.course, report.pose
        if report.state != "fault":  # which would hide that it is lost
            self._note_placement(tracker, report)
        if report.state != "lost":
            return
        if course is None:
            # A new manager must not take over a pose that the old one had reason to doubt.
            self._doubted.add(tracker.name)
        elif recall and pose and report.agent != recall.agent:
            # An agent that restarted during a recall may stand past its grant, in its own space.
            near = standing_tolerance(tracker.fleet)
            if any(
                lane and distance_to_segment((pose.x, pose.y), start, end) <= near
                for start, end, lane in course.held(frozenset())
            ):
                self.vouch_for(tracker.name)

    def _note_placement(self, tracker: VehicleTracker, report: Report) -> None:
        """An operator who gives a vehicle its pose vouches for it, as with `vehicle_in`."""
        name = tracker.name
        agent, known = self._placements.get(name, (report.agent, report.placements))
        self._placements[name] = report.agent, report.placements
        is_new = report.placements > (known if agent == report.agent else 0)
        if is_new and (report.state == "lost" or name in self.barred):
            self.vouch_for(name)

    def locate(self, now: float, out: Mapping[str, Pose]) -> bool:
        """Give a new course to each vehicle that needs one. True if any did."""
        placed = False
        for name in sorted({*self.unlocated, *self._vouched, *self.barred}):
            tracker = self._trackers[name]
            if pose := self._pose_to_place(tracker, out.get(name)):
                self._place(now, tracker, pose)
                placed = True
        return placed

    def _pose_to_place(self, tracker: VehicleTracker, last_seen: Pose | None) -> Pose | None:
        report, course = tracker.report, tracker.course
        # Under an old manager's grant it may yet drive off.
        if not (report and report.pose and report.standing and report.manager == self._session):
            return last_seen if course is None else None
        vouched = tracker.name in self._vouched
        self._vouched.discard(tracker.name)
        if course is None or (vouched and (report.state == "lost" or tracker.name in self.barred)):
            return report.pose
        if self.barred.get(tracker.name) == WAS_LOST:
            return None
        offset = math.dist(course.position, report.pose[:2])
        is_found = offset <= JOIN_DISTANCE if tracker.is_awaited else offset > MOVED_BY_HAND
        return report.pose if is_found else None

    def _begin(self, now: float, tracker: VehicleTracker, course: Course) -> None:
        tracker.place(now, course)
        self._reservations.add(course)

    def _place(self, now: float, tracker: VehicleTracker, pose: Pose) -> None:
        name, fleet = tracker.name, tracker.fleet
        roadmap = self._reservations.roadmap.open_to(name)
        others = [
            ((other.report.pose.x, other.report.pose.y), other.fleet)
            for other in self._trackers.values()
            if other is not tracker and other.report and other.report.pose
        ]
        target = place_to_join((pose.x, pose.y), roadmap, fleet, others)
        course = begin_course(name, next(self._ids), pose, target, fleet)
        self._begin(now, tracker, course)
        tracker.is_awaited = False
        self.unlocated = [other for other in self.unlocated if other != name]
        self.barred.pop(name, None)
        if name in self._doubted:
            self._doubted.remove(name)
            self.barred[name] = WAS_LOST
        elif not is_on_map(course.last_place):
            node = roadmap.nearest_node(course.position)
            distance = math.dist(course.position, roadmap.nodes[node])
            where = "the map" if roadmap is self._reservations.roadmap else "the lanes open to it"
            self.barred[name] = f"off {where}: the nearest node is {node}, {distance:.1f} m away"
