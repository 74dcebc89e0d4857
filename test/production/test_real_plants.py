"""Generated plants that use every rule at once, under delays, flaws and random upsets."""

import pytest

from real_plants import Campaign, drive


@pytest.mark.parametrize("seed", [0, 4])
def test_every_job_ends_with_no_collision_no_empty_battery_and_no_rule_broken(seed):
    findings = drive(Campaign(), seed)
    assert findings.faults == []
    for rule in ("charging stops", "setups", "replans", "restarts"):
        assert findings.counts[rule] > 0, rule
