"""Finds a vehicle on the map from the pose that it reports."""

from __future__ import annotations

import math
from collections.abc import Iterable

from shopfleet.model.dispatch import Place, lane_key
from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import Point, Pose, between, nearest_share
from shopfleet.model.roadmap import Roadmap
from shopfleet.traffic.course import Course, StraightMove

JOIN_DISTANCE = 1.0
"""Metres. A vehicle farther than this from every lane is not driven."""

JOIN_SPEED = 0.3
ON_THE_SPOT = 0.01


def place_to_join(
    point: Point, roadmap: Roadmap, fleet: Fleet, others: Iterable[tuple[Point, Fleet]]
) -> Place:
    """The node on which a vehicle stands, or else the nearest place on a lane of `roadmap`."""
    node = roadmap.nearest_node(point)
    on_node = Place(roadmap.nodes[node], node)
    # Moving the vehicle onto the node in thought must not bring it too close to a neighbour.
    crowded = any(math.dist(at, on_node.point) < fleet.clearance_to(other) for at, other in others)
    if math.dist(point, on_node.point) <= (ON_THE_SPOT if crowded else standing_tolerance(fleet)):
        return on_node
    return _nearest_on_a_lane(point, roadmap) or on_node


def begin_course(vehicle: str, id: str, pose: Pose, target: Place, fleet: Fleet) -> Course:
    """A course that stands at `target`, leads straight to it, or if that is too far, stays off."""
    point = pose.x, pose.y
    offset = math.dist(point, target.point)
    if offset <= standing_tolerance(fleet):
        return Course(vehicle, fleet, id, target, pose.yaw)
    course = Course(vehicle, fleet, id, Place(point), pose.yaw)
    if offset <= JOIN_DISTANCE:
        course.append(StraightMove(course, target, None, min(JOIN_SPEED, fleet.speed)))
    return course


def standing_tolerance(fleet: Fleet) -> float:
    """How far from a place a vehicle may be, and still count as standing there."""
    return max(ON_THE_SPOT, fleet.margin / 2)


def is_on_map(place: Place) -> bool:
    return place.node is not None or place.lane is not None


def _nearest_on_a_lane(point: Point, roadmap: Roadmap) -> Place | None:
    places = []
    for lane in roadmap.lanes:
        ends = roadmap.nodes[lane.start], roadmap.nodes[lane.end]
        foot = between(*ends, nearest_share(point, *ends))
        place = Place(foot, lane=lane_key(lane.start, lane.end))
        for node, end in zip((lane.start, lane.end), ends, strict=True):
            if math.dist(foot, end) <= ON_THE_SPOT:
                place = Place(end, node)
        places.append(place)
    return min(places, key=lambda place: math.dist(place.point, point), default=None)
