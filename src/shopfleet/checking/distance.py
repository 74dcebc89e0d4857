"""The rule of traffic: no two vehicles come too close, at any moment of continuous time.

Each route is cut into moves of steady motion. A grid finds the moves that are near each other
at one time, and a quadratic gives the exact span in which such a pair is too close.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from shopfleet.checking.tolerance import TOLERANCE
from shopfleet.model.plan import Routes
from shopfleet.model.roadmap import Roadmap

PAIRS_AT_ONCE = 200_000


class _Moves(NamedTuple):
    """All vehicles' straight moves, in columns. Points are complex, and standing is a move too."""

    vehicle: np.ndarray
    start: np.ndarray
    end: np.ndarray
    origin: np.ndarray
    shift: np.ndarray

    def position(self, move: np.ndarray, time: np.ndarray) -> np.ndarray:
        share = (time - self.start[move]) / (self.end[move] - self.start[move])
        return self.origin[move] + share * self.shift[move]


def distance_faults(roadmap: Roadmap, routes: Routes, radii: Mapping[str, float]) -> list[str]:
    """The first breach of each pair of vehicles, in order of time."""
    if len(routes) < 2:
        return []
    moves = _cut_into_moves(roadmap, routes)
    radius = np.array([radii[name] for name in routes])[moves.vehicle]
    yards = [complex(*roadmap.nodes[name]) for name in roadmap.yards]
    first_breach: dict[tuple[int, int], tuple[float, float, float]] = {}
    for one, two in _nearby_pairs(moves, radius):
        one, two, times = _too_close(moves, one, two, radius[one] + radius[two] - TOLERANCE)
        needed = radius[one] + radius[two]
        spots = np.concatenate([moves.position(one, times), moves.position(two, times)])
        excused = np.zeros(len(one), dtype=bool)
        # A disc is convex: a straight move that begins and ends in a yard stays in it.
        for yard in yards:
            excused |= np.abs(spots - yard).max(axis=0) <= needed + TOLERANCE
        for i in np.flatnonzero(~excused):
            a, b = sorted((moves.vehicle[one[i]], moves.vehicle[two[i]]))
            breach = times[0, i], spots[0, i].real, spots[0, i].imag
            first_breach[a, b] = min(breach, first_breach.get((a, b), breach))
    names = list(routes)
    return [
        f"{names[a]} and {names[b]} come closer than {radii[names[a]] + radii[names[b]]:g} m "
        f"at {time:.3f} s, near ({x:.2f}, {y:.2f})"
        for (a, b), (time, x, y) in sorted(first_breach.items(), key=lambda item: item[1])
    ]


def _cut_into_moves(roadmap: Roadmap, routes: Routes) -> _Moves:
    points = {name: complex(*point) for name, point in roadmap.nodes.items()}
    horizon = 2 * max(route[-1].arrive for route in routes.values()) + 1
    columns = []
    for number, route in enumerate(routes.values()):
        times = np.array([time for visit in route for time in (visit.arrive, visit.depart)], float)
        times[0], times[-1] = 0.0, horizon
        times = np.maximum.accumulate(times)
        spots = np.repeat([points[visit.node] for visit in route], 2)
        keep = np.flatnonzero(np.diff(times) > 0)
        vehicle = np.full(len(keep), number)
        columns.append((vehicle, times[keep], times[keep + 1], spots[keep], np.diff(spots)[keep]))
    return _Moves(*map(np.concatenate, zip(*columns, strict=True)))


def _nearby_pairs(moves: _Moves, radius: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of moves by different vehicles that share a cell of the grid at one time."""
    move, cell = _cells(moves, radius)
    _, ranks = np.unique(np.concatenate([moves.start, moves.end]), return_inverse=True)
    starts, ends = (cell * len(ranks) + rank[move] for rank in np.split(ranks, 2))
    order = np.argsort(starts)
    move = move[order]
    # In that order, a move's partners are the ones after it that start before it ends.
    partners = np.searchsorted(starts[order], ends[order]) - np.arange(len(move)) - 1
    cuts = np.flatnonzero(np.diff(np.cumsum(partners) // PAIRS_AT_ONCE)) + 1
    for batch in np.split(np.arange(len(move)), cuts):
        row, offset = _spread(partners[batch])
        one, two = move[batch[row]], move[batch[row] + 1 + offset]
        different = moves.vehicle[one] != moves.vehicle[two]
        yield one[different], two[different]


def _cells(moves: _Moves, radius: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each (move, cell) where the cell meets the box around the move and its vehicle."""
    # With the root mean square as their size, a move has few cells on average.
    size = np.sqrt(max(np.mean((2 * radius) ** 2), np.mean(np.abs(moves.shift) ** 2)))
    ends = np.stack([moves.origin, moves.origin + moves.shift])
    corners = np.stack([ends.real, ends.imag])
    low = np.floor((corners.min(axis=1) - radius) / size).astype(np.int64)
    high = np.floor((corners.max(axis=1) + radius) / size).astype(np.int64)
    width, height = high - low + 1
    move, offset = _spread(width * height)
    column, row = low[0, move] + offset % width[move], low[1, move] + offset // width[move]
    _, cell = np.unique(column * (np.ptp(row) + 1) + row, return_inverse=True)
    return move, cell


def _spread(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each (i, k) with k below counts[i]."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def _too_close(
    moves: _Moves, one: np.ndarray, two: np.ndarray, limit: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs that come under the limit, with rows for when that begins and ends."""
    begin = np.maximum(moves.start[one], moves.start[two])
    finish = np.minimum(moves.end[one], moves.end[two])
    gap = moves.position(one, begin) - moves.position(two, begin)
    change = moves.position(one, finish) - moves.position(two, finish) - gap
    # The roots of |gap + share * change|^2 = limit^2.
    a = np.abs(change) ** 2
    half_b = (gap * change.conjugate()).real
    c = np.abs(gap) ** 2 - limit**2
    steady = a < 1e-18
    root = np.sqrt(np.maximum(half_b**2 - a * c, 0))
    shares = np.stack([-half_b - root, -half_b + root]) / np.where(steady, 1, a)
    shares = np.where(steady, np.stack([np.zeros_like(c), c < 0]), shares.clip(0, 1))
    close = shares[0] < shares[1]
    return one[close], two[close], (begin + shares * (finish - begin))[:, close]
