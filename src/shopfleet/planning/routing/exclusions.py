"""Which places exclude each other, and for which offsets in time.

A place is a node, where a vehicle stands, or an arc, which it drives at a steady speed. Both are
straight moves: a node is one that takes no time. For two moves, the pairs of moments at which the
vehicles are too close form a convex set, so the unsafe differences between their start times are
one interval. Its ends lie on the border of the two durations, or where the set has a tangent.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shopfleet.model.fleet import Fleet
from shopfleet.planning.core.jit import Array, record
from shopfleet.planning.core.numbering import MAP_TICKS, map_ticks

EXCLUSION = record(low="i8", high="i8", place="u4")
"""After a use of one place at time t, `place` is unsafe strictly between t + low and t + high."""

TOUCHING = 1e-6
PAIRS_AT_ONCE = 200_000


class Segments(NamedTuple):
    """Every place as a straight move: nodes first, then arcs. Points are complex numbers."""

    tail: Array
    head: Array
    """These two: nodes of the roadmap, whatever the layer."""
    start: Array
    end: Array
    ticks: Array


def find_exclusions(
    moves: Segments, is_yard: Array, layers: Array, fleets: Sequence[Fleet]
) -> tuple[Array, Array]:
    """The exclusions, sorted by the place that causes them and then by theirs; and those causes.

    `layers` says for each place which of the `fleets` uses it.
    """
    reaches = np.array([[one.clearance_to(two) - TOUCHING for two in fleets] for one in fleets])
    headways = np.array([map_ticks(fleet.headway) for fleet in fleets])[layers]
    firsts, seconds = _near_pairs(moves, reaches.max())
    causes, tables = [], []
    for begin in range(0, len(firsts), PAIRS_AT_ONCE):
        first, second = (side[begin : begin + PAIRS_AT_ONCE] for side in (firsts, seconds))
        low, high = unsafe_offsets(moves, first, second, reaches[layers[first], layers[second]])
        exempt, no_headway = _yard_rules(moves, is_yard, first, second)
        keep = (low <= high) & ~exempt
        headway = np.where(no_headway, 0, np.maximum(headways[first], headways[second]))[keep]
        table = np.empty(len(headway), EXCLUSION)
        table["place"] = second[keep]
        table["low"] = np.floor(low[keep] + 1e-6) - headway
        table["high"] = np.ceil(high[keep] - 1e-6) + headway
        causes.append(first[keep])
        tables.append(table)
    return np.concatenate(tables), np.concatenate(causes)


def unsafe_offsets(
    moves: Segments, first: Array, second: Array, reach: Array
) -> tuple[Array, Array]:
    """The least and greatest lead of `first` at which the two come within reach; empty if none."""
    span_a, span_b = moves.ticks[first], moves.ticks[second]
    velocity = (moves.end - moves.start) / np.maximum(moves.ticks, 1)
    a, b = velocity[first], velocity[second]
    gap = moves.start[first] - moves.start[second]
    with np.errstate(divide="ignore", invalid="ignore"):
        leads = [
            *_within_reach(gap, a, span_a, reach),
            *(time - span_b for time in _within_reach(gap - b * span_b, a, span_a, reach)),
            *(-time for time in _within_reach(-gap, b, span_b, reach)),
            *(span_a - time for time in _within_reach(-gap - a * span_a, b, span_b, reach)),
        ]
        turn = _cross(a, b)
        crossing = np.abs(turn) > 1e-9 * np.abs(a) * np.abs(b)
        normal = 1j * reach * (a - b) / np.abs(a - b)
        for shift in (normal - gap, -normal - gap):
            time_a, time_b = _cross(shift, b) / turn, _cross(shift, a) / turn
            inside = (time_a >= 0) & (time_a <= span_a) & (time_b >= 0) & (time_b <= span_b)
            leads.append(np.where(crossing & inside, time_a - time_b, np.nan))
    return np.fmin.reduce(leads, initial=np.inf), np.fmax.reduce(leads, initial=-np.inf)


def _cross(a: Array, b: Array) -> Array:
    return a.real * b.imag - a.imag * b.real


def _within_reach(start: Array, velocity: Array, span: Array, reach: Array) -> tuple[Array, Array]:
    """The first and last time up to `span` at which a move is near the origin, or NaN."""
    speed = np.abs(velocity)
    moving = speed > 0
    along = np.where(moving, -(start * velocity.conj()).real / speed, 0.0)
    aside = np.where(moving, _cross(start, velocity) / speed, np.abs(start))
    half = np.sqrt(reach**2 - aside**2)
    enter, leave = np.maximum((along - half) / speed, 0), np.minimum((along + half) / speed, span)
    meets = enter <= leave
    return np.where(meets, enter, np.nan), np.where(meets, leave, np.nan)


def _near_pairs(moves: Segments, reach: float) -> tuple[Array, Array]:
    """Sorted pairs of places that may come within reach: those that share a cell of a grid."""
    lengths = np.abs(moves.end - moves.start)
    size = max(2 * reach, float(lengths.mean()) / 2, 1 / MAP_TICKS)
    cells: defaultdict[tuple[int, int], set[int]] = defaultdict(set)
    pad = reach / 2
    for place, (start, end) in enumerate(
        zip(moves.start.tolist(), moves.end.tolist(), strict=True)
    ):
        pieces = int(abs(end - start) / size) + 1
        for piece in range(pieces):
            a, b = (start + (end - start) * share / pieces for share in (piece, piece + 1))
            for column in _cells_between(a.real, b.real, pad, size):
                for row in _cells_between(a.imag, b.imag, pad, size):
                    cells[column, row].add(place)
    near: list[set[int]] = [set() for _ in lengths]
    for places in cells.values():
        for place in places:
            near[place] |= places
    first = np.repeat(np.arange(len(near)), [len(places) for places in near])
    return first, np.array([place for places in near for place in sorted(places)])


def _cells_between(a: float, b: float, pad: float, size: float) -> range:
    return range(int((min(a, b) - pad) // size), int((max(a, b) + pad) // size) + 1)


def _yard_rules(
    moves: Segments, is_yard: Array, first: Array, second: Array
) -> tuple[Array, Array]:
    """The pairs that a yard keeps apart, and those that it lets meet with no headway."""
    stands_in_yard = (moves.tail == moves.head) & is_yard[moves.tail]
    exempt = stands_in_yard[first] | stands_in_yard[second]
    no_headway = np.zeros(len(first), bool)
    drives = moves.tail != moves.head
    both_drive = drives[first] & drives[second]
    course = moves.end - moves.start
    alike = (course[first] * course[second].conj()).real
    for end_a, outward_a in ((moves.tail, 1), (moves.head, -1)):
        for end_b, outward_b in ((moves.tail, 1), (moves.head, -1)):
            shared = both_drive & (end_a[first] == end_b[second]) & is_yard[end_a[first]]
            exempt |= shared & (alike * outward_a * outward_b <= 1e-9)
            no_headway |= shared & (outward_a != outward_b)
    return exempt, no_headway
