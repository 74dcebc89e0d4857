"""Finds lanes that cross or run close together away from any junction of theirs."""

from __future__ import annotations

import math
from collections.abc import Iterator

import networkx as nx
import numpy as np

from shopfleet.model.geometry import Point, between, nearest_share, wrap
from shopfleet.model.roadmap import Roadmap

Ends = tuple[str, str]

JUNCTION_REACH = 4
"""In clearances. Places that lanes join by so short a way are bound to be close."""


def twin_nodes(roadmap: Roadmap) -> dict[str, str]:
    """Each node that stands on an earlier one, with that one."""
    first: dict[Point, str] = {}
    twins = {
        name: first.setdefault((round(x, 4), round(y, 4)), name)
        for name, (x, y) in roadmap.nodes.items()
    }
    return {name: twin for name, twin in twins.items() if name != twin}


def close_lanes(roadmap: Roadmap, clearance: float) -> Iterator[tuple[Ends, Ends, float]]:
    """Each such pair with its distance, which is 0 where they cross."""
    graph: nx.Graph = nx.Graph()
    twins = twin_nodes(roadmap)
    for start, end in roadmap.arcs:
        graph.add_edge(
            twins.get(start, start), twins.get(end, end), weight=roadmap.length(start, end)
        )
    reach = JUNCTION_REACH * clearance
    for first, second in _overlapping_boxes(roadmap, list(graph.edges), clearance):
        if _branch_apart(roadmap, first, second):
            continue
        a, b, c, d = (roadmap.nodes[node] for node in (*first, *second))
        if _side(a, b, c) * _side(a, b, d) < 0 and _side(c, d, a) * _side(c, d, b) < 0:
            yield first, second, 0.0
            continue
        shares = [(s, nearest_share(between(a, b, s), c, d)) for s in (0, 0.5, 1)]
        shares += [(nearest_share(between(c, d, s), a, b), s) for s in (0, 0.5, 1)]
        gaps = [
            gap
            for one, two in shares
            if (gap := math.dist(between(a, b, one), between(c, d, two))) < clearance - 1e-9
            and not _joined(graph, (first, one), (second, two), reach)
        ]
        if gaps:
            yield first, second, min(gaps)


def _overlapping_boxes(
    roadmap: Roadmap, lanes: list[Ends], clearance: float
) -> Iterator[tuple[Ends, Ends]]:
    ends = np.array([[roadmap.nodes[node] for node in lane] for lane in lanes]).reshape(-1, 2, 2)
    order = np.argsort(ends[:, :, 0].min(axis=1), kind="stable")
    low, high = ends[order].min(axis=1), ends[order].max(axis=1) + clearance
    for i, stop in enumerate(np.searchsorted(low[:, 0], high[:, 0])):
        near = (low[i + 1 : stop, 1] < high[i, 1]) & (high[i + 1 : stop, 1] > low[i, 1])
        for j in np.flatnonzero(near):
            yield lanes[order[i]], lanes[order[i + 1 + j]]


def _branch_apart(roadmap: Roadmap, first: Ends, second: Ends) -> bool:
    """A short cut for most pairs: they share a node, and part at a wide angle."""
    shared, tips = set(first) & set(second), set(first) ^ set(second)
    if len(shared) != 1 or len(tips) != 2:
        return False
    one, two = (roadmap.bearing(junction, tip) for junction in shared for tip in tips)
    return abs(wrap(one - two)) > 2 * math.asin(1 / JUNCTION_REACH)


def _side(start: Point, end: Point, point: Point) -> float:
    dx, dy = end[0] - start[0], end[1] - start[1]
    return dx * (point[1] - start[1]) - dy * (point[0] - start[0])


def _joined(
    graph: nx.Graph, here: tuple[Ends, float], there: tuple[Ends, float], reach: float
) -> bool:
    """Whether lanes lead from one place to the other within `reach`."""

    def exits(lane: Ends, share: float) -> Iterator[tuple[str, float]]:
        length = graph.edges[lane]["weight"]
        return zip(lane, (share * length, (1 - share) * length), strict=True)

    for start, out in exits(*here):
        for end, into in exits(*there):
            left = reach - out - into
            if left >= 0 and (
                start == end or end in nx.single_source_dijkstra_path_length(graph, start, left)
            ):
                return True
    return False
