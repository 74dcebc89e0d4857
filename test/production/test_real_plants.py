"""Generated plants that use every rule at once, under delays, flaws and random upsets."""

import pytest

import real_plants
from real_plants import Campaign, drive


@pytest.mark.parametrize("seed", [0, 1])
def test_every_job_ends_with_no_collision_no_empty_battery_and_no_rule_broken(seed):
    findings = drive(Campaign(), seed)
    assert findings.faults == []
    for rule in ("jobs completed", "charging stops", "replans", "restarts"):
        assert findings.counts[rule] > 0, rule


def test_the_audit_sees_a_flat_battery_and_hears_the_second_checker(monkeypatch, tmp_path):
    monkeypatch.setattr(real_plants, "FAST_DRAIN", 5000)
    monkeypatch.setattr(real_plants, "LONGEST_UPSET", 1)
    monkeypatch.setattr(real_plants, "LONGEST_RUN", 0.1)
    (checker := tmp_path / "checker.py").write_text("raise SystemExit('no')")
    faults = drive(Campaign(second_checker=checker), 0).faults
    assert {"empty battery", "lost job", "bad plan"} <= {f.partition(":")[0] for f in faults}
