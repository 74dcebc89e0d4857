"""Telling a jump from messages that are late."""

import pytest

from shopfleet.model.geometry import Pose
from shopfleet.model.grants import Grant
from shopfleet.vehicle.drivers.vda5050.orders.progress import CourseProgress
from support.vda5050_bench import course, one_vehicle_shop

LINE = course("a", "b")


def follow(*samples):
    """Each is (when it came, its timestamp, x), from a vehicle with a top speed of 1 m/s."""
    progress = CourseProgress(one_vehicle_shop().fleet)
    progress.on_pose(0, 0, Pose(0, 0, 0), (), moving=False)
    progress.begin(Grant("agv", "manager", 1, "course", tuple(LINE)))
    for now, stamp, x in samples:
        progress.on_pose(now, stamp, Pose(x, 0, 0), LINE, moving=True)
    return progress


@pytest.mark.parametrize(
    "samples",
    [
        pytest.param([(3, 1, 1), (3, 2, 2), (3, 3, 3)], id="messages in a bunch"),
        pytest.param([(3, 3, 0.1), (3.1, 3.1, 0.1), (3.2, 3.2, 3)], id="a pose that lags"),
        pytest.param([(1, None, 1), (3, -50, 3)], id="a broken clock"),
    ],
)
def test_late_news_is_no_jump(samples):
    progress = follow(*samples)
    assert (progress.lost, progress.distance) == (None, 3)


def test_a_metre_along_the_lane_is_a_jump_even_after_slow_driving():
    creeping = [(step / 5, step / 5, step / 50) for step in range(1, 51)]
    progress = follow(*creeping, (10.2, 10.2, 2))
    assert (progress.lost, progress.distance) == ("its pose jumped by 1.00 m", 1)


def test_only_the_vehicles_word_is_an_arrival():
    assert 3.99 < follow((4, 4, 4)).distance < 4
