"""The nav2 driver against an action server with the habits of Nav2's controller server."""

import pytest

from robots.entrants import NAV2
from robots.floors import AISLE
from robots.trial import Trial

pytestmark = pytest.mark.slow


def test_an_emergency_stop_cancels_the_goal_and_the_job_then_finishes(tmp_path):
    with Trial(tmp_path, agv=NAV2) as trial:
        trial.begin()
        server = trial.reach_full_speed("agv").follower
        trial.send("emergency_stop: true")
        assert trial.roll_out("agv") < 0.15
        assert server.endings[-1] == "cancelled"
        trial.send("emergency_stop: false")
        trial.finish()
        assert "aborted" not in server.endings
        assert "lost" not in trial.states["agv"]


def test_a_growing_grant_replaces_the_goal_of_the_robot_behind(tmp_path):
    with Trial(tmp_path, AISLE, one=NAV2, two=NAV2) as trial:
        trial.begin()
        trial.finish()
        endings = [end for robot in trial.robots.values() for end in robot.follower.endings]
        assert "preempted" in endings
        assert "aborted" not in endings


def test_an_aborted_goal_is_sent_again_and_a_lasting_error_is_named(tmp_path):
    with Trial(tmp_path, agv=NAV2) as trial:
        trial.begin()
        robot = trial.reach_full_speed("agv")
        server = robot.follower
        server.failure = "PATIENCE_EXCEEDED"
        trial.until(lambda: "aborted" in server.endings)
        server.failure = None
        trial.wait(1)
        trial.until(lambda: robot.base.speed > 0.18, 10)

        server.failure = "TF_ERROR"
        assert trial.roll_out("agv") < 0.1
        trial.until(lambda: trial.says("agv", "fault", "(?i)TF.ERROR|transform"))
        server.failure = None
        trial.finish()


@pytest.mark.parametrize("ending", ["crash", "shut_down"])
def test_a_server_that_vanishes_is_named_and_a_new_one_takes_over(tmp_path, ending):
    with Trial(tmp_path, agv=NAV2) as trial:
        trial.begin()
        server = trial.reach_full_speed("agv").follower
        getattr(server, ending)()
        assert trial.roll_out("agv") < 0.15
        trial.until(lambda: trial.says("agv", "fault", "Nav2|follow_path"))
        server.start()
        trial.finish()


def test_a_server_that_is_not_active_is_named(tmp_path):
    with Trial(tmp_path, agv=NAV2) as trial:
        server = trial.robots["agv"].follower
        server.active = False
        trial.begin()
        trial.until(lambda: trial.says("agv", "fault", "reject|refus"))
        assert not trial.has_moved("agv")
        server.active = True
        trial.finish()


def test_a_wrong_controller_id_is_named(tmp_path):
    with Trial(tmp_path, agv=NAV2.with_parameters(controller_id="Mppi")) as trial:
        trial.begin()
        trial.until(lambda: trial.says("agv", "fault", "(?i)controller"))
        assert not trial.has_moved("agv")


def test_it_keeps_to_a_shop_that_is_slower_than_its_controller(tmp_path):
    with Trial(tmp_path, agv=NAV2.with_figures(speed=0.12)) as trial:
        trial.begin()
        trial.until(lambda: trial.says("agv", "loading"))
        assert max(speed for _, speed in trial.tracks["agv"]) == pytest.approx(0.12, abs=0.011)
