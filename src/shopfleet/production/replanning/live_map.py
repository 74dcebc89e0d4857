"""The map as it is now: without what is closed or blocked, and with a node under each vehicle.

Routes begin at nodes. A vehicle whose berth lies along a lane therefore gets a *spot*: a node that
is added there for this one search.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from shopfleet.model.dispatch import Berth, Blockage, LaneKey, Place, lane_key
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.traffic.contact import Sweep, first_approach


@dataclass(frozen=True)
class LiveMap:
    """The map that a search is given, and how it differs from the real one."""

    roadmap: Roadmap
    starts: dict[str, str]
    """Each vehicle's node."""
    spots: dict[str, Place]
    """The added nodes, by name."""
    causes: dict[LaneKey, str]
    """Why a lane of the real map cannot be driven."""


def build_live_map(
    roadmap: Roadmap,
    berths: Mapping[str, Berth],
    blockages: Sequence[Blockage],
    closed: Collection[LaneKey],
) -> LiveMap:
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
    nodes = {**roadmap.nodes, **{name: place.point for name, place in spots.items()}}

    lanes, causes = [], {}
    for lane in roadmap.lanes:
        key = lane_key(lane.start, lane.end)
        inner = sorted(spots_on[key], key=lambda name: math.dist(nodes[lane.start], nodes[name]))
        for start, end in itertools.pairwise((lane.start, *inner, lane.end)):
            open_arcs = []
            for a, b in ((start, end),) if lane.one_way else ((start, end), (end, start)):
                # A vehicle on a closed lane may still drive off it.
                if key in closed and a not in spots:
                    causes[key] = f"the lane between {key[0]} and {key[1]} is closed"
                elif blockage := _first_blockage(Sweep.between(nodes[a], nodes[b]), blockages):
                    causes.setdefault(key, blockage.cause)
                else:
                    open_arcs.append((a, b))
            if open_arcs:
                lanes.append(Lane(*open_arcs[0], len(open_arcs) == 1, lane.speed))
    unchanged = not spots and not causes
    live = roadmap if unchanged else Roadmap(nodes, tuple(lanes), roadmap.yards)
    return LiveMap(live, starts, spots, causes)


def _first_blockage(sweep: Sweep, blockages: Sequence[Blockage]) -> Blockage | None:
    for blockage in blockages:
        if first_approach(sweep, blockage.start, blockage.end, blockage.distance) is not None:
            return blockage
    return None
