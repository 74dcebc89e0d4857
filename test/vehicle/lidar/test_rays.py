"""Which rays are echoes, and where those lie."""

from math import inf, nan, pi

import numpy as np
import pytest

from shopfleet.vehicle.lidar.mount import Mount
from shopfleet.vehicle.lidar.rays import Rays
from shopfleet.vehicle.sensors import Scan


def rays(ranges, mount=(0.0, 0.0, 0.0)):
    return Rays(Scan(0.0, 0.0, pi / 2, 0.1, 8.0, ranges, mount=Mount.from_numbers(mount)))


def test_only_a_range_within_the_limits_or_minus_infinity_is_an_echo():
    seen = rays([2.0, -inf, inf, nan, 0.0, 0.05, 9.0])
    assert np.flatnonzero(seen.measured).tolist() == [0]
    assert np.flatnonzero(seen.echoes).tolist() == [0, 1]
    assert seen.distances(seen.echoes) == pytest.approx([2.0, 0.1])


def test_echoes_are_placed_by_the_mount_and_those_of_the_body_left_out():
    backwards = rays([0.3, 1.0, 1.0], mount=(0.2, 0.0, pi))
    x, y = backwards.points(backwards.outside(0.25))
    assert (x.tolist(), y.tolist()) == (pytest.approx([0.2, 1.2]), pytest.approx([-1.0, 0.0]))
