"""Where one vehicle can get to on the live map, and why not farther.

Its *area* is where it can work for good: nodes between all of which it can drive. From there it may
also reach *dead ends*, from which there is no way back.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterable, Mapping

import networkx as nx

from shopfleet.model.roadmap import Roadmap
from shopfleet.production.replanning.live_map import Arc, LiveMap


class Ways:
    """The arcs that some vehicles can drive now. Those of one size and speed share them."""

    def __init__(self, roadmap: Roadmap, barred: Mapping[Arc, str], speed: float) -> None:
        self._roadmap, self._barred, self._speed = roadmap, barred, speed
        self.arcs = {arc for arc in roadmap.arcs if arc not in barred}
        self._graph: nx.DiGraph[str] = nx.DiGraph()
        self._graph.add_nodes_from(roadmap.nodes)
        self._graph.add_edges_from(arc for arc in roadmap.arcs if arc not in barred)
        self._pieces = nx.condensation(self._graph)
        self.piece_of: Mapping[str, int] = self._pieces.graph["mapping"]
        """Two nodes are of one piece if there is a way from each to the other."""
        self.samples = {piece: node for node, piece in self.piece_of.items()}
        """A node of each piece."""
        self._onward: dict[int, set[int]] = {}
        self._seconds: dict[str, Mapping[str, float]] = {}

    def lead(self, start: str, end: str) -> bool:
        piece = self.piece_of[start]
        if piece not in self._onward:
            self._onward[piece] = {piece, *nx.descendants(self._pieces, piece)}
        return self.piece_of[end] in self._onward[piece]

    def leave(self, node: str) -> bool:
        return bool(self._graph.succ[node])

    def seconds(self, start: str, end: str) -> float:
        """Of steady driving."""
        if start not in self._seconds:
            lengths = nx.single_source_dijkstra_path_length
            self._seconds[start] = lengths(self._graph, start, weight=self._driving_time)
        return self._seconds[start].get(end, math.inf)

    def obstruction(self, start: str, end: str) -> str | None:
        """What is first in the way, on the way with the fewest. None if the map has no way."""

        def cost(tail: str, head: str, arc: Mapping[str, float]) -> float:
            return arc["length"] + 1e9 * ((tail, head) in self._barred)

        try:
            path = nx.shortest_path(self._roadmap.graph, start, end, weight=cost)
        except nx.NetworkXNoPath:
            return None
        return next(filter(None, map(self._barred.get, itertools.pairwise(path))), None)

    def _driving_time(self, start: str, end: str, _: object) -> float:
        return self._roadmap.length(start, end) / self._roadmap.speed(start, end, self._speed)


class Reach:
    """One vehicle's ways, from where its next route begins."""

    def __init__(self, ways: Ways, start: str, stations: Mapping[str, str]) -> None:
        self.ways, self.start, self._nodes = ways, start, stations
        self.stations = {name for name, node in stations.items() if ways.lead(start, node)}
        """All that it can get to, dead ends included."""
        # Of the pieces ahead, the one from which the most stations can still be reached.
        pieces = {ways.piece_of[stations[name]]: stations[name] for name in sorted(self.stations)}
        self._centre = max(pieces.values(), key=self.stations_beyond, default=start)
        self.area = frozenset(name for name in self.stations if self.is_in_area(stations[name]))
        """The stations of its area."""

    def is_in_area(self, node: str) -> bool:
        return self.ways.piece_of[node] == self.ways.piece_of[self._centre]

    def stations_beyond(self, node: str) -> int:
        return sum(self.ways.lead(node, self._nodes[name]) for name in self.stations)

    def can_carry(self, origin: str | None, target: str) -> bool:
        """Between two stations, perhaps with no way back. With no origin, from where it is."""
        if origin is None:
            return target in self.stations
        return origin in self.stations and self.ways.lead(self._nodes[origin], self._nodes[target])

    def node(self, station: str | None) -> str:
        return self.start if station is None else self._nodes[station]

    def seconds(self, origin: str | None, target: str) -> float:
        return self.ways.seconds(self.node(origin), self.node(target))

    def nearest(self, origin: str | None, stations: Iterable[str]) -> str:
        return min(stations, key=lambda name: (self.seconds(origin, name), name))

    def safe_arcs(self, goal: str | None = None) -> Collection[Arc]:
        """All but those after which it could not get back to its area, or on to this station."""
        ways, centre = self.ways, self._nodes[goal] if goal else self._centre
        returns = {piece: ways.lead(node, centre) for piece, node in ways.samples.items()}
        if all(returns.values()):
            return ways.arcs
        return {
            (tail, head)
            for tail, head in ways.arcs
            if returns[ways.piece_of[head]] and ways.lead(self.start, tail)
        }

    def why_no_way(self, start: str, end: str) -> str:
        return self.ways.obstruction(start, end) or "the map has none that it may use"


def reaches(
    live: LiveMap, speeds: Mapping[str, float], stations: Mapping[str, str]
) -> dict[str, Reach]:
    """For each of these vehicles."""
    shared: dict[object, Ways] = {}
    result = {}
    for name, speed in speeds.items():
        roadmap, barred = live.roadmap.open_to(name), live.barred[name]
        kind = speed, frozenset(barred.items()), None if roadmap is live.roadmap else roadmap.lanes
        if kind not in shared:
            shared[kind] = Ways(roadmap, barred, speed)
        result[name] = Reach(shared[kind], live.starts[name], stations)
    return result
