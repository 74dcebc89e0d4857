"""Scattered map poses lose no vehicle, and hide no real jump."""

import math
from dataclasses import replace
from random import Random
from statistics import quantiles

import pytest

from shopfleet.model.geometry import Pose, wrap
from shopfleet.sim.world import WorldSettings
from shopfleet.vehicle.sensors import UNSTATED, Scatter
from shopfleet.vehicle.settings import AgentSettings
from support.driving import REAL, Rig, open_floor

ROUND = [(0, 0), (6, 0), (6, 4), (0, 4), (0, 0)]
STRAIGHT = [(0, 0), (20, 0)]
AMCL = Scatter(0.04, 0.02)


class ScatteredRig(Rig):
    """Gets a map pose after each 0.25 m or 0.2 rad. The first is an operator's, and true."""

    def __init__(self, seed=0, real=AMCL, stated=AMCL, margin=0.1, drift=0.01):
        settings = AgentSettings(pose_source="map_pose", use_lidar=False)
        world = WorldSettings(drift=drift, command_latency=0.05)
        super().__init__(open_floor(replace(REAL, margin=margin)), settings, world)
        self.feeds.remove("scan")
        self.real, self.stated, self.aside, self._random = real, stated, 0.0, Random(seed)
        self._last = self.pose
        self.agent.on_map_pose(0.0, 0.0, self.pose, stated)

    def step(self):
        pose, now, gauss = self.pose, self.world.time, self._random.gauss
        if math.dist(pose[:2], self._last[:2]) >= 0.25 or abs(wrap(pose[2] - self._last[2])) >= 0.2:
            self._last, (position, heading) = pose, self.real
            x, y = gauss(pose.x, position), gauss(pose.y + self.aside, position)
            self.agent.on_map_pose(now, now, Pose(x, y, gauss(pose.yaw, heading)), self.stated)
        super().step()

    def drive_to(self, x):
        self.run_until(lambda: self.pose.x > x or self.report.state in ("lost", "fault"))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("stated", [AMCL, UNSTATED, Scatter(0.001, 0.001), Scatter(0.2, 0.1)])
def test_it_keeps_to_its_lane_whatever_covariance_the_poses_state(seed, stated):
    rig = ScatteredRig(seed, stated=stated)
    rig.allow(ROUND)
    rig.finish()
    assert "lost" not in {report.state for report in rig.reports}
    assert rig.tracking_error(ROUND) < 0.07


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("aside", [0.4, -1.0])
def test_a_real_jump_among_scattered_poses_stops_it(seed, aside):
    rig = ScatteredRig(seed)
    rig.allow(STRAIGHT)
    rig.drive_to(8)
    rig.aside = aside
    rig.drive_to(8.35)
    assert rig.report.state == "lost"


@pytest.mark.parametrize("seed", range(3))
def test_a_shift_too_small_for_a_jump_is_soon_believed(seed):
    rig = ScatteredRig(seed)
    rig.allow(STRAIGHT)
    rig.drive_to(8)
    rig.aside = 0.18
    rig.drive_to(10)
    assert rig.report.pose.y - rig.pose.y > REAL.margin


@pytest.mark.parametrize("seed", range(3))
def test_a_lone_outlier_is_not_taken_for_a_shift(seed):
    rig = ScatteredRig(seed, real=Scatter(0.03, 0.02))
    rig.allow(STRAIGHT)
    rig.drive_to(12)
    outlier = rig.pose._replace(y=rig.report.pose.y + 0.23)
    rig.agent.on_map_pose(rig.world.time, rig.world.time, outlier, AMCL)
    rig.finish()
    assert "lost" not in {report.state for report in rig.reports}


def test_a_precise_source_that_shifts_beyond_the_margin_stops_it_at_once():
    rig = ScatteredRig(real=UNSTATED, stated=UNSTATED)
    rig.allow(STRAIGHT)
    rig.drive_to(12)
    rig.aside = 0.15
    rig.drive_to(12.35)
    assert rig.report.state == "lost"


def test_poses_that_say_they_are_unsure_do_not_move_it_and_in_the_end_stop_it():
    rig = ScatteredRig()
    rig.allow(STRAIGHT)
    rig.drive_to(8)
    rig.aside, rig.stated = 0.4, Scatter(0.8, 0.3)
    rig.drive_to(12)
    assert rig.report.detail == "no map pose for 3 m that is sure to within the margin"
    assert rig.tracking_error(STRAIGHT) < 0.07


def test_a_first_pose_that_is_only_a_guess_is_not_driven_by():
    rig = ScatteredRig(stated=Scatter(3.0, 2.0))
    rig.step()
    assert (rig.report.pose, rig.report.detail) == (None, "its map pose is uncertain by over 1 m")


@pytest.mark.parametrize(
    ("scatter", "margin", "advised"), [(0.02, 0.1, False), (0.045, 0.1, True), (0.045, 0.2, False)]
)
def test_it_says_when_the_margin_is_too_small_for_the_scatter_it_sees(scatter, margin, advised):
    rig = ScatteredRig(real=Scatter(scatter, 0.02), stated=Scatter(0.15, 0.1), margin=margin)
    rig.allow(STRAIGHT)
    rig.finish()
    assert ("raise `margin` to 0.15 m" in rig.report.warning) == advised
    assert bool(rig.report.warning) == advised


def test_the_filtered_pose_is_within_half_the_margin_of_the_truth():
    errors = []
    for seed in range(10):
        rig = ScatteredRig(seed)
        rig.allow(ROUND)
        rig.step()
        while not rig.arrived():
            true_pose = rig.pose
            rig.step()
            assert rig.report.state in ("driving", "ready")
            errors.append(math.dist(rig.report.pose[:2], true_pose[:2]))
    usual = quantiles(errors, n=100)[-1]
    print(f"99% of the poses are within {100 * usual:.1f} cm")
    assert usual < REAL.margin / 2
