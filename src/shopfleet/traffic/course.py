"""One vehicle's way: its straight moves, and how much of them it has driven and holds."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from shopfleet.model.dispatch import Berth, LaneKey, Place
from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import Point
from shopfleet.traffic.contact import Sweep, direction_of

SAME = 1e-6
"""Metres. Distances along a course that differ by less are one place."""


class PlannedTimes(NamedTuple):
    """When the plan has a move driven. The times fix only who goes first."""

    generation: int
    """Counts the dispatches. All moves of an earlier one go before those of a later one."""
    depart: float
    arrive: float


UNPLANNED = PlannedTimes(0, 0.0, 0.0)
"""For a move that the manager adds by itself, such as onto the map."""


class StraightMove:
    """A straight drive, from distance `begin` to `finish` along its course."""

    __slots__ = (
        "arrive",
        "begin",
        "course",
        "depart",
        "direction",
        "earlier",
        "end",
        "finish",
        "generation",
        "lane",
        "speed",
        "start",
    )

    def __init__(
        self,
        course: Course,
        end: Place,
        lane: LaneKey | None,
        speed: float,
        times: PlannedTimes = UNPLANNED,
    ) -> None:
        self.course, self.start, self.end = course, course.last_place, end
        self.lane, self.speed = lane, speed
        self.direction = direction_of(self.start.point, end.point)
        self.begin = course.length
        self.finish = self.begin + math.dist(self.start.point, end.point)
        self.generation, self.depart, self.arrive = times
        self.earlier: list[StraightMove] | None = None
        """Others' moves that come close to this one and go first. Found when first needed."""

    @property
    def is_gone(self) -> bool:
        """Driven, or taken off its course."""
        return self.finish < 0

    def drop(self) -> None:
        self.finish, self.earlier = -1.0, None

    def point_at(self, distance: float) -> Point:
        if distance >= self.finish:
            return self.end.point
        along = max(0.0, distance - self.begin)
        x, y = self.start.point
        return x + along * self.direction[0], y + along * self.direction[1]

    def sweep(self, begin: float, finish: float) -> Sweep:
        """The part of it between two distances along the course."""
        return Sweep(self.point_at(begin), self.direction, finish - begin)

    def place_at(self, distance: float) -> Place:
        if distance >= self.finish - SAME:
            return self.end
        return Place(self.point_at(distance), lane=self.lane)

    def time_at(self, share: float) -> float:
        return self.depart + share * (self.arrive - self.depart)

    def distance_at(self, time: float) -> float:
        """Where the plan has the vehicle at this time, had it driven steadily until then."""
        if time >= self.arrive:
            return self.finish
        return self.begin + (self.finish - self.begin) * (time - self.depart) / (
            self.arrive - self.depart
        )

    def shorten(self, distance: float) -> None:
        self.arrive = self.time_at((distance - self.begin) / (self.finish - self.begin))
        self.end, self.finish = self.place_at(distance), distance


class Course:
    """The line along which a vehicle is to drive. Places on it are distances from its start.

    The vehicle is somewhere between `progress` and `reserved`, and holds all of that.
    """

    def __init__(self, vehicle: str, fleet: Fleet, id: str, place: Place, heading: float) -> None:
        """`fleet` has this vehicle's own figures."""
        self.vehicle, self.fleet, self.id = vehicle, fleet, id
        self.moves: deque[StraightMove] = deque()
        self.stops: deque[tuple[float, int]] = deque()
        """The distance and number of each stop that is not done."""
        self.progress = self.reserved = self.length = 0.0
        self.position = place.point
        self.stray: Point | None = None
        """Where it says that it is, if that is off its course."""
        self._anchor, self._heading = place, heading

    @property
    def last_place(self) -> Place:
        return self.moves[-1].end if self.moves else self._anchor

    @property
    def next_stop(self) -> float:
        return self.stops[0][0] if self.stops else self.length

    def append(self, move: StraightMove) -> None:
        self.moves.append(move)
        self.length = move.finish

    def advance(self, progress: float) -> None:
        """Free what lies behind `progress`."""
        while self.moves and self.moves[0].finish <= progress + SAME:
            move = self.moves.popleft()
            progress = max(progress, move.finish)
            self._anchor = move.end
            self._heading = math.atan2(move.direction[1], move.direction[0])
            move.drop()
        self.progress, self.reserved = progress, max(progress, self.reserved)
        self.position = self.moves[0].point_at(progress) if self.moves else self._anchor.point

    def truncate(self, distance: float) -> None:
        """End the course here. The vehicle must be sure to stop by then."""
        while self.moves and self.moves[-1].begin >= distance - SAME:
            move = self.moves.pop()
            self.length = move.begin
            move.drop()
        if self.moves and self.moves[-1].finish > distance + SAME:
            self.moves[-1].shorten(distance)
            self.length = distance
        while self.stops and self.stops[-1][0] > self.length + SAME:
            self.stops.pop()
        self.reserved = min(self.reserved, self.length)
        self.advance(min(self.progress, self.length))

    def moves_between(self, low: float, high: float) -> Iterator[StraightMove]:
        for move in self.moves:
            if move.begin >= high - SAME:
                return
            if move.finish > low + SAME:
                yield move

    def move_into(self, distance: float) -> StraightMove | None:
        """The move that brings the vehicle to `distance`, unless it is driven already."""
        for move in self.moves:
            if move.finish >= distance - SAME:
                return move if move.begin < distance - SAME else None
        return None

    def place_at(self, distance: float) -> Place:
        move = self.move_into(distance)
        return move.place_at(distance) if move else self._anchor

    def berth_at(self, distance: float) -> Berth:
        move = self.move_into(distance)
        heading = math.atan2(move.direction[1], move.direction[0]) if move else self._heading
        seconds = sum(
            (min(distance, move.finish) - max(self.progress, move.begin)) / move.speed
            for move in self.moves_between(self.progress, distance)
        )
        return Berth(self.place_at(distance), heading, seconds)

    def held(self, yards: frozenset[str]) -> Iterator[tuple[Point, Point, LaneKey | None]]:
        """Where the vehicle may be, and on which lane. Standing on a yard, it holds none."""
        if self.stray is not None:
            yield self.stray, self.stray, None
        if self.reserved > self.progress + SAME:
            for move in self.moves_between(self.progress, self.reserved):
                yield move.point_at(self.progress), move.point_at(self.reserved), move.lane
        elif (place := self.place_at(self.progress)).node not in yards:
            yield place.point, place.point, place.lane
