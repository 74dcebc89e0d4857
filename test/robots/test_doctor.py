"""`shopfleet doctor` with the stock robots, as their owner runs it before anything moves."""

import re

import pytest

from robots.entrants import BURGER, DIFF_DRIVE, NAV2, TURTLEBOT4
from robots.floors import AISLE
from robots.stock.base import STEP
from robots.trial import Trial

pytestmark = pytest.mark.slow


def test_each_robot_passes_with_its_shipped_file(tmp_path):
    with Trial(tmp_path, AISLE, burger=BURGER, tb4=TURTLEBOT4, base=DIFF_DRIVE, nav2=NAV2) as trial:
        trial.wait_until_ready()
        trial.least_step_time = STEP  # The doctor listens by the wall clock.
        status, output = trial.doctor()
        assert status == 0, output
        assert re.search(r"tb4 .*turned 90 degrees", output)
        assert re.search(r"base .*upside down", output)
        assert not any(map(trial.has_moved, trial.robots))
