"""Which vehicles are near one another, and how near any two have come."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import hypot, inf

import numpy as np

from shopfleet.model.geometry import Point
from shopfleet.sim.vehicle import SimulatedVehicle

SKIN = 1.0
"""Metres by which the lists reach too far, so that they last while the vehicles move."""

Neighbours = dict[SimulatedVehicle, list[SimulatedVehicle]]


class ProximityTracker:
    """Tracks each vehicle's neighbours, and the least distance between any two so far."""

    def __init__(self, yards: Sequence[Point], lidar_offset: float) -> None:
        self._yards, self._lidar_offset = yards, lidar_offset
        self.min_distance = self.min_gap = inf
        self.track([])

    def track(self, vehicles: Sequence[SimulatedVehicle]) -> None:
        """These from now on."""
        self._vehicles = vehicles
        self._radii = np.array([vehicle.fleet.radius for vehicle in vehicles])
        self._sights = np.array([vehicle.lidar.reach + self._lidar_offset for vehicle in vehicles])
        self._widest = max((vehicle.fleet.radius for vehicle in vehicles), default=0.0)
        self._top_speed = max((vehicle.fleet.speed for vehicle in vehicles), default=1.0)
        self._slack = 0.0
        self._yards_near: dict[SimulatedVehicle, dict[int, float]] = {v: {} for v in vehicles}
        """How far it is from each yard in which it could be with some other vehicle."""
        self.update(vehicles, inf)

    def in_sight(self, viewer: SimulatedVehicle) -> list[SimulatedVehicle]:
        """Those in a yard take no room, so no lidar sees them."""
        others, near = self._in_sight[viewer], self._yards_near
        if not self._yards:
            return others
        return [o for o in others if min(near[o].values(), default=inf) > _touching(viewer, o)]

    def update(self, moved: Iterable[SimulatedVehicle], seconds: float) -> None:
        """After they have driven for so long."""
        if self._yards:
            for vehicle in moved:
                self._yards_near[vehicle] = self._measure_yards(vehicle)
        self._slack -= 2 * self._top_speed * seconds
        if self._slack < 0:
            self._list_neighbours()
        for vehicle in moved:
            for other in self._closest[vehicle]:
                here, there = vehicle.base.pose, other.base.pose
                distance = hypot(here[0] - there[0], here[1] - there[1])
                gap = distance - vehicle.fleet.radius - other.fleet.radius
                is_nearest = distance < self.min_distance or gap < self.min_gap
                if is_nearest and not self._share_a_yard(vehicle, other):
                    self.min_distance = min(self.min_distance, distance)
                    self.min_gap = min(self.min_gap, gap)

    def _measure_yards(self, vehicle: SimulatedVehicle) -> dict[int, float]:
        x, y, _ = vehicle.base.pose
        distances = (hypot(x - yard_x, y - yard_y) - 1e-9 for yard_x, yard_y in self._yards)
        farthest = vehicle.fleet.radius + self._widest
        return {yard: distance for yard, distance in enumerate(distances) if distance <= farthest}

    def _share_a_yard(self, one: SimulatedVehicle, other: SimulatedVehicle) -> bool:
        mine, theirs, reach = self._yards_near[one], self._yards_near[other], _touching(one, other)
        return any(max(mine[yard], theirs[yard]) <= reach for yard in mine.keys() & theirs.keys())

    def _list_neighbours(self) -> None:
        places = np.array([complex(*vehicle.base.pose[:2]) for vehicle in self._vehicles])
        distances = np.abs(places[:, None] - places) - SKIN
        np.fill_diagonal(distances, inf)
        to_bodies = distances - self._radii
        gaps = to_bodies - self._radii[:, None]
        self._in_sight = self._pairs(to_bodies < self._sights[:, None])
        self._closest = self._pairs((distances < self.min_distance) | (gaps < self.min_gap))
        self._slack = SKIN

    def _pairs(self, near: np.ndarray) -> Neighbours:
        vehicles = self._vehicles
        lists: Neighbours = {vehicle: [] for vehicle in vehicles}
        rows, columns = near.nonzero()
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
            lists[vehicles[row]].append(vehicles[column])
        return lists


def _touching(one: SimulatedVehicle, other: SimulatedVehicle) -> float:
    return one.fleet.radius + other.fleet.radius
