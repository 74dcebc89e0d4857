"""A planar lidar that sees discs and walls."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from random import Random
from typing import Any

from shopfleet.model.geometry import Point, Pose
from shopfleet.vehicle.localisation.frames import compose, invert
from shopfleet.vehicle.sensors import Disc, Scan

Wall = tuple[Point, Point]

RAYS = 360
RANGE_MIN = 0.05
INCREMENT = math.tau / RAYS
DIRECTIONS = tuple(
    (math.cos(angle), math.sin(angle)) for angle in (i * INCREMENT - math.pi for i in range(RAYS))
)
CLEAR = (math.inf,) * RAYS

NOISE_LIMIT = 5.0
"""Standard deviations. Noise with a limit lets a scan say where its returns are, uncast."""


class Lidar:
    """A simulated scanner. `noise` is the standard deviation of its ranges."""

    def __init__(self, reach: float, walls: Sequence[Wall], noise: float, random: Random) -> None:
        self.reach, self.noise, self.random = reach, noise, random
        self._walls = walls

    def scan(self, stamp: float, pose: Pose, discs: Sequence[Disc]) -> Scan:
        """From a lidar at `pose`, of discs on the map."""
        x, y, yaw = pose
        c, s = math.cos(yaw), math.sin(yaw)
        near = [
            (c * (px - x) + s * (py - y), c * (py - y) - s * (px - x), radius)
            for px, py, radius in discs
            if math.hypot(px - x, py - y) < self.reach + radius
        ]
        walls = self._walls_from(pose) if self._walls else ()
        ranges = _LazyRanges(self, near, walls) if near or walls else CLEAR
        blur = NOISE_LIMIT * self.noise
        bounds = None if walls else [(x, y, radius + blur) for x, y, radius in near]
        return Scan(stamp, -math.pi, INCREMENT, RANGE_MIN, self.reach, ranges, bounds)

    def _walls_from(self, pose: Pose) -> list[Wall]:
        frame = invert(pose)
        return [
            (compose(frame, Pose(*start, 0.0))[:2], compose(frame, Pose(*end, 0.0))[:2])
            for start, end in self._walls
        ]


class _LazyRanges(Sequence[float]):
    """Ranges that are cast when they are first read, which for most scans is never."""

    def __init__(self, lidar: Lidar, discs: Sequence[Disc], walls: Sequence[Wall]) -> None:
        self._scene = lidar, discs, walls

    def __len__(self) -> int:
        return RAYS

    def __getitem__(self, index: Any) -> Any:
        return self._ranges[index]

    def __iter__(self) -> Iterator[float]:
        return iter(self._ranges)

    @cached_property
    def _ranges(self) -> list[float]:
        lidar, discs, walls = self._scene
        hits: dict[int, float] = {}
        for shape in (*map(_hit_disc, discs), *map(_hit_wall, walls)):
            for ray, distance in shape:
                if distance < hits.get(ray, lidar.reach):
                    hits[ray] = distance
        ranges = list(CLEAR)
        for ray, distance in hits.items():
            if lidar.noise:
                sigmas = lidar.random.gauss(0.0, 1.0)
                distance += lidar.noise * max(-NOISE_LIMIT, min(sigmas, NOISE_LIMIT))
            ranges[ray] = -math.inf if distance < RANGE_MIN else min(distance, lidar.reach)
        return ranges


def _rays_between(first: float, last: float) -> Iterator[int]:
    low, high = math.ceil((first + math.pi) / INCREMENT), math.floor((last + math.pi) / INCREMENT)
    return (ray % RAYS for ray in range(low, high + 1))


def _hit_disc(disc: Disc) -> Iterator[tuple[int, float]]:
    x, y, radius = disc
    centre = math.hypot(x, y)
    if centre <= radius:
        yield from ((ray, 0.0) for ray in range(RAYS))
        return
    middle, half = math.atan2(y, x), math.asin(radius / centre)
    for ray in _rays_between(middle - half, middle + half):
        c, s = DIRECTIONS[ray]
        aside = y * c - x * s
        yield ray, x * c + y * s - math.sqrt(max(radius * radius - aside * aside, 0.0))


def _hit_wall(wall: Wall) -> Iterator[tuple[int, float]]:
    (x1, y1), (x2, y2) = wall
    area = x1 * y2 - y1 * x2
    first, sweep = math.atan2(y1, x1), math.atan2(area, x1 * x2 + y1 * y2)
    for ray in _rays_between(min(first, first + sweep), max(first, first + sweep)):
        c, s = DIRECTIONS[ray]
        if across := c * (y2 - y1) - s * (x2 - x1):
            yield ray, abs(area / across)
