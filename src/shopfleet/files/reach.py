"""Where the lanes lead, and how soon.

Every agent loads its shop, and importing networkx would take longer than all of this.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cached_property

from shopfleet.model.roadmap import Roadmap
from shopfleet.model.shop import Shop

Exits = Mapping[str, list[tuple[str, float]]]


class QuickestWays:
    """On some lanes at one top speed, with no traffic and no time for turns."""

    def __init__(self, roadmap: Roadmap, speed: float, chargers: Collection[str] = ()) -> None:
        self._exits: Exits = defaultdict(list)
        self._entries: Exits = defaultdict(list)
        for start, end in roadmap.arcs:
            seconds = roadmap.length(start, end) / roadmap.speed(start, end, speed)
            self._exits[start].append((end, seconds))
            self._entries[end].append((start, seconds))
        self._chargers = chargers
        self._from: dict[str, Mapping[str, float]] = {}
        self._to: dict[str, Mapping[str, float]] = {}
        self._hubs: dict[str, str] = {}

    def leads(self, start: str, end: str) -> bool:
        return end in self._from[self._hub(start)]

    def seconds_from(self, *starts: str) -> Mapping[str, float]:
        """From the nearest of these, to each node that can be reached."""
        return _quickest(starts, self._exits)

    def takes_at_most(self, start: str, end: str, seconds: float) -> bool:
        """For an `end` that `start` leads to. The way through a hub mostly settles it."""
        hub = self._hub(start)
        if self._to[hub][start] + self._from[hub][end] <= seconds:
            return True
        return self.seconds_from(start)[end] <= seconds

    @cached_property
    def to_charger(self) -> Mapping[str, float]:
        return _quickest(self._chargers, self._entries)

    @cached_property
    def from_charger(self) -> Mapping[str, float]:
        return self.seconds_from(*self._chargers)

    def _hub(self, node: str) -> str:
        """One node stands for all that lead to each other, so that few searches are needed."""
        if node not in self._hubs:
            self._from[node] = self.seconds_from(node)
            self._to[node] = _quickest([node], self._entries)
            ring = self._to[node].keys() & self._from[node].keys()
            self._hubs |= dict.fromkeys(ring, node)
        return self._hubs[node]


class FleetReach:
    """Each vehicle's `QuickestWays` in a shop with a map. Vehicles that are alike share one."""

    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self._shared: dict[tuple[float, frozenset[frozenset[str]]], QuickestWays] = {}
        self._own: dict[str, QuickestWays] = {}

    @cached_property
    def of_any(self) -> QuickestWays:
        """On every lane, whoever may use it."""
        return QuickestWays(self._shop.require_map(), self._shop.fleet.speed)

    @cached_property
    def _permits(self) -> set[frozenset[str]]:
        return {lane.vehicles for lane in self._shop.require_map().lanes if lane.vehicles}

    def of(self, vehicle: str) -> QuickestWays:
        if vehicle not in self._own:
            shop, speed = self._shop, self._shop.fleet_of(vehicle).speed
            kind = speed, frozenset(names for names in self._permits if vehicle in names)
            if kind not in self._shared:
                lanes = shop.require_map().open_to(vehicle)
                self._shared[kind] = QuickestWays(lanes, speed, shop.chargers)
            self._own[vehicle] = self._shared[kind]
        return self._own[vehicle]


def _quickest(starts: Collection[str], exits: Exits) -> dict[str, float]:
    """Dijkstra's algorithm."""
    best = dict.fromkeys(starts, 0.0)
    frontier = sorted((0.0, node) for node in starts)
    while frontier:
        seconds, node = heapq.heappop(frontier)
        if seconds == best[node]:
            for neighbour, more in exits[node]:
                if seconds + more < best.get(neighbour, math.inf):
                    best[neighbour] = seconds + more
                    heapq.heappush(frontier, (seconds + more, neighbour))
    return best
