"""However a lidar is mounted and marks "no echo", its robot stops for what it must, and no more."""

import math

import pytest

from robots.entrants import BURGER, DIFF_DRIVE, NAV2, OWN_FOLLOWER, TURTLEBOT4, WAFFLE
from robots.floors import FIELD, HALL
from robots.stock.lidar import LDS_03
from robots.trial import Trial

ALL_ROUND = math.inf


def slow(entrant, name):
    return pytest.param(entrant, id=name, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "entrant",
    [
        pytest.param(TURTLEBOT4, id="turned-by-90-degrees-and-inf"),
        slow(DIFF_DRIVE, "upside-down-and-off-centre"),
        slow(BURGER.with_habits(shares_tf=True), "zeros-and-a-frame-with-no-prefix"),
        slow(WAFFLE, "trimmed"),
        slow(BURGER.with_habits(lidar=LDS_03), "nan"),
        slow(NAV2, "nav2"),
        slow(OWN_FOLLOWER, "own-follower"),
    ],
)
def test_it_stops_for_a_box_and_when_covered_but_not_for_open_floor(tmp_path, entrant):
    with Trial(tmp_path, HALL, agv=entrant) as trial:
        trial.begin()
        robot = trial.reach_full_speed("agv", 0.2)
        assert not trial.states["agv"] & {"obstacle", "lost"}

        trial.drop_box(3.2 + 2.1j)
        trial.until(lambda: trial.says("agv", "obstacle"))
        trial.roll_out("agv")
        assert 0.05 < trial.least_gap < 0.6
        trial.room.boxes.clear()
        trial.until(lambda: robot.base.speed > 0.18)

        robot.lidar.cover = ALL_ROUND
        assert trial.roll_out("agv") < 0.35
        trial.until(lambda: trial.says("agv", "fault", "scan|lidar"))
        robot.lidar.cover = 0.0
        trial.finish()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("entrant", "floor", "remedy"),
    [
        (BURGER, FIELD, "lidar_no_echo"),
        (TURTLEBOT4, FIELD, "lidar_no_echo"),
        (TURTLEBOT4.with_habits(publishes_mount=False), HALL, "lidar_mount"),
    ],
    ids=["only-zeros", "only-inf", "unknown-mount"],
)
def test_in_doubt_it_never_moves_and_names_the_parameter(tmp_path, entrant, floor, remedy):
    with Trial(tmp_path, floor, agv=entrant) as trial:
        trial.begin()
        trial.until(lambda: trial.says("agv", "fault", remedy))
        trial.wait(5)
        assert not trial.has_moved("agv")


@pytest.mark.slow
@pytest.mark.parametrize("entrant", [BURGER, TURTLEBOT4], ids=["zeros", "inf"])
def test_told_that_no_echo_is_clear_it_crosses_an_empty_field(tmp_path, entrant):
    with Trial(tmp_path, FIELD, agv=entrant.with_parameters(lidar_no_echo="clear")) as trial:
        trial.begin()
        trial.finish()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("entrant", "mount"),
    [(TURTLEBOT4, [-0.04, 0.0, 1.571]), (DIFF_DRIVE, [0.15, -0.1, 0.3, 3.142, 0.0, -2.2])],
    ids=["three-numbers", "six-numbers"],
)
def test_lidar_mount_stands_in_for_tf(tmp_path, entrant, mount):
    entrant = entrant.with_habits(publishes_mount=False).with_parameters(lidar_mount=mount)
    with Trial(tmp_path, agv=entrant) as trial:
        trial.drop_box(3 + 2j)
        trial.begin()
        trial.until(lambda: trial.says("agv", "obstacle"))
        trial.roll_out("agv")
        assert 0.05 < trial.least_gap < 0.6


@pytest.mark.slow
@pytest.mark.parametrize("entrant", [WAFFLE, TURTLEBOT4], ids=["trimmed", "inf"])
def test_a_cover_on_the_front_half_does_not_pass_for_open_floor(tmp_path, entrant):
    with Trial(tmp_path, agv=entrant) as trial:
        trial.begin()
        lidar = trial.reach_full_speed("agv").lidar
        lidar.cover = math.pi
        assert trial.roll_out("agv") < 0.25
        trial.until(lambda: trial.says("agv", "fault", "covered"))
        lidar.cover = 0.0
        trial.until(lambda: trial.says("agv", "driving"))
