"""Where a lidar sits on its vehicle, and how it is turned."""

from __future__ import annotations

from collections.abc import Sequence
from math import acos, atan2, degrees
from typing import NamedTuple, TypeVar

import numpy as np
from transforms3d.affines import compose
from transforms3d.euler import euler2mat

from shopfleet.model.geometry import Point

Coordinate = TypeVar("Coordinate", float, np.ndarray)


class Mount(NamedTuple):
    """The lidar's frame as seen from above, in the vehicle's. Upside down, it is mirrored."""

    origin: Point
    x_axis: Point
    y_axis: Point

    @classmethod
    def from_matrix(cls, transform: np.ndarray) -> Mount:
        x_axis, y_axis, _, origin = ((x, y) for x, y in transform[:2].T.tolist())
        return cls(origin, x_axis, y_axis)

    @classmethod
    def from_numbers(cls, numbers: Sequence[float]) -> Mount:
        """From x, y and yaw, or from x, y, z, roll, pitch and yaw as in a URDF."""
        if len(numbers) == 3:
            numbers = (*numbers[:2], 0.0, 0.0, 0.0, numbers[2])
        return cls.from_matrix(compose(numbers[:3], euler2mat(*numbers[3:]), np.ones(3)))

    def place(self, x: Coordinate, y: Coordinate) -> tuple[Coordinate, Coordinate]:
        """A point of the scan, or arrays of them, in the vehicle's frame."""
        (ox, oy), (ax, ay), (bx, by) = self
        return ox + x * ax + y * bx, oy + x * ay + y * by

    @property
    def ahead(self) -> float:
        """The scan's angle that looks the way the vehicle drives."""
        return atan2(self.y_axis[0], self.x_axis[0])

    @property
    def uprightness(self) -> float:
        """1 for a level lidar, -1 for one that is upside down, and 0 for one on its side."""
        return self.x_axis[0] * self.y_axis[1] - self.x_axis[1] * self.y_axis[0]

    @property
    def tilt(self) -> float:
        return acos(min(abs(self.uprightness), 1.0))

    def __str__(self) -> str:
        x, y = (round(value, 2) + 0.0 for value in self.origin)
        turn = round(degrees(atan2(self.x_axis[1], self.x_axis[0])))
        flipped = ", upside down" if self.uprightness < 0 else ""
        return f"at ({x:.2f}, {y:.2f}), turned {turn} degrees{flipped}"


CENTRED = Mount((0.0, 0.0), (1.0, 0.0), (0.0, 1.0))
