"""Geometry on the floor, where a point is the complex number x + iy."""

import cmath
import math
from typing import NamedTuple


class Placement(NamedTuple):
    """One frame's origin and direction in another."""

    at: complex = 0j
    yaw: float = 0.0

    def outer(self, point):
        """A point of this frame, in the other's coordinates."""
        return self.at + point * cmath.rect(1, self.yaw)

    def inner(self, point):
        return (point - self.at) * cmath.rect(1, -self.yaw)

    def then(self, other):
        return Placement(self.outer(other.at), self.yaw + other.yaw)

    def inverse(self):
        return Placement(self.inner(0j), -self.yaw)

    def moved(self, distance, turn):
        return self.then(Placement(cmath.rect(distance, turn / 2), turn))


def clamp(value, limit):
    return max(-limit, min(limit, value))


def wrap(angle):
    return math.remainder(angle, math.tau)


def off_segment(point, start, end):
    """The point's distance from a segment."""
    share = ((point - start) / (end - start)).real
    return abs(point - start - max(0.0, min(1.0, share)) * (end - start))
