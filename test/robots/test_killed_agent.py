"""kill -9 leaves an agent no time to stop its robot, so the watchdog must."""

import math

import pytest

from robots.entrants import DIFF_DRIVE, NAV2, OWN_FOLLOWER
from robots.trial import Trial

NO_TIMEOUT = DIFF_DRIVE.with_base(timeout=math.inf)
PLAIN_TWIST = NO_TIMEOUT.with_habits(stamped=False).with_parameters(enable_stamped_cmd_vel=False)


@pytest.mark.parametrize(
    "entrant",
    [
        pytest.param(NO_TIMEOUT, id="stamped"),
        pytest.param(PLAIN_TWIST.with_base(reads_stamps=False), id="plain", marks=pytest.mark.slow),
    ],
)
def test_a_base_with_no_timeout_rolls_under_30_cm_from_half_a_metre_a_second(tmp_path, entrant):
    with Trial(tmp_path, agv=entrant) as trial:
        trial.begin()
        robot = trial.reach_full_speed("agv")
        trial.until(lambda: robot.base.speed > 0.495)
        trial.kill("/agv/agent")
        rolled = trial.roll_out("agv")
        print(f"rolled {rolled:.3f} m")
        assert rolled < 0.3
        trial.until(lambda: trial.says("agv", "silent"))


@pytest.mark.slow
def test_with_no_watchdog_that_base_rolls_on(tmp_path):
    with Trial(tmp_path, agv=NO_TIMEOUT) as trial:
        trial.begin()
        robot = trial.reach_full_speed("agv")
        trial.kill("/agv/watchdog")
        trial.kill("/agv/agent")
        trial.wait(3)
        assert robot.base.speed > 0.45


@pytest.mark.slow
@pytest.mark.parametrize("entrant", [NAV2, OWN_FOLLOWER], ids=["nav2", "waypoints"])
def test_a_robot_that_follows_paths_stops_too_and_goes_on_with_a_new_agent(tmp_path, entrant):
    with Trial(tmp_path, agv=entrant) as trial:
        trial.begin()
        trial.reach_full_speed("agv")
        trial.kill("/agv/agent")
        assert trial.roll_out("agv") < 0.2
        trial.start("/agv/agent")
        trial.finish()
