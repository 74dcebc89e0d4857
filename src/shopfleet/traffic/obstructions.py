"""Takes back the routes that a closed lane, an obstacle or a stopped vehicle has spoilt."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Mapping

from shopfleet.model.dispatch import Blockage, LaneKey
from shopfleet.model.geometry import Point
from shopfleet.traffic.contact import first_approach
from shopfleet.traffic.course import SAME
from shopfleet.traffic.reservations import STANDOFF, Reservations
from shopfleet.traffic.tracker import VehicleTracker

OBSTACLE_PATIENCE = 5.0
"""Seconds that a vehicle waits at an obstacle before it gets another route."""

OBSTACLE_MEMORY, LONGEST_MEMORY = 30.0, 120.0
"""Seconds for which new routes avoid it, since nobody sees it go. Doubled if it is met again."""

SAME_SPOT = 1.0
"""Metres within which an obstacle is taken for one that was met before."""

MOVED_BY_HAND = 0.2
"""Metres that a standing vehicle can only have been pushed."""

PROBE = 0.2
"""Metres left to a vehicle that does not move, so that it can show when it does again."""


class ObstructionMonitor:
    """Watches for what blocks a vehicle's way, and remembers what new routes must avoid."""

    def __init__(self, reservations: Reservations, trackers: Mapping[str, VehicleTracker]) -> None:
        self._reservations, self._trackers = reservations, trackers
        self._obstacles: dict[Blockage, tuple[float, float]] = {}
        """When each was seen, and for how long it is avoided."""
        self._forgotten: deque[tuple[Point, float]] = deque(maxlen=len(trackers) + 8)
        self._strays: dict[str, Point] = {}
        self.openings = 0
        """Counts the obstacles that have been forgotten."""
        self.upsets = 0
        """Counts the things that call for new routes."""

    def note_upset(self) -> None:
        self.upsets += 1

    def forget(self, name: str) -> None:
        self._strays.pop(name, None)
        self.upsets += 1

    @property
    def next_opening(self) -> float:
        """When an obstacle is next forgotten."""
        return min(map(sum, self._obstacles.values()), default=math.inf)

    def close_lanes(self, now: float, lanes: Iterable[LaneKey]) -> None:
        """Stop each vehicle short of these lanes. One that is on such a lane drives off it."""
        for lane in lanes:
            self.upsets += 1  # Even if no course has it: a search that is under way may.
            for move in self._reservations.order.on_lane(lane):
                entering = move.start.node is not None and move.course.progress <= move.begin + SAME
                if entering and not move.is_gone:
                    self._take_back(now, self._trackers[move.course.vehicle], move.begin)

    def watch(self, now: float, tracker: VehicleTracker, barred: bool) -> None:
        """Notice that a vehicle cannot go on, or can again. `barred` if it may not drive."""
        course, report = tracker.course, tracker.report
        assert course is not None
        if tracker.recall is not None and tracker.settle_recall():
            self.upsets += 1
        stuck = barred or course.stray is not None or tracker.is_held_up(now)
        if stuck != tracker.is_stuck:
            tracker.is_stuck = stuck
            self.upsets += 1
            if stuck and not tracker.is_silent(now):
                self._take_back(now, tracker, course.progress + (0.0 if barred else PROBE))
        self._note_stray(tracker.name, course.stray)
        if course.stray is not None:
            self.keep_away(now, tracker, course.stray)
        elif (
            report is not None
            and report.obstacle is not None
            and now - tracker.able_at > OBSTACLE_PATIENCE
            and tracker.grant_end > course.progress + SAME
            and not tracker.is_silent(now)
        ):
            self._remember(now, report.obstacle)
            self._take_back(now, tracker, course.progress)

    def forget_old_obstacles(self, now: float) -> None:
        for obstacle, (seen, memory) in list(self._obstacles.items()):
            if now - seen > memory:
                del self._obstacles[obstacle]
                self._forgotten.append((obstacle.start, memory))
                self.openings += 1

    def blockages(self, standing: Iterable[VehicleTracker]) -> tuple[Blockage, ...]:
        """What new routes must avoid, if these vehicles stay in the space that they hold."""
        yards = self._reservations.roadmap.yards
        return (
            *self._obstacles,
            *(
                Blockage.of_vehicle(tracker.name, tracker.fleet, start, end)
                for tracker in standing
                if tracker.course is not None
                for start, end, _ in tracker.course.held(yards)
            ),
        )

    def _note_stray(self, name: str, stray: Point | None) -> None:
        noted = self._strays.get(name)
        if stray is None:
            self.upsets += self._strays.pop(name, None) is not None
        elif noted is None or math.dist(noted, stray) > MOVED_BY_HAND:
            self._strays[name] = stray
            self.upsets += 1

    def _remember(self, now: float, point: Point) -> None:
        cause = f"an obstacle at ({point[0]:.1f}, {point[1]:.1f}) is in the way"
        before = [time for spot, time in self._forgotten if math.dist(spot, point) < SAME_SPOT]
        memory = min(LONGEST_MEMORY, 2 * max(before)) if before else OBSTACLE_MEMORY
        self._obstacles[Blockage(point, point, STANDOFF, cause)] = now, memory

    def keep_away(self, now: float, lost: VehicleTracker, point: Point) -> None:
        """Take back each grant that leads too near to a vehicle that has turned up at `point`."""
        for tracker in self._trackers.values():
            course = tracker.course
            if tracker is lost or course is None:
                continue
            clearance = tracker.fleet.clearance_to(lost.fleet)
            for move in course.moves_between(course.progress, tracker.grant_end):
                begin = max(move.begin, course.progress)
                sweep = move.sweep(begin, min(move.finish, tracker.grant_end))
                contact = first_approach(sweep, point, point, clearance)
                if contact is not None and sweep.length > SAME:
                    self._take_back(now, tracker, begin + contact - STANDOFF)
                    break

    def _take_back(self, now: float, tracker: VehicleTracker, distance: float) -> None:
        tracker.take_back(now, distance)
        self.upsets += 1
