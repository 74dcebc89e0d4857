from math import nan

import pytest

BatteryState = pytest.importorskip("sensor_msgs.msg").BatteryState

from shopfleet.ros.vehicle.battery import ChargeReader  # noqa: E402


def read(*percentages, full=0.0, **fields):
    reader = ChargeReader(full)
    return [reader.read(BatteryState(percentage=value, **fields)) for value in percentages]


def test_the_scale_is_told_from_the_readings_and_then_kept():
    assert read(0.4, 1.02, 0.9) == pytest.approx([0.4, 1.0, 0.9])
    assert read(116.7, 40.0, 0.9) == pytest.approx([1.0, 0.4, 0.009])


def test_a_scale_that_is_given_is_never_doubted():
    assert read(0.9, full=100.0) == pytest.approx([0.009])
    assert read(40.0, 0.4, full=1.0) == [None, pytest.approx(0.4)]


def test_nonsense_is_unknown_and_leaves_the_scale_alone():
    assert read(-1.0, 255.0, nan, 0.5, present=True) == [None, None, None, 0.5]


@pytest.mark.parametrize("capacity", ["capacity", "design_capacity"])
def test_with_no_percentage_it_falls_back_on_ampere_hours(capacity):
    assert read(nan, 0.0, charge=1.0, **{capacity: 4.0}) == [0.25, 0.25]


def test_a_message_that_nobody_filled_in_is_no_empty_battery():
    assert (read(0.0), read(0.0, voltage=10.4)) == ([None], [0.0])
