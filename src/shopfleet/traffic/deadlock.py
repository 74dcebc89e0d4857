"""Checks a dispatch for cycles in its passing order, by driving it dry."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Mapping

from shopfleet.model.dispatch import Dispatch, Place
from shopfleet.model.fleet import Fleet
from shopfleet.model.roadmap import Roadmap
from shopfleet.traffic.course import Course
from shopfleet.traffic.reservations import Reservations


def find_deadlock(
    roadmap: Roadmap, fleets: Mapping[str, Fleet], dispatch: Dispatch
) -> dict[str, str]:
    """Who would wait for ever, and for whom. Empty if the order has no cycle.

    A vehicle's progress never shrinks what another may reserve. So if this one interleaving
    gets every vehicle to its end, all do.
    """
    reservations = Reservations(roadmap)
    for name, itinerary in dispatch.itineraries.items():
        first = itinerary.visits[0][0]
        place = dispatch.spots.get(first) or Place(roadmap.nodes[first], first)
        reservations.add(Course(name, fleets[name], "", place, 0.0))
    reservations.adopt(dispatch)

    waiting: dict[str, list[Course]] = defaultdict(list)
    free = deque(reservations.courses.values())
    while free:
        course = free.popleft()
        before, blocker = course.progress, None
        while course.moves and blocker is None:
            blocker = reservations.extend(course, course.moves[0].finish)
            course.advance(course.reserved)
        if course.progress > before:
            free.extend(waiting.pop(course.vehicle, ()))
        if blocker is not None:
            waiting[blocker.vehicle].append(course)
    return {course.vehicle: name for name, courses in waiting.items() for course in courses}
