"""Robots whose clocks, odometry and localisation are not ideal."""

import pytest

from robots.entrants import BURGER, DIFF_DRIVE, TURTLEBOT4
from robots.floors import AISLE
from robots.stock.localisers import SlamToolbox
from robots.trial import Trial

pytestmark = pytest.mark.slow

AMCL_POSE = TURTLEBOT4.with_parameters(pose_source="map_pose")
SLAM_TOOLBOX = TURTLEBOT4.with_habits(localiser=SlamToolbox)


@pytest.mark.parametrize(
    ("entrant", "seed"),
    [(AMCL_POSE, 1), (AMCL_POSE, 2), (TURTLEBOT4, 3)],
    ids=["amcl_pose-1", "amcl_pose-2", "tf"],
)
def test_amcls_scatter_does_not_lose_it_within_a_margin_of_10_cm(tmp_path, entrant, seed):
    with Trial(tmp_path, seed=seed, agv=entrant.with_figures(margin=0.1)) as trial:
        trial.begin()
        trial.finish()
        assert "lost" not in trial.states["agv"]


@pytest.mark.parametrize("entrant", [AMCL_POSE, DIFF_DRIVE], ids=["amcl_pose", "tf"])
def test_a_real_jump_stops_it_as_lost_until_an_initial_pose(tmp_path, entrant):
    with Trial(tmp_path, agv=entrant) as trial:
        trial.begin()
        trial.reach_full_speed("agv").localiser.bias = 0.6j
        assert trial.roll_out("agv") < 1.2
        trial.until(lambda: trial.says("agv", "lost", "jump"))
        trial.send_initial_pose("agv", trial.robots["agv"].base.pose)
        trial.finish()


def test_it_waits_for_amcls_initial_pose_and_stops_when_amcl_dies(tmp_path):
    with Trial(tmp_path, agv=BURGER) as trial:
        robot = trial.robots["agv"]
        robot.localiser.has_initial_pose = False
        trial.until(lambda: trial.says("agv", "fault", "no transform from 'map'"))
        trial.send_initial_pose("agv", robot.base.pose)
        trial.begin()
        trial.reach_full_speed("agv").localiser = None
        assert trial.roll_out("agv") < 1
        trial.until(lambda: trial.says("agv", "fault", "stopped coming"))


@pytest.mark.parametrize(
    "entrant", [BURGER, AMCL_POSE, SLAM_TOOLBOX], ids=["amcl-tf", "amcl_pose", "slam_toolbox"]
)
def test_a_new_agent_finishes_the_job_from_a_map_pose_that_is_old(tmp_path, entrant):
    with Trial(tmp_path, agv=entrant) as trial:
        trial.begin()
        robot = trial.reach_full_speed("agv")
        trial.until(lambda: 0.19 < robot.localiser.unmatched_distance < 0.22)
        trial.kill("/agv/agent")
        trial.roll_out("agv")
        trial.start("/agv/agent")
        trial.finish()


def test_robots_that_share_tf_each_find_their_own_frames(tmp_path):
    burger = BURGER.with_habits(shares_tf=True)
    with Trial(tmp_path, AISLE, one=DIFF_DRIVE.with_figures(speed=0.2), two=burger) as trial:
        trial.begin()
        trial.finish()


def test_an_initial_pose_anchors_odometry_across_a_restart(tmp_path):
    entrant = TURTLEBOT4.with_habits(localiser=None).with_base(wheel_error=0.002)
    entrant = entrant.with_parameters(pose_source="odometry", anchor_file=str(tmp_path / "anchor"))
    with Trial(tmp_path, agv=entrant) as trial:
        trial.until(
            lambda: "initialpose" in str(trial.status) or "off the map" in str(trial.status)
        )
        trial.send_initial_pose("agv", trial.robots["agv"].base.pose)
        trial.begin()
        trial.reach_full_speed("agv")
        trial.kill("/agv/agent")
        trial.roll_out("agv")
        trial.start("/agv/agent")
        trial.finish()


def test_odometry_that_starts_again_from_zero_stops_it_as_lost(tmp_path):
    entrant = BURGER.with_habits(localiser=None).with_base(wheel_error=0.002)
    with Trial(tmp_path, agv=entrant.with_parameters(pose_source="odometry")) as trial:
        trial.begin()
        trial.reach_full_speed("agv").base.reset_odometry()
        assert trial.roll_out("agv") < 0.1
        trial.until(lambda: trial.says("agv", "lost", "jump"))


def test_stamps_ahead_by_less_than_the_timeout_do_no_harm(tmp_path):
    # Readings come one step before /clock, so they seem 0.45 s ahead.
    with Trial(tmp_path, agv=TURTLEBOT4.with_habits(clock_offset=0.4)) as trial:
        trial.begin()
        trial.finish()


@pytest.mark.parametrize(("offset", "cause"), [(2.0, "future|ahead"), (-2.0, "stale")])
def test_a_clock_that_steps_stops_it_with_the_cause(tmp_path, offset, cause):
    with Trial(tmp_path, agv=BURGER) as trial:
        trial.begin()
        trial.reach_full_speed("agv").clock_offset = offset
        assert trial.roll_out("agv") < 0.2
        trial.until(lambda: trial.says("agv", "fault", cause))
