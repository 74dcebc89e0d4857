"""Open floor is no fault and a covered lidar is not clear, however a lidar marks "no echo"."""

import math

import pytest

from shopfleet.vehicle.lidar.mount import CENTRED, Mount
from shopfleet.vehicle.lidar.scan_check import ScanCheck
from shopfleet.vehicle.sensors import Scan
from shopfleet.vehicle.settings import AgentSettings

MARKS = [math.inf, 0.0, math.nan, 99.0]
ALL_ROUND = range(360)


def scan(echoes, mark=math.inf, stamp=0.0, mount=CENTRED, distance=2.0, simulated=False):
    """One ray a degree, with echoes at the given degrees."""
    heard = {degree % 360 for degree in echoes}
    ranges = [distance if degree in heard else mark for degree in ALL_ROUND]
    return Scan(stamp, 0.0, math.radians(1), 0.12, 3.5, ranges, None, mount, simulated)


def trimmed(first, last):
    return Scan(0.0, math.radians(first), math.radians(1), 0.0, 100.0, [2.0] * (last - first))


def check(**settings):
    return ScanCheck(AgentSettings(**settings)).fault


@pytest.mark.parametrize("mark", MARKS)
def test_open_floor_ahead_is_no_fault(mark):
    assert check()(scan(range(170, 190), mark)) == ""


@pytest.mark.parametrize("mark", MARKS)
def test_a_real_lidar_with_no_echo_at_all_is_blind_unless_the_floor_is_said_to_be_open(mark):
    assert "set lidar_no_echo to clear" in check()(scan((), mark))
    assert check(lidar_no_echo="clear")(scan((), mark)) == ""


def test_a_simulated_lidar_with_no_echo_is_clear_unless_it_is_said_to_be_blind():
    assert check()(scan((), simulated=True)) == ""
    assert "no echo" in check(lidar_no_echo="blind")(scan((), simulated=True))


@pytest.mark.parametrize("mark", MARKS)
@pytest.mark.parametrize("policy", ["auto", "clear"])
@pytest.mark.parametrize("left", [(), range(90, 270)], ids=["whole", "front half"])
def test_a_lidar_that_is_covered_on_the_way_is_blind_until_it_sees_again(mark, policy, left):
    fault = check(lidar_no_echo=policy)
    assert fault(scan(ALL_ROUND, mark, 0.0, simulated=True)) == ""
    for stamp in (0.2, 60.0):
        assert "covered" in fault(scan(left, mark, stamp, simulated=True))
    assert fault(scan(range(-30, 330, 20), mark, 60.2)) == ""


def test_the_front_is_the_vehicles_and_not_the_lidars():
    backwards = Mount.from_numbers((0, 0, math.pi))
    for mount, covered in ((CENTRED, False), (backwards, True)):
        fault = check()
        fault(scan(ALL_ROUND, mount=mount))
        assert bool(fault(scan(range(-90, 90), stamp=0.2, mount=mount))) == covered


def test_a_wide_obstacle_that_is_lifted_and_a_wall_that_fades_are_no_cover():
    fault = check(lidar_no_echo="clear")
    fault(scan(range(-60, 60), distance=0.5))
    assert fault(scan((), stamp=0.2)) == ""
    for step, half in enumerate(range(180, -1, -20)):
        assert fault(scan(range(-half, half), stamp=1 + step / 5)) == ""


@pytest.mark.parametrize("distance", [0.05, 0.2])
def test_a_cover_is_not_taken_for_the_vehicles_own_body(distance):
    fault = check(lidar_no_echo="clear", lidar_ignore_radius=0.25)
    assert "covered" in fault(scan(ALL_ROUND, distance=distance))


def test_a_scan_that_leaves_out_the_front_is_trimmed_if_its_ends_move():
    fault = check()
    assert "does not look ahead" in fault(trimmed(100, 260))
    assert "does not look ahead" in fault(trimmed(100, 260))
    assert fault(trimmed(101, 260)) == ""
    assert "no echo" in check()(trimmed(0, 0))
    assert check(lidar_no_echo="clear")(trimmed(100, 260)) == ""


def test_a_lidar_that_is_not_level_is_a_fault():
    assert "tilted 90" in check()(scan(ALL_ROUND, mount=Mount.from_numbers((0, 0, 0, 0, 1.57, 0))))
    assert check()(scan(ALL_ROUND, mount=Mount.from_numbers((0, 0, 0, math.pi, 0.1, 0)))) == ""
