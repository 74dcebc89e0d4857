"""Turns a scan's rays into points around the vehicle."""

from __future__ import annotations

from math import inf

import numpy as np

from shopfleet.vehicle.sensors import Scan

NEAREST = 0.005
"""Metres. No echo is put at the lidar itself, where it would have no direction."""


class Rays:
    """One scan as arrays, each with an entry for every ray."""

    def __init__(self, scan: Scan) -> None:
        self._scan = scan
        self.ranges = ranges = np.asarray(scan.ranges, float)
        self.angles = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
        self.measured = (ranges > 0) & (ranges >= scan.range_min) & (ranges <= scan.range_max)
        self.echoes = self.measured | (ranges == -inf)
        """Also those from too near to be measured, which count as at the least range."""

    def points(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The x and y of the chosen echoes, in the vehicle's frame."""
        least = max(self._scan.range_min, NEAREST)
        reach, angles = np.where(self.measured, self.ranges, least)[chosen], self.angles[chosen]
        return self._scan.mount.place(reach * np.cos(angles), reach * np.sin(angles))

    def distances(self, chosen: np.ndarray) -> np.ndarray:
        """How far the chosen echoes are from the vehicle's centre."""
        return np.hypot(*self.points(chosen))

    def outside(self, radius: float) -> np.ndarray:
        """The echoes that do not come from within this radius of the vehicle's centre."""
        outside = self.echoes.copy()
        if radius:
            outside[self.echoes] = self.distances(self.echoes) >= radius
        return outside
