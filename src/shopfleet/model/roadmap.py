"""The floor: named nodes joined by straight lanes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from shopfleet.model.geometry import Point, bearing

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class Lane:
    """A straight way between two nodes, perhaps with a speed limit, or for some vehicles only."""

    start: str
    end: str
    one_way: bool = False
    speed: float | None = None
    vehicles: frozenset[str] | None = None
    """The only ones that may use it."""

    def admits(self, vehicle: str) -> bool:
        return self.vehicles is None or vehicle in self.vehicles


@dataclass(frozen=True)
class Roadmap:
    """The graph on which vehicles drive. A yard is a node with room for any number of them."""

    nodes: Mapping[str, Point]
    lanes: tuple[Lane, ...]
    yards: frozenset[str] = frozenset()
    chargers: tuple[str, ...] = ()
    """For a shop that names none of its own. Those in force are `Shop.chargers`."""

    @cached_property
    def arcs(self) -> dict[tuple[str, str], Lane]:
        """Each (from, to) that may be driven, with its lane."""
        arcs = {}
        for lane in self.lanes:
            arcs[lane.start, lane.end] = lane
            if not lane.one_way:
                arcs[lane.end, lane.start] = lane
        return arcs

    @cached_property
    def graph(self) -> nx.DiGraph[str]:
        """The arcs, each with its `length`. Shared: do not change it."""
        import networkx as nx  # Slow to import, and agents never need it.

        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(self.nodes)
        graph.add_weighted_edges_from(((*arc, self.length(*arc)) for arc in self.arcs), "length")
        return graph

    def open_to(self, vehicle: str) -> Roadmap:
        """Without the lanes that this vehicle may not use."""
        lanes = tuple(lane for lane in self.lanes if lane.admits(vehicle))
        return self if len(lanes) == len(self.lanes) else replace(self, lanes=lanes)

    def length(self, start: str, end: str) -> float:
        return math.dist(self.nodes[start], self.nodes[end])

    def bearing(self, start: str, end: str) -> float:
        return bearing(self.nodes[start], self.nodes[end])

    def speed(self, start: str, end: str, top_speed: float) -> float:
        return min(top_speed, self.arcs[start, end].speed or top_speed)

    def nearest_node(self, point: Point) -> str:
        return min(self.nodes, key=lambda name: math.dist(self.nodes[name], point))
