"""The conflicts that shortest paths would have had, and how a plan resolves each.

This is section 3.2 of Sun et al. 2023. Each leg that the plan delays or diverts is driven
unhindered, against the others' planned routes. Whoever it meets first is what it gave way to, so a
leg has at most one conflict. Two vehicles meet when they come closer than their clearance, or
would if one of them were the greater of their headways earlier or later.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from shopfleet.checking.legs import Leg, find_legs
from shopfleet.checking.tolerance import TOLERANCE
from shopfleet.model.fleet import Fleet
from shopfleet.model.plan import Conflict, Plan, Routes, Visit
from shopfleet.model.problem import Problem
from shopfleet.model.roadmap import Roadmap

Place = tuple[str, ...]
"""One node, or the two ends of a lane in the order in which it is driven."""


def find_conflicts(problem: Problem, plan: Plan) -> tuple[Conflict, ...]:
    """In order of time. The problem must have a roadmap."""
    return conflicts_of_legs(problem, plan, find_legs(problem, plan))


def conflicts_of_legs(problem: Problem, plan: Plan, legs: Iterable[Leg]) -> tuple[Conflict, ...]:
    """For a caller that has the plan's legs already."""
    assert problem.roadmap is not None
    fleets = dict.fromkeys(plan.routes or (), problem.fleet)
    fleets |= {vehicle.name: problem.fleet_of(vehicle) for vehicle in problem.vehicles}
    traffic = _PlannedTraffic(problem.roadmap, fleets, plan.routes or {})
    hindered = (leg for leg in legs if leg.is_hindered)
    found = filter(None, (_conflict(leg, traffic) for leg in hindered))
    return tuple(sorted(found, key=lambda conflict: conflict.time))


class _Occupation(NamedTuple):
    """A vehicle stands at a node, or drives a lane at a steady speed. Points are complex."""

    start: float
    end: float
    vehicle: str
    place: Place
    origin: complex
    velocity: complex

    def position(self, time: float) -> complex:
        return self.origin + (time - self.start) * self.velocity


class _Meeting(NamedTuple):
    """An unhindered vehicle comes too close to another."""

    time: float
    own: _Occupation
    other: _Occupation

    @property
    def kind(self) -> str:
        mine, theirs = self.own.place, self.other.place
        if len(mine) == 2 and set(mine) == set(theirs):
            return "following" if mine == theirs else "opposite"
        return "node"

    @property
    def nodes(self) -> Place:
        """Those that the two share. Where lanes cross with no node, the vehicle's own."""
        return tuple(node for node in self.own.place if node in self.other.place) or self.own.place


def _conflict(leg: Leg, traffic: _PlannedTraffic) -> Conflict | None:
    if (first := traffic.first_meeting(leg)) is None:
        return None
    rival = first.other.vehicle
    # Two that are head-on in a lane may first come close at its end, which is not the cause.
    meeting = traffic.head_on(leg, rival) or first
    vehicles, time = (leg.vehicle, rival), round(meeting.time, 3)
    return Conflict(meeting.kind, vehicles, meeting.nodes, time, _resolution(leg), leg.vehicle)


def _resolution(leg: Leg) -> str:
    if leg.keeps_its_path:
        return "wait"
    turns_back = len({visit.node for visit in leg.planned}) < len(leg.planned)
    return "step aside" if turns_back or leg.is_last else "detour"


class _PlannedTraffic:
    """Who is where in a plan, looked up by place and time."""

    def __init__(self, roadmap: Roadmap, fleets: Mapping[str, Fleet], routes: Routes) -> None:
        self._points = {node: complex(*point) for node, point in roadmap.nodes.items()}
        self._yards, self._fleets = roadmap.yards, fleets
        self._headways = {name: fleet.headway for name, fleet in fleets.items()}
        # The greatest that any pair keeps.
        self._headway = max(self._headways.values(), default=0.0)
        self._reach = max((fleet.clearance for fleet in fleets.values()), default=0.0) - TOLERANCE
        by_place = defaultdict(list)
        for vehicle, route in routes.items():
            parked = [Visit(last.node, last.arrive, inf) for last in route[-1:]]
            for occupation in self._occupations(vehicle, [*route[:-1], *parked]):
                by_place[occupation.place].append(occupation)
        self._timetables = {place: _PlaceUse(found) for place, found in by_place.items()}
        self._places = list(by_place)
        self._boxes = np.array([self._box(place) for place in by_place]).reshape(-1, 2, 2)
        self._neighbours: dict[Place, list[Place]] = {}

    def first_meeting(self, leg: Leg) -> _Meeting | None:
        for own in self._occupations(leg.vehicle, leg.unhindered):
            firsts = (next(self._meetings(own, place), None) for place in self._near(own.place))
            if found := [meeting for meeting in firsts if meeting]:
                return min(found, key=lambda meeting: meeting.time)
        return None

    def head_on(self, leg: Leg, rival: str) -> _Meeting | None:
        for own in self._occupations(leg.vehicle, leg.unhindered):
            oncoming = self._meetings(own, own.place[::-1]) if len(own.place) == 2 else iter(())
            if meeting := next((m for m in oncoming if m.other.vehicle == rival), None):
                return meeting
        return None

    def _meetings(self, own: _Occupation, place: Place) -> Iterator[_Meeting]:
        """With the other vehicles at a place, in the order in which they come there."""
        if timetable := self._timetables.get(place):
            for other in timetable.during(own.start - self._headway, own.end + self._headway):
                if other.vehicle != own.vehicle and (time := self._meet(own, other)) is not None:
                    yield _Meeting(time, own, other)

    def _occupations(self, vehicle: str, route: Sequence[Visit]) -> Iterator[_Occupation]:
        """A vehicle that stands in a yard is in nobody's way."""
        for here, there in pairwise([*route, None]):
            assert here is not None
            point = self._points[here.node]
            if here.depart > here.arrive and here.node not in self._yards:
                yield _Occupation(here.arrive, here.depart, vehicle, (here.node,), point, 0j)
            if there and there.node != here.node and there.arrive > here.depart:
                velocity = (self._points[there.node] - point) / (there.arrive - here.depart)
                lane = here.node, there.node
                yield _Occupation(here.depart, there.arrive, vehicle, lane, point, velocity)

    def _box(self, place: Place) -> tuple[tuple[float, float], tuple[float, float]]:
        """The lower left and upper right corner around a place."""
        a, b = self._points[place[0]], self._points[place[-1]]
        xs, ys = sorted((a.real, b.real)), sorted((a.imag, b.imag))
        return (xs[0], ys[0]), (xs[1], ys[1])

    def _near(self, place: Place) -> list[Place]:
        """The places in use that may be within reach of it."""
        if place not in self._neighbours:
            low, high = self._box(place)
            apart = np.maximum(self._boxes[:, 0] - high, low - self._boxes[:, 1]).max(axis=1)
            self._neighbours[place] = [self._places[i] for i in np.flatnonzero(apart < self._reach)]
        return self._neighbours[place]

    def _meet(self, own: _Occupation, other: _Occupation) -> float | None:
        """When they first come too close. Around a yard no headway is kept."""
        yards = self._yards.intersection(own.place, other.place)
        reach = self._fleets[own.vehicle].clearance_to(self._fleets[other.vehicle]) - TOLERANCE
        headway = max(self._headways[own.vehicle], self._headways[other.vehicle])
        for lag in (0.0,) if yards else (0.0, headway, -headway):
            if span := _too_close(own, other, lag, reach):
                spots = [one.position(time) for one in (own, other) for time in span]
                in_yard = any(self._within(yard, spots, reach) for yard in yards)
                return None if in_yard else span[0]
        return None

    def _within(self, yard: str, spots: Iterable[complex], reach: float) -> bool:
        return all(abs(spot - self._points[yard]) <= reach + TOLERANCE for spot in spots)


class _PlaceUse:
    """The occupations of one place."""

    def __init__(self, occupations: Iterable[_Occupation]) -> None:
        self._occupations = sorted(occupations, key=lambda occupation: occupation.start)
        self._starts = [occupation.start for occupation in self._occupations]
        self._clear = list(accumulate((occupation.end for occupation in self._occupations), max))

    def during(self, start: float, end: float) -> Iterator[_Occupation]:
        """All that overlap this time, and perhaps a few that do not."""
        rows = range(bisect_left(self._clear, start), bisect_left(self._starts, end))
        return map(self._occupations.__getitem__, rows)


def _too_close(
    own: _Occupation, other: _Occupation, lag: float, reach: float
) -> tuple[float, float] | None:
    """From when to when the two are within reach, if the other is `lag` seconds late."""
    start, end = max(own.start, other.start + lag), min(own.end, other.end + lag)
    if start >= end:
        return None
    gap, closing = own.position(start) - other.position(start - lag), other.velocity - own.velocity
    if (speed := abs(closing)) < 1e-9:
        return (start, end) if abs(gap) < reach else None
    # Turned so that they close along the real axis: the imaginary part is their least distance.
    gap *= closing.conjugate() / speed
    if abs(gap.imag) >= reach:
        return None
    half = sqrt(reach**2 - gap.imag**2)
    enter, leave = start + max(gap.real - half, 0.0) / speed, start + (gap.real + half) / speed
    return (enter, min(leave, end)) if enter < min(leave, end) else None
