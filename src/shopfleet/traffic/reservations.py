"""The live reservations, and the rule by which a vehicle's may grow.

A stretch is reserved once (1) all who pass it earlier in the plan have left it, which rules out
deadlock, and (2) it is clear of all that others hold, which rules out collision whatever the
plan says. docs/explanation/safety.md has the argument.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping

from shopfleet.model.dispatch import Dispatch, Itinerary, Place, lane_key
from shopfleet.model.roadmap import Roadmap
from shopfleet.traffic.contact import Sweep, first_approach, first_contact
from shopfleet.traffic.course import SAME, Course, PlannedTimes, StraightMove
from shopfleet.traffic.passing_order import PassingOrder
from shopfleet.traffic.yards import part_at_yard

STANDOFF = 0.05
"""Metres that a waiting vehicle stays short of the clearance, where the headway leaves room."""

LEAST_STEP = 1e-3
"""Metres. A reservation does not grow by less, except to the end of a move."""


class Reservations:
    """Every vehicle's course, and how much of it is kept free for that vehicle."""

    def __init__(self, roadmap: Roadmap) -> None:
        self.roadmap = roadmap
        self.courses: dict[str, Course] = {}
        self.order = PassingOrder(roadmap)
        self.widest_clearance = 0.0
        """No two vehicles need more."""
        self._places = {name: Place(point, name) for name, point in roadmap.nodes.items()}
        self._generation = 0

    def add(self, course: Course) -> None:
        """It replaces any other course of its vehicle."""
        self.courses[course.vehicle] = course
        needs = (course.fleet.clearance_to(other.fleet) for other in self.courses.values())
        self.widest_clearance = max(self.widest_clearance, *needs)
        self.order.widen(self.widest_clearance)

    def extend(self, course: Course, goal: float) -> Course | None:
        """Reserve as far towards `goal` as the rule allows. Returns who is in the way."""
        for move in course.moves_between(course.reserved, goal):
            begin, finish = max(course.reserved, move.begin), min(goal, move.finish)
            standoff = min(STANDOFF, course.fleet.headway * move.speed / 2)
            if begin <= move.begin + SAME and (awaited := self._awaited(move)):
                return awaited
            # Looking past the goal keeps the standoff where a contact lies just beyond it.
            sweep = move.sweep(begin, min(finish + standoff, move.finish))
            nearest, blocker = math.inf, None
            for contact, other in self._contacts(move, sweep):
                if contact - standoff < LEAST_STEP:
                    return other
                if contact < nearest:
                    nearest, blocker = contact, other
            if blocker is not None:
                course.reserved = begin + nearest - standoff
                return blocker
            course.reserved = move.finish if finish > move.finish - SAME else finish
        return None

    def dry_run(self, goals: Mapping[str, float]) -> dict[str, float]:
        """How far these vehicles can get towards their goals while the others stay put."""
        courses = [self.courses[name] for name in goals]
        saved = [(course.progress, course.reserved, course.position) for course in courses]
        moved = True
        while moved:
            moved = False
            for course in courses:
                self.extend(course, goals[course.vehicle])
                if course.reserved > course.progress:
                    course.progress = course.reserved
                    course.position = course.place_at(course.progress).point
                    moved = True
        reached = {course.vehicle: course.reserved for course in courses}
        for course, state in zip(courses, saved, strict=True):
            course.progress, course.reserved, course.position = state
        return reached

    def adopt(self, dispatch: Dispatch) -> None:
        """Continue each course with its itinerary, after everything that is already planned."""
        self._generation += 1
        places = self._places | dispatch.spots
        for name, itinerary in dispatch.itineraries.items():
            self._append(self.courses[name], itinerary, places)
        self.order.rebuild(move for course in self.courses.values() for move in course.moves)

    def _append(self, course: Course, itinerary: Itinerary, places: Mapping[str, Place]) -> None:
        distances = [course.length]
        for (here, _, depart), (there, arrive, _) in itertools.pairwise(itinerary.visits):
            lane = places[here].lane or places[there].lane or lane_key(here, there)
            speed = self._speed((here, there), lane, course.fleet.speed)
            times = PlannedTimes(self._generation, depart, arrive)
            course.append(StraightMove(course, places[there], lane, speed, times))
            distances.append(course.length)
        course.stops.extend((distances[visit], number) for visit, number in itinerary.stops)
        course.advance(course.progress)

    def _speed(self, way: tuple[str, str], lane: tuple[str, str], top_speed: float) -> float:
        """The limit of the lane itself, or on a part of one, the lower of its two directions."""
        arcs = self.roadmap.arcs
        driven = [way] if way in arcs else [lane, lane[::-1]]
        return min(self.roadmap.speed(*arc, top_speed) for arc in driven if arc in arcs)

    def _awaited(self, move: StraightMove) -> Course | None:
        """Whom the plan waits for before this move. The wait is then at a node, not mid-lane."""
        sweep = move.sweep(move.begin, move.finish)
        fleet = move.course.fleet
        headway = fleet.headway
        for earlier in self.order.earlier_than(move):
            if (
                earlier.is_gone
                or earlier.generation != move.generation
                or earlier.depart >= move.depart
            ):
                continue
            progress, other = earlier.course.progress, earlier.course.fleet
            due = move.depart - (headway if other is fleet else max(headway, other.headway))
            if progress <= earlier.begin or progress < earlier.distance_at(due) - SAME:
                left = earlier.point_at(progress), earlier.end.point
                if first_contact(sweep, *left, fleet.clearance_to(other)) is not None:
                    return earlier.course
        return None

    def _contacts(self, move: StraightMove, sweep: Sweep) -> Iterator[tuple[float, Course]]:
        """How far along this part of a move it meets each vehicle that rule 1 or 2 protects."""
        fleet, widest = move.course.fleet, self.widest_clearance
        alike = fleet.clearance
        for earlier in self.order.earlier_than(move):
            course = earlier.course
            if earlier.finish > course.progress + SAME:
                left = earlier.point_at(course.progress), earlier.end.point
                clearance = alike if course.fleet is fleet else fleet.clearance_to(course.fleet)
                contact = first_contact(sweep, *left, clearance)
                if contact is not None:
                    yield contact, course
        x, y = sweep.start
        for course in self.courses.values():
            reach = sweep.length + widest + course.reserved - course.progress
            far = abs(course.position[0] - x) > reach or abs(course.position[1] - y) > reach
            if (far and course.stray is None) or course is move.course:
                continue
            clearance = alike if course.fleet is fleet else fleet.clearance_to(course.fleet)
            for a, b, lane in course.held(self.roadmap.yards):
                if not part_at_yard(self.roadmap, move.lane, lane):
                    contact = first_approach(sweep, a, b, clearance)
                    if contact is not None:
                        yield contact, course
