"""Which vehicles are near one another, and how near any two have come."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import hypot, inf

import numpy as np

from shopfleet.model.geometry import Point
from shopfleet.sim.kinematics import DiffDriveBase

SKIN = 1.0
"""Metres by which the lists reach too far, so that they last while the vehicles move."""


class ProximityTracker:
    """Tracks each vehicle's neighbours, and the least distance between any two so far."""

    def __init__(
        self,
        bases: Sequence[DiffDriveBase],
        yards: Sequence[Point],
        yard_radius: float,
        sight: float,
    ) -> None:
        self._bases, self._yards, self._sight = bases, yards, sight
        self._yard_radius = yard_radius + 1e-9
        self._slack = 0.0
        self._closest: dict[DiffDriveBase, list[DiffDriveBase]] = {}
        """Those that could lower `min_distance`."""
        self.min_distance = inf
        self.in_sight: dict[DiffDriveBase, list[DiffDriveBase]] = {}
        self.yards_of: dict[DiffDriveBase, set[int]] = {base: set() for base in bases}
        self.update(bases, inf)

    def update(self, moved: Iterable[DiffDriveBase], farthest: float) -> None:
        """After a step in which no vehicle went more than `farthest`."""
        if self._yards:
            for base in moved:
                self.yards_of[base] = self._yards_at(base.pose.x, base.pose.y)
        self._slack -= 2 * farthest
        if self._slack < 0:
            self._list_neighbours()
        for base in moved:
            for other in self._closest[base]:
                here, there = base.pose, other.pose
                distance = hypot(here[0] - there[0], here[1] - there[1])
                if distance < self.min_distance and not self.yards_of[base] & self.yards_of[other]:
                    self.min_distance = distance

    def _yards_at(self, x: float, y: float) -> set[int]:
        return {
            index
            for index, (yard_x, yard_y) in enumerate(self._yards)
            if hypot(x - yard_x, y - yard_y) <= self._yard_radius
        }

    def _list_neighbours(self) -> None:
        places = np.array([complex(base.pose[0], base.pose[1]) for base in self._bases])
        distances = np.abs(places[:, None] - places)
        np.fill_diagonal(distances, inf)
        self.in_sight = self._pairs(distances < self._sight + SKIN)
        self._closest = self._pairs(distances < self.min_distance + SKIN)
        self._slack = SKIN

    def _pairs(self, near: np.ndarray) -> dict[DiffDriveBase, list[DiffDriveBase]]:
        bases = self._bases
        lists: dict[DiffDriveBase, list[DiffDriveBase]] = {base: [] for base in bases}
        rows, columns = near.nonzero()
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
            lists[bases[row]].append(bases[column])
        return lists
