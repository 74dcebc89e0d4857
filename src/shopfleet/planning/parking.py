"""Finds homes on a map for vehicles that a shop does not have yet."""

from __future__ import annotations

import math
from collections.abc import Iterator

import networkx as nx

from shopfleet.model.shop import Shop

SAMPLED_STATIONS = 24
"""Ways from so many stations to all the others show where the traffic runs."""


def spare_homes(shop: Shop) -> Iterator[str]:
    """Best first: a yard, else nodes out of the traffic's way and near the load station."""
    roadmap, dock = shop.require_map(), shop.stations[shop.load_station]
    graph = roadmap.graph
    to_dock = nx.single_source_dijkstra_path_length(
        graph.reverse(copy=False), dock, weight="length"
    )
    if yards := [node for node in to_dock if node in roadmap.yards]:
        while True:
            yield yards[0]
    stations, busy = set(shop.stations.values()), _traffic(shop, graph)
    passages = set(nx.articulation_points(graph.to_undirected(as_view=True)))
    taken = [roadmap.nodes[str(vehicle.home)] for vehicle in shop.vehicles.values()]
    for node in sorted(to_dock, key=lambda n: (n in stations, n in busy, n in passages)):
        if all(math.dist(roadmap.nodes[node], spot) >= shop.fleet.clearance for spot in taken):
            taken.append(roadmap.nodes[node])
            yield node


def _traffic(shop: Shop, graph: nx.DiGraph) -> set[str]:
    """The nodes on shortest ways between stations."""
    stations = list(shop.stations.values())
    sample = stations[:: math.ceil(len(stations) / SAMPLED_STATIONS)]
    busy: set[str] = set()
    for source in {shop.stations[shop.load_station], *sample}:
        for lanes in (graph, graph.reverse(copy=False)):
            before, _ = nx.dijkstra_predecessor_and_distance(lanes, source, weight="length")
            passed = {source}
            for node in stations:
                while node in before and node not in passed:
                    passed.add(node)
                    node = before[node][0]
            busy |= passed
    return busy
