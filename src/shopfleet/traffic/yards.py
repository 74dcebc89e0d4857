"""Yards: nodes around which vehicles do not conflict."""

from __future__ import annotations

import math

from shopfleet.model.dispatch import LaneKey, Place
from shopfleet.model.roadmap import Roadmap
from shopfleet.traffic.course import Course, StraightMove


def part_at_yard(roadmap: Roadmap, one: LaneKey | None, other: LaneKey | None) -> bool:
    """Whether both lanes leave one yard, a right angle or more apart."""
    if not roadmap.yards or one is None or other is None:
        return False
    return any(
        math.cos(roadmap.bearing(yard, end) - roadmap.bearing(yard, others_end)) < 1e-9
        for yard, end in (one, one[::-1])
        for others_yard, others_end in (other, other[::-1])
        if yard == others_yard and yard in roadmap.yards
    )


def lead_into_yard(course: Course, roadmap: Roadmap, clearance: float) -> None:
    """A vehicle that has stopped just short of a yard drives in, as no plan can begin there."""
    place = course.last_place
    if course.moves or place.lane is None:
        return
    for start, yard in (place.lane, place.lane[::-1]):
        near = math.dist(place.point, roadmap.nodes[yard]) < clearance
        if near and yard in roadmap.yards and (start, yard) in roadmap.arcs:
            speed = roadmap.speed(start, yard, course.fleet.speed)
            course.append(StraightMove(course, Place(roadmap.nodes[yard], yard), place.lane, speed))
            return
