"""What every importer fills in, and how that becomes a map of one level."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from shopfleet.files.parsing import limits
from shopfleet.files.parsing.entry import Entry
from shopfleet.files.parsing.text import quote
from shopfleet.model.geometry import Point
from shopfleet.model.roadmap import Lane, Roadmap

CURVES = "curves, now straight lanes (see that the floor is clear)"
DOORS = "doors, which nothing will open"
ACTIONS = "actions and operations"
HEADINGS = "required headings (vehicles drive forwards and turn on the spot)"
NO_STOPPING = "bans on stopping"
EXCLUSIVE = "areas for one vehicle at a time (vehicles keep apart by their radius)"
CHARGING = re.compile("charg(e|ing)", re.IGNORECASE)
NOT_CHARGING = re.compile("discharg|stop", re.IGNORECASE)


@dataclass(frozen=True)
class ImportedMap:
    """Another system's map as a roadmap, with what was lost on the way."""

    system: str
    roadmap: Roadmap
    stations: Mapping[str, tuple[str, ...]]
    """Each with the nodes that serve it."""
    parking: tuple[str, ...]
    losses: Mapping[str, tuple[str, ...]]
    """Each kind of thing that was not carried over, with the names of those."""


class MapDraft:
    """Nodes on levels, joined by directed arcs."""

    def __init__(self, system: str) -> None:
        self.system = system
        self.points: dict[str, Point] = {}
        self.stations: dict[str, list[str]] = defaultdict(list)
        self.parking: list[str] = []
        self.chargers: list[str] = []
        self._levels: dict[str, str] = {}
        self._speeds: dict[tuple[str, str], float] = {}
        self._losses: dict[str, dict[str, None]] = defaultdict(dict)
        self._twins: dict[str, str] = {}

    def add_node(self, name: Entry, point: Point, level: str = "") -> str:
        node = name.name("a node")
        if node in self.points:
            raise name.error(f"there are two nodes called {quote(node)}")
        name.require_at_most(limits.NODES, len(self.points) + 1, "the nodes")
        self.points[node], self._levels[node] = point, level
        return node

    def node(self, reference: Entry) -> str:
        return reference.one_of("node", self.points)

    def add_arc(self, start: str, end: str, speed: float = math.inf) -> None:
        """Of two arcs between the same nodes, the lower speed limit holds."""
        self._speeds[start, end] = min(speed, self._speeds.get((start, end), math.inf))

    def lose(self, kind: str, name: str) -> None:
        self._losses[kind][name] = None

    def finish(self, document: Entry, level: str | None) -> ImportedMap:
        """The map of the given level, or else of the first."""
        if not self.points:
            raise document.error(f"this {self.system} has no nodes")
        nodes = self._nodes_on(document, level)
        lanes = _pair_up(self._arcs_between(nodes))
        document.require_at_most(limits.LANES, len(lanes), "the lanes")
        served = {
            station: tuple(self._merged(node) for node in places if node in nodes)
            for station, places in self.stations.items()
        }
        return ImportedMap(
            self.system,
            Roadmap(nodes, lanes, chargers=self._kept(self.chargers, nodes)),
            {station: places for station, places in served.items() if places},
            self._kept(self.parking, nodes),
            {kind: tuple(names) for kind, names in self._losses.items()},
        )

    def _kept(self, marked: list[str], nodes: Mapping[str, Point]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._merged(node) for node in marked if node in nodes))

    def _nodes_on(self, document: Entry, level: str | None) -> dict[str, Point]:
        levels = list(dict.fromkeys(self._levels.values()))
        if level is not None and levels == [""]:
            raise document.error(f"this {self.system} has no levels to choose from")
        chosen = levels[0] if level is None else document.holding(level).one_of("level", levels)
        for other in levels:
            if other != chosen:
                self.lose(f"levels other than {chosen} (choose one with --level)", other)
        return {node: point for node, point in self.points.items() if self._levels[node] == chosen}

    def _arcs_between(self, nodes: Mapping[str, Point]) -> dict[tuple[str, str], float]:
        """A lane needs a length, so the ends of one that has none become one node."""
        for start, end in self._speeds:
            if (start in nodes) != (end in nodes):
                self.lose("lanes between levels", f"{start} to {end}")
        inside = {arc: speed for arc, speed in self._speeds.items() if nodes.keys() >= set(arc)}
        for start, end in inside:
            if math.dist(nodes[start], nodes[end]) < limits.SHORTEST_LANE:
                self.lose(
                    "lanes of no length (the first node serves for both)", f"{start} to {end}"
                )
                if self._merged(start) != self._merged(end):
                    self._twins[self._merged(end)] = self._merged(start)
        arcs: dict[tuple[str, str], float] = {}
        for (start, end), speed in inside.items():
            arc = self._merged(start), self._merged(end)
            if arc[0] != arc[1]:
                arcs[arc] = min(speed, arcs.get(arc, math.inf))
        return arcs

    def _merged(self, node: str) -> str:
        while node in self._twins:
            node = self._twins[node]
        return node


def _pair_up(speeds: Mapping[tuple[str, str], float]) -> tuple[Lane, ...]:
    """Opposite arcs with one speed limit make a two-way lane."""
    lanes: dict[tuple[str, str], Lane] = {}
    for (start, end), speed in speeds.items():
        two_way = speeds.get((end, start)) == speed
        if not (two_way and (end, start) in lanes):
            limit = max(speed, limits.LEAST_RATE) if speed <= limits.GREATEST_RATE else None
            lanes[start, end] = Lane(start, end, not two_way, limit)
    return tuple(lanes.values())


def means_charging(name: str) -> bool:
    """Whether an action or a mark, whose name is free, is about charging, as `startCharging` is."""
    return bool(CHARGING.search(name)) and not NOT_CHARGING.search(name)


def speed_limit(entry: Entry, what: str) -> float:
    """Infinite where none is given, which these formats also write as 0."""
    return math.inf if entry.is_empty else entry.number(what, 0, math.inf) or math.inf
