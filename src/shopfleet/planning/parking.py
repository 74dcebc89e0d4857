"""Finds homes on a map for vehicles that a shop does not have yet."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

import networkx as nx

from shopfleet.model.shop import Shop

SAMPLED_STATIONS = 24
"""Ways from so many stations to all the others show where the traffic runs."""


def spare_homes(shop: Shop, like: str | None = None) -> Iterator[str]:
    """For vehicles of the fleet's usual kind, or `like` one of the shop's.

    Best first: a yard, else nodes out of the traffic's way and near where most parts are fetched.
    None is on a charger, or so close that it would block one.
    """
    roadmap, fleet = shop.require_map(), shop.fleet_of(like) if like else shop.fleet
    graph, own_lanes = roadmap.graph, roadmap.open_to(like or "").graph
    dock = _main_dock(shop, like, own_lanes)
    to_dock = nx.single_source_dijkstra_path_length(
        own_lanes.reverse(copy=False), dock, weight="length"
    )
    if yards := [node for node in to_dock if node in roadmap.yards and node not in shop.chargers]:
        while True:
            yield yards[0]
    stations, busy = set(shop.stations.values()), _traffic(shop, graph, dock)
    passages = set(nx.articulation_points(graph.to_undirected(as_view=True)))
    taken = [
        (roadmap.nodes[str(vehicle.home)], fleet.clearance_to(shop.fleet_of(name)))
        for name, vehicle in shop.vehicles.items()
    ]
    widest = max([fleet.clearance, *(clearance for _, clearance in taken)])
    taken += [(roadmap.nodes[charger], widest) for charger in shop.chargers]
    for node in sorted(to_dock, key=lambda n: (n in stations, n in busy, n in passages)):
        if all(math.dist(roadmap.nodes[node], spot) >= clearance for spot, clearance in taken):
            taken.append((roadmap.nodes[node], fleet.clearance))
            yield node


def _main_dock(shop: Shop, like: str | None, own_lanes: nx.DiGraph) -> str:
    """The node where such a vehicle could fetch most parts."""
    fetched = Counter(
        shop.origin_of(job)
        for job in shop.jobs.values()
        if job.vehicles is None or like in job.vehicles
    )
    return max(
        shop.stations.items(),
        key=lambda item: (
            own_lanes.degree(item[1]) > 0,
            fetched[item[0]],
            item[0] == shop.load_station,
        ),
    )[1]


def _traffic(shop: Shop, graph: nx.DiGraph, dock: str) -> set[str]:
    """The nodes on shortest ways between stations."""
    stations = list(shop.stations.values())
    sample = stations[:: math.ceil(len(stations) / SAMPLED_STATIONS)]
    busy: set[str] = set()
    for source in {dock, *sample}:
        for lanes in (graph, graph.reverse(copy=False)):
            before, _ = nx.dijkstra_predecessor_and_distance(lanes, source, weight="length")
            passed = {source}
            for node in stations:
                while node in before and node not in passed:
                    passed.add(node)
                    node = before[node][0]
            busy |= passed
    return busy
