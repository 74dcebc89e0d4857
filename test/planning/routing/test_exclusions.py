import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shopfleet.planning.routing.exclusions import Segments, unsafe_offsets

points = st.builds(complex, st.integers(-6, 6), st.integers(-6, 6)).map(lambda point: point / 3)
moves = st.tuples(points, points, st.integers(200, 400))


def sampled_leads(first, second, reach):
    (a0, a1, span_a), (b0, b1, span_b) = first, second
    s, r = np.arange(span_a + 1)[:, None], np.arange(span_b + 1)[None, :]
    gap = a0 + (a1 - a0) * s / max(span_a, 1) - b0 - (b1 - b0) * r / max(span_b, 1)
    return (s - r)[np.abs(gap) < reach]


@given(moves, moves, st.booleans())
def test_the_unsafe_offsets_are_those_that_sampling_finds(first, second, stands):
    second = (second[0], second[0], 0) if stands or second[0] == second[1] else second
    first = (first[0], first[0], 0) if first[0] == first[1] else first
    start, end, ticks = (np.array(column) for column in zip(first, second, strict=True))
    both = Segments(np.arange(2), np.arange(2), start, end, ticks)
    (low,), (high,) = unsafe_offsets(both, np.array([0]), np.array([1]), 0.7)
    leads = sampled_leads(first, second, 0.7)
    if len(leads):
        assert low - 1e-6 <= leads.min() and leads.max() <= high + 1e-6
    if low <= high:
        roomy = sampled_leads(first, second, 0.74)
        assert roomy.min() <= low + 1 and high - 1 <= roomy.max()


def test_lanes_that_cross_exclude_each_other_only_round_the_crossing():
    both = Segments(
        np.arange(2), np.arange(2), np.array([-5, -5j]), np.array([5, 5j]), np.full(2, 1e4)
    )
    (low,), (high,) = unsafe_offsets(both, np.array([0]), np.array([1]), 0.6)
    assert (low, high) == pytest.approx((-600 * 2**0.5, 600 * 2**0.5))
