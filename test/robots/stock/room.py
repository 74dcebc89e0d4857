"""What a lidar can see."""

from typing import NamedTuple

import numpy as np


class Disc(NamedTuple):
    """Something round that stands on the floor."""

    at: complex
    radius: float


class Room:
    """Four walls, and the boxes and robots between them."""

    def __init__(self, south_west, north_east):
        self._corners = south_west, north_east
        self.boxes = []
        self.robots = []

    def discs(self, without):
        return [*self.boxes, *(robot.disc for robot in self.robots if robot is not without)]

    def cast(self, origins, directions, viewer):
        """How far each ray goes. Directions have length 1."""
        low, high = self._corners
        east = np.where(directions.real > 0, high.real, low.real) - origins.real
        north = np.where(directions.imag > 0, high.imag, low.imag) - origins.imag
        with np.errstate(divide="ignore"):
            lengths = np.minimum(abs(east / directions.real), abs(north / directions.imag))
        for disc in self.discs(without=viewer):
            centre = (disc.at - origins) / directions
            hit = (centre.real > 0) & (abs(centre.imag) < disc.radius)
            depth = np.sqrt(disc.radius**2 - centre.imag[hit] ** 2)
            lengths[hit] = np.minimum(lengths[hit], np.maximum(centre.real[hit] - depth, 0))
        return lengths
