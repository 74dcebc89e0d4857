"""What the traffic manager knows of one vehicle, and the grant that follows from it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from shopfleet.model.emergency_stop import StopLatch
from shopfleet.model.fleet import Fleet
from shopfleet.model.grants import HEARTBEAT, SILENCE_TIMEOUT, Grant, Handling, Report, Waypoint
from shopfleet.traffic.course import SAME, Course
from shopfleet.traffic.passages import PassageLog

HELD_UP = 10.0
"""Seconds without getting on, after which the others are routed round a vehicle."""

GRANT_SECONDS = 1.5
"""A grant reaches one to two times this much driving beyond the braking distance."""

HORIZON = 20.0
"""Seconds of driving that a grant shows beyond its end."""


@dataclass(frozen=True)
class Recall:
    """The end of a grant, taken back. The space stays reserved until the vehicle stands."""

    distance: float
    time: float
    grant: int
    agent: str


class VehicleTracker:
    """One vehicle's course, last report and orders, from which its grant is made."""

    def __init__(
        self, name: str, manager: str, fleet: Fleet, enrolment: int = 0, sequence: int = 0
    ) -> None:
        """`fleet` has this vehicle's own figures. Its grants count on from `sequence`."""
        self.enrolment = enrolment
        self.name, self._manager, self.fleet = name, manager, fleet
        self.course: Course | None = None
        self.report: Report | None = None
        self.heard_at = -math.inf
        self.able_at = 0.0
        """When it was last known to be able to do what it is granted."""
        self.hold: str | None = None
        """Why it must stand still."""
        self.latch = StopLatch()
        self.handling: Handling | None = None
        self.recall: Recall | None = None
        self.blocker: Course | None = None
        """The course of the vehicle that it waits for."""
        self.is_stuck = False
        """Whether the others are routed round it."""
        self.is_awaited = False
        """It was added, and its course only keeps its home clear until it reports from there."""
        self.passages = PassageLog()
        self.grant = Grant(name, manager, sequence, "", ())
        self._granted: tuple[object, object] = None, None
        self._handling_due = 0.0
        self._patience = HELD_UP + fleet.turning_time(math.pi)
        braking = fleet.speed * fleet.braking_time(fleet.speed)
        self.short_grant = braking + 2 * HEARTBEAT * fleet.speed
        self.least_grant = braking + GRANT_SECONDS * fleet.speed
        self.full_grant = braking + 2 * GRANT_SECONDS * fleet.speed
        """These three are metres: it must soon brake, it is given more, and it has enough."""

    @property
    def is_charging(self) -> bool:
        return self.handling is not None and self.handling.kind == "charge"

    @property
    def grant_end(self) -> float:
        assert self.course is not None
        if self.recall is None:
            return self.course.reserved
        return max(self.course.progress, min(self.course.reserved, self.recall.distance))

    @property
    def at_stop(self) -> int | None:
        course, report = self.course, self.report
        if course is None or report is None or not course.stops or course.stray is not None:
            return None
        distance, number = course.stops[0]
        return number if report.standing and course.progress >= distance - SAME else None

    def is_silent(self, now: float) -> bool:
        return now - self.heard_at > SILENCE_TIMEOUT

    def is_held_up(self, now: float) -> bool:
        return now - self.able_at > self._patience

    def has_stopped(self, now: float) -> bool:
        """It has nowhere to drive, or has had no grant for so long that it no longer does."""
        course = self.course
        return course is None or course.reserved <= course.progress + SAME or self.is_silent(now)

    def next_timeout(self, now: float) -> float:
        """When it ends its handling or counts as held up, if it goes on reporting as it does."""
        handled = self._handling_due if self.handling and not self.is_charging else 0.0
        held_up = self.able_at + self._patience if now - self.able_at > SILENCE_TIMEOUT else 0.0
        return min((time for time in (handled, held_up) if time >= now), default=math.inf)

    def may_drive(self, now: float) -> bool:
        return not (self.hold or self.handling or self.is_stuck or self.is_silent(now))

    def place(self, now: float, course: Course) -> None:
        if self.course is not None:
            self.course.truncate(-math.inf)
        self.course, self.recall, self.blocker, self.able_at = course, None, None, now
        self.passages.placed(now, course.place_at(0.0).node)

    def apply_directive(self, now: float, handling: Handling | None, passed: int) -> bool:
        """Take in the planner's word on its stops. True if that changes anything."""
        changed, self.handling = handling != self.handling, handling
        if changed and handling is not None:
            self._handling_due = now + handling.seconds
        while self.course and self.course.stops and self.course.stops[0][1] <= passed:
            self.course.stops.popleft()
            changed = True
        return changed

    def apply_report(self, now: float, report: Report) -> bool:
        """False if it is older than the last."""
        last = self.report
        if last is not None and last.agent == report.agent and report.sequence <= last.sequence:
            return False
        self.report, self.heard_at = report, now
        course = self.course
        if course is not None and self.is_awaited:
            away = report.pose and math.dist(course.position, report.pose[:2]) > self.fleet.margin
            course.stray = (report.pose.x, report.pose.y) if report.pose and away else None
            return True
        if course is None or report.course != course.id:
            return True
        progress = min(report.progress, course.reserved)
        self.passages.reported(now, course, progress)
        moved = progress > course.progress + SAME
        if moved:
            course.advance(progress)
        if report.state == "lost":
            course.stray = (report.pose.x, report.pose.y) if report.pose else course.stray
        elif report.state != "fault":  # With no sensors, what it last said still holds.
            course.stray = None
            if moved or self._owes_nothing(now):
                self.able_at = now
        return True

    def take_back(self, now: float, distance: float) -> None:
        """Let the vehicle go no farther than `distance`, or as little past it as it can."""
        assert self.course is not None
        self.course.truncate(max(distance, self.course.reserved))
        if distance < self.grant_end - SAME:
            agent = self.report.agent if self.report else ""
            self.recall = Recall(distance, now, self.grant.sequence + 1, agent)

    def settle_recall(self) -> bool:
        """Free the recalled space if the vehicle has promised not to enter it."""
        recall, report = self.recall, self.report
        if recall is None or report is None or self.course is None:
            return False
        obeyed = report.manager == self._manager and report.grant >= recall.grant
        if not (obeyed and report.standing) or self.course.stray is not None:
            return False
        self.course.truncate(self.grant_end)
        self.recall = None
        return True

    def due_grant(self, heartbeat: bool) -> Grant | None:
        """The grant, if it has changed or its heartbeat is due."""
        course = self.course
        extent = course and (course.reserved, course.next_stop)
        content = course, extent, self.hold, self.latch, self.handling, self.recall
        if content == self._granted[0] and not heartbeat:
            return None
        granted = content, course and course.progress
        if granted != self._granted:
            self._granted, self.grant = granted, self._build_grant()
        return self.grant

    def _owes_nothing(self, now: float) -> bool:
        assert self.course is not None
        if self.hold is not None:
            return not self.is_stuck
        if self.handling is not None:
            return self.is_charging or now < self._handling_due
        return self.grant_end <= self.course.progress + SAME

    def _build_grant(self) -> Grant:
        course, sequence = self.course, self.grant.sequence + 1
        if course is None:
            return Grant(
                self.name, self._manager, sequence, "", (), hold=self.hold, latch=self.latch
            )
        here, end = course.place_at(course.progress), self.grant_end
        waypoints = (
            Waypoint(*here.point, course.progress, self.fleet.speed, here.node),
            *_waypoints(course, course.progress, end),
        )
        far = end if self.handling else min(course.next_stop, end + HORIZON * self.fleet.speed)
        horizon = _waypoints(course, end, far, whole_moves=True)
        return Grant(
            self.name,
            self._manager,
            sequence,
            course.id,
            waypoints,
            horizon,
            self.hold,
            self.handling,
            self.latch,
        )


def _waypoints(
    course: Course, low: float, high: float, whole_moves: bool = False
) -> tuple[Waypoint, ...]:
    waypoints = []
    for move in course.moves_between(low, high) if high > low + SAME else ():
        distance = move.finish if whole_moves or high > move.finish - SAME else high
        place = move.place_at(distance)
        waypoints.append(Waypoint(*place.point, distance, move.speed, place.node))
    return tuple(waypoints)
