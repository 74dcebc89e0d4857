"""A sensor's clock may differ from the agent's. The vehicle then drives safely, or says why not."""

import math
from dataclasses import replace

import pytest

from shopfleet.model.commands import Obstacle
from shopfleet.sim.world import WorldSettings
from shopfleet.vehicle.sensors import STOP
from shopfleet.vehicle.settings import AgentSettings
from support.driving import REAL, Rig, open_floor

SETTINGS = AgentSettings()
OFFSETS = (-5.0, -0.55, -0.44, -0.3, -0.1, 0.1, 0.25, 0.36, 0.42, 0.49, 0.54, 0.6, 5.0)
SKEWS = [
    *((offset, offset) for offset in OFFSETS),
    *((offset, 0.0) for offset in OFFSETS),
    *((0.0, offset) for offset in OFFSETS),
    (-0.4, 0.4),
    (0.2, -0.2),
]
CORNER = [(0, 0), (2.5, 0), (2.5, 3)]


def skewed(odometry, scan, fleet=REAL):
    rig = Rig(open_floor(fleet), SETTINGS, WorldSettings(latency=0.05, command_latency=0.05))
    rig.clock_offsets = {"odometry": odometry, "scan": scan}
    return rig


def drive_with_slow_scans(rig, seconds):
    """At 5 Hz, as an LDS-01 gives them."""
    for _ in range(round(5 * seconds)):
        rig.feeds.add("scan")
        rig.step()
        rig.feeds.remove("scan")
        rig.run(0.15)


@pytest.mark.parametrize(("odometry", "scan"), SKEWS)
@pytest.mark.parametrize("fleet", [REAL, replace(REAL, acceleration=2.5)], ids=["gentle", "brisk"])
def test_it_never_backs_nor_overruns_its_grant_or_an_obstacle(odometry, scan, fleet):
    rig = skewed(odometry, scan, fleet)
    rig.world.apply(Obstacle(2.5, 2.5, 0.2, 14))
    rig.allow(CORNER)
    drive_with_slow_scans(rig, 14)
    assert min(math.dist(pose[:2], (2.5, 2.5)) for pose in rig.poses) > fleet.radius + 0.2 + 0.05
    drive_with_slow_scans(rig, 8)
    assert min(command.speed for command in rig.commands) >= 0
    assert rig.tracking_error(CORNER) < fleet.margin / 2
    if odometry == scan and -0.1 <= odometry < 0.5:
        assert rig.arrived()
    if not rig.arrived():
        assert any("stamp" in report.detail for report in rig.reports[-20:])


@pytest.mark.parametrize("sensor", ["odometry", "scan"])
def test_stamps_that_are_ahead_do_not_hide_that_a_sensor_went_quiet(sensor):
    rig = skewed(0.45, 0.45)
    rig.allow([(0, 0), (10, 0)])
    rig.run(2)
    assert rig.commands[-1].speed == REAL.speed
    rig.feeds.remove(sensor)
    assert rig.run_until(lambda: rig.commands[-1] == STOP) < SETTINGS.sensor_timeout + 0.06
    assert f"{sensor} is stale" in rig.report.detail
