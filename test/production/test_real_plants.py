"""Generated plants that use every rule at once, under delays, flaws and random upsets."""

import pytest

from resilience import REAL, drive


@pytest.mark.parametrize("seed", [0, 1])
def test_every_job_ends_with_no_collision_no_empty_battery_and_no_rule_broken(seed):
    outcome = drive(REAL, REAL.shops[0], seed)
    assert outcome.faults == []
    assert outcome.replans > 3
    assert outcome.run.actual.charges
