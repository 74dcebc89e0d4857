"""The traffic manager: it alone owns the live reservations, and grants what may be driven."""

from __future__ import annotations

import math

from shopfleet.model.dispatch import Directive, Dispatch, Floor, StopLatch, VehicleView
from shopfleet.model.geometry import Pose
from shopfleet.model.grants import HEARTBEAT, SILENCE_TIMEOUT, Grant, Report
from shopfleet.model.shop import Shop
from shopfleet.traffic.course import SAME, Course
from shopfleet.traffic.handover import Handover
from shopfleet.traffic.obstructions import Obstructions
from shopfleet.traffic.placement import begin_course, is_on_map
from shopfleet.traffic.reservations import Reservations
from shopfleet.traffic.tracker import Tracker
from shopfleet.traffic.views import OUT_OF_SERVICE, view_of

GRANT_SECONDS = 1.5
"""A grant reaches one to two times this much driving beyond the braking distance."""

MOVED_BY_HAND = 0.2
"""Metres that a vehicle off the map must move before it is looked for again."""


class TrafficManager:
    """Keeps nothing on disk: after a restart, the vehicles say where they are."""

    def __init__(self, shop: Shop, session: str) -> None:
        self._session, self._roadmap, self._fleet = session, shop.require_map(), shop.fleet
        self._table = Reservations(self._roadmap, shop.fleet)
        self._trackers = {name: Tracker(name, session, shop.fleet) for name in shop.vehicles}
        self._obstructions = Obstructions(self._table, self._trackers)
        self._handover = Handover(self._table, self._trackers, self._obstructions)
        self._directive = Directive("", 0)
        self._directed_at = -math.inf
        self._dispatch: Dispatch | None = None
        self._latch = StopLatch()
        self._stop_is_stored = True
        self._admitted: set[str] = set()
        self._off_map: dict[str, str] = {}
        self._placements = 0
        self._chunk = GRANT_SECONDS * shop.fleet.speed
        self._least_grant = self._chunk + shop.fleet.speed * shop.fleet.braking_time(
            shop.fleet.speed
        )
        self._blocked_at: dict[str, tuple[object, ...]] = {}
        self._floor = Floor(session, 0)
        self._floor_at = -math.inf
        self._views: dict[str, VehicleView] = {}
        self._urgent_views: set[str] = set()

    def on_report(self, now: float, report: Report) -> None:
        tracker = self._trackers.get(report.vehicle)
        if tracker is not None and tracker.take(now, report):
            view = self._views.get(report.vehicle)
            if view and (view.handled != report.handled or view.at_stop != tracker.at_stop):
                self._urgent_views.add(report.vehicle)

    def on_directive(self, now: float, directive: Directive) -> None:
        old = self._directive
        if directive.planner == old.planner and directive.sequence < old.sequence:
            return
        self._directive, self._directed_at = directive, now
        self._merge_latch(directive.latch)
        if directive.planner == old.planner and directive.sequence == old.sequence:
            return
        self._obstructions.close_lanes(now, set(directive.closed_lanes) - set(old.closed_lanes))
        for name, tracker in self._trackers.items():
            tracker.set_handling(now, directive.handlings.get(name))
            if directive.admissions.get(name, 0) > old.admissions.get(name, 0) and old.planner:
                self._admitted.add(name)
            course = tracker.course
            while course and course.stops and course.stops[0][1] <= directive.passed.get(name, 0):
                course.stops.popleft()
                self._urgent_views.add(name)

    def on_dispatch(self, now: float, dispatch: Dispatch) -> None:
        self._dispatch = dispatch

    def set_emergency_stop(self, stopped: bool) -> None:
        self._latch, self._stop_is_stored = self._latch.set(stopped), not stopped

    def step(self, now: float) -> list[Grant | Floor]:
        """Decide what has become due, and return what is to be sent."""
        if now < self._floor_at:
            self._floor_at = -math.inf
        self._place_vehicles(now)
        hold = self._fleet_hold(now)
        self._obstructions.forget_old_obstacles(now)
        for name, tracker in self._trackers.items():
            barred = OUT_OF_SERVICE if name in self._directive.out else self._off_map.get(name)
            tracker.hold = barred or hold
            if tracker.course is not None:
                self._obstructions.watch(now, tracker, barred is not None)
        self._hand_over(now)
        messages: list[Grant | Floor] = []
        for tracker in self._trackers.values():
            if tracker.course is not None:
                self._extend(now, tracker, tracker.course)
            if grant := tracker.due_grant(now):
                messages.append(grant)
        if floor := self._due_floor(now):
            messages.append(floor)
        return messages

    def _merge_latch(self, latch: StopLatch) -> None:
        if latch > self._latch and not latch.stopped and not self._stop_is_stored:
            # That release was given before the planner knew of this stop.
            self._latch = latch.set(True)
        self._latch = max(self._latch, latch)
        self._stop_is_stored |= latch == self._latch

    def _fleet_hold(self, now: float) -> str | None:
        if self._latch.stopped:
            return "emergency stop"
        if not 0 <= now - self._directed_at <= SILENCE_TIMEOUT:
            return "the production planner is silent"
        if len(self._table.courses) < len(self._trackers):
            unknown = [name for name in self._trackers if name not in self._table.courses]
            return f"waiting to learn where {', '.join(unknown[:3])} is"
        return self._directive.hold

    def _place_vehicles(self, now: float) -> None:
        unplaced = len(self._table.courses) < len(self._trackers)
        for name in self._trackers if unplaced else sorted(self._admitted | self._off_map.keys()):
            tracker = self._trackers[name]
            report, course = tracker.report, tracker.course
            if report is None or report.pose is None or not report.standing:
                if course is None and name in self._directive.out:
                    self._place(now, tracker, self._directive.out[name])
                continue
            admitted = name in self._admitted
            self._admitted.discard(name)
            moved = course is not None and (
                math.dist(course.position, report.pose[:2]) > MOVED_BY_HAND
            )
            if (
                course is None
                or (admitted and (moved or report.state == "lost"))
                or (moved and name in self._off_map)
            ):
                self._place(now, tracker, report.pose)

    def _place(self, now: float, tracker: Tracker, pose: Pose) -> None:
        self._placements += 1
        others = [
            (other.report.pose.x, other.report.pose.y)
            for other in self._trackers.values()
            if other is not tracker and other.report and other.report.pose
        ]
        id = f"{self._session}/{self._placements}"
        course = begin_course(tracker.name, id, pose, self._roadmap, self._fleet, others)
        tracker.place(now, course)
        self._table.courses[tracker.name] = course
        self._obstructions.upsets += 1
        self._off_map.pop(tracker.name, None)
        if not is_on_map(course.last_place):
            node = self._roadmap.nearest_node(course.position)
            distance = math.dist(course.position, self._roadmap.nodes[node])
            self._off_map[tracker.name] = (
                f"off the map: the nearest node is {node}, {distance:.1f} m away"
            )

    def _hand_over(self, now: float) -> None:
        if len(self._table.courses) < len(self._trackers):
            return
        self._handover.update(now, self._directive.cut, self._least_grant + self._chunk)
        if self._dispatch and self._dispatch.directive <= self._directive.sequence:
            self._handover.adopt(self._dispatch)
            self._dispatch = None

    def _extend(self, now: float, tracker: Tracker, course: Course) -> None:
        if course.reserved - course.progress >= self._least_grant:
            return
        goal = min(
            course.next_stop,
            course.progress + self._least_grant + self._chunk,
            self._handover.limits.get(tracker.name, math.inf),
        )
        if (
            goal <= course.reserved + SAME
            or tracker.hold
            or tracker.handling
            or tracker.stuck
            or tracker.is_silent(now)
        ):
            tracker.blocker = None
        elif tracker.blocker is None or self._blocked_at[tracker.name] != self._state(tracker):
            tracker.blocker = self._table.extend(course, goal)
            self._blocked_at[tracker.name] = self._state(tracker)

    def _state(self, tracker: Tracker) -> tuple[object, ...]:
        """All that must change before a blocked vehicle's grant can grow."""
        blocker = tracker.blocker
        others = blocker and (blocker.progress, blocker.stray)
        return others, self._obstructions.upsets, self._handover.adopted

    def _due_floor(self, now: float) -> Floor | None:
        handover, last = self._handover, self._floor
        news = self._latch, self._obstructions.upsets, handover.cut, handover.adopted
        if now - self._floor_at >= HEARTBEAT - SAME or (
            news != (last.latch, last.upsets, last.cut, last.adopted)
        ):
            self._urgent_views.update(self._trackers)
            self._floor_at = now
        if not self._urgent_views:
            return None
        self._views = {
            name: view_of(tracker, now) if name in self._urgent_views else self._views[name]
            for name, tracker in self._trackers.items()
        }
        self._urgent_views.clear()
        self._floor = Floor(
            self._session,
            last.sequence + 1,
            self._latch,
            self._views,
            self._obstructions.upsets,
            handover.cut,
            handover.adopted,
            handover.dropped,
        )
        return self._floor
