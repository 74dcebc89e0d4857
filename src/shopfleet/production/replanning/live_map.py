"""The map as it is now: what is closed or blocked for whom, and a node under each vehicle.

Routes begin at nodes. A vehicle whose berth lies along a lane therefore gets a *spot*: a node that
is added there for this one search.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from math import dist

from shopfleet.model.dispatch import Berth, Blockage, LaneKey, Place, lane_key
from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import Point
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.model.shop import Shop
from shopfleet.traffic.contact import Sweep, first_approach

Arc = tuple[str, str]


@dataclass(frozen=True)
class LiveMap:
    """The real map with the spots added, and what keeps each vehicle off its arcs."""

    roadmap: Roadmap
    starts: dict[str, str]
    """Each vehicle's node."""
    spots: dict[str, Place]
    """The added nodes, by name."""
    barred: dict[str, dict[Arc, str]]
    """For each vehicle, why it cannot drive an arc now."""

    def for_search(self, usable: Mapping[str, Collection[Arc]]) -> Roadmap:
        """With each arc open only to the vehicles that can use it."""
        roadmap, lanes = self.roadmap, []
        if all(len(arcs) == len(roadmap.arcs) for arcs in usable.values()):
            return roadmap
        for lane in roadmap.lanes:
            forth = lane.start, lane.end
            arcs = (forth,) if lane.one_way else (forth, forth[::-1])
            users = {arc: frozenset(v for v in usable if arc in usable[v]) for arc in arcs}
            is_two_way = not lane.one_way and users[forth] == users[forth[::-1]]
            for arc in arcs[:1] if is_two_way else arcs:
                if users[arc]:
                    only = users[arc] if len(users[arc]) < len(usable) else None
                    lanes.append(Lane(*arc, not is_two_way, lane.speed, only))
        return replace(roadmap, lanes=tuple(lanes))


def build_live_map(
    shop: Shop,
    berths: Mapping[str, Berth],
    blockages: Sequence[tuple[str | None, Blockage]],
    closed: Collection[LaneKey],
) -> LiveMap:
    """Each blockage comes with the vehicle that it is, which it does not block."""
    roadmap, starts, spots = _with_spots(shop.require_map(), berths)
    shut = {}
    for start, end in roadmap.arcs if closed else ():
        key = spots[end].lane if end in spots else lane_key(start, end)
        # A vehicle on a closed lane may still drive off it.
        if key is not None and key in closed and start not in spots:
            shut[start, end] = f"the lane between {key[0]} and {key[1]} is closed"
    owners = {owner for owner, _ in blockages}
    found: dict[object, dict[Arc, str]] = {}
    barred = {}
    for name in berths:
        fleet = shop.fleet_of(name)
        kind = fleet.radius, fleet.margin, name if name in owners else None
        if kind not in found:
            others = [blockage for owner, blockage in blockages if owner != name]
            found[kind] = _blocked_arcs(roadmap, fleet, others) | shut
        barred[name] = found[kind]
    return LiveMap(roadmap, starts, spots, barred)


def _with_spots(
    roadmap: Roadmap, berths: Mapping[str, Berth]
) -> tuple[Roadmap, dict[str, str], dict[str, Place]]:
    starts, spots = {}, {}
    spots_on: dict[LaneKey | None, list[str]] = defaultdict(list)
    for vehicle, berth in berths.items():
        name = berth.place.node
        if name is None:
            name = f"where {vehicle} stands"
            while name in roadmap.nodes:
                name += "'"
            spots[name] = berth.place
            spots_on[berth.place.lane].append(name)
        starts[vehicle] = name
    if not spots:
        return roadmap, starts, spots
    nodes: dict[str, Point] = {**roadmap.nodes, **{n: place.point for n, place in spots.items()}}
    lanes = []
    for lane in roadmap.lanes:
        inner = spots_on[lane_key(lane.start, lane.end)]
        inner = sorted(inner, key=lambda name: dist(nodes[lane.start], nodes[name]))
        pieces = itertools.pairwise((lane.start, *inner, lane.end))
        lanes += [replace(lane, start=a, end=b) for a, b in pieces] if inner else [lane]
    return replace(roadmap, nodes=nodes, lanes=tuple(lanes)), starts, spots


def _blocked_arcs(roadmap: Roadmap, fleet: Fleet, blockages: Sequence[Blockage]) -> dict[Arc, str]:
    blocked = {}
    for start, end in roadmap.arcs if blockages else ():
        sweep = Sweep.between(roadmap.nodes[start], roadmap.nodes[end])
        for blockage in blockages:
            distance = blockage.distance_for(fleet)
            if first_approach(sweep, blockage.start, blockage.end, distance) is not None:
                blocked[start, end] = blockage.cause
                break
    return blocked
