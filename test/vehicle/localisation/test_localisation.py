"""Where the agent thinks that it is, and what it does when that is in doubt."""

import math
from dataclasses import replace

import pytest

from shopfleet.model.geometry import Pose
from shopfleet.sim.world import WorldSettings
from shopfleet.vehicle.localisation.frames import invert
from shopfleet.vehicle.sensors import STOP, Scatter
from shopfleet.vehicle.settings import LOCKSTEP, AgentSettings
from support.driving import REAL, Rig, open_floor

START = Pose(2.0, 0.3, 1.0)
LONG_WAY = [(0, 0), (10, 0), (10, 10), (0, 10)]
CORRECTED = AgentSettings(pose_source="map_pose")


class Amcl:
    """Gives the true pose 0.2 s late, and only after 0.25 m of motion."""

    def __init__(self, rig):
        self.rig, self.last, self.offset = rig, None, (0.0, 0.0)

    def __call__(self):
        rig, now = self.rig, self.rig.world.time
        if len(rig.poses) < 4:
            return
        x, y, yaw = rig.poses[-4]
        pose = Pose(x + self.offset[0], y + self.offset[1], yaw)
        if self.last is None or math.dist(pose[:2], self.last[:2]) >= 0.25:
            self.last = pose
            rig.agent.on_map_pose(now, now - 0.2, pose)


@pytest.mark.parametrize(
    ("origin", "settings"),
    [
        ("home", LOCKSTEP),
        ("start", replace(LOCKSTEP, start_pose=START)),
        ("map", replace(LOCKSTEP, pose_source="map_odometry")),
    ],
)
def test_it_reports_its_pose_before_any_grant_and_after_a_restart(origin, settings):
    shop = open_floor()
    shop = replace(shop, vehicles={"agv": replace(shop.vehicles["agv"], home="east", heading=2.0)})
    rig = Rig(shop, settings, WorldSettings(odometry_origin=origin), START)
    rig.step()
    assert rig.report.pose == pytest.approx(START)
    rig.allow([START[:2], (2, 0), (4, 0)])
    rig.finish()
    rig.restart_agent()
    rig.step()
    assert rig.report.pose == pytest.approx(rig.pose)
    assert rig.pose[:2] == pytest.approx((4, 0), abs=1e-3)


def test_late_and_sparse_map_poses_make_up_for_drift():
    world = WorldSettings(drift=0.01, noise=0.01, latency=0.1, command_latency=0.05)
    blind, corrected = Rig(settings=AgentSettings(), world=world), Rig(None, CORRECTED, world)
    for rig, each_step in ((blind, lambda: None), (corrected, Amcl(corrected))):
        rig.allow(LONG_WAY)
        rig.finish(each_step)
    assert blind.tracking_error(LONG_WAY) > 1
    assert corrected.tracking_error(LONG_WAY) < REAL.margin / 2


def test_motion_capture_that_is_ahead_of_the_odometry_does_not_overstate_progress():
    rig = Rig(None, CORRECTED, WorldSettings(latency=0.2))
    rig.allow([(0, 0), (5, 0)])

    def capture():
        rig.agent.on_map_pose(rig.world.time, rig.world.time, rig.pose)
        assert not rig.reports or rig.report.progress <= rig.pose.x + 1e-9

    rig.finish(capture)


def test_it_waits_for_a_first_map_pose_which_may_come_before_odometry():
    rig = Rig(settings=CORRECTED)
    rig.run(1)
    assert (rig.report.pose, rig.report.detail) == (None, "no map pose yet")
    rig.restart_agent()
    rig.agent.on_map_pose(1.0, 0.0, START)
    rig.step()
    assert rig.report.pose == pytest.approx(START)


def test_it_stops_when_map_poses_cease():
    rig = Rig(settings=CORRECTED)
    rig.agent.on_map_pose(0.0, 0.0, rig.pose)
    rig.allow(LONG_WAY)
    rig.run(10)
    assert (rig.report.state, rig.report.detail) == ("fault", "no map pose for 3 m")
    assert rig.pose.x < 4


@pytest.mark.parametrize("offset", [(1.0, 0.0), (-1.0, 0.0), (0.0, 1.0)])
def test_a_map_pose_that_jumps_freezes_progress_until_it_is_back(offset):
    rig = Rig(settings=CORRECTED)
    amcl = Amcl(rig)
    rig.allow([(0, 0), (4, 0)])
    rig.run_until(lambda: rig.report.progress > 2.9, amcl)
    frozen, amcl.offset = rig.report.progress, offset
    rig.run_until(lambda: rig.world.time > 10, amcl)
    assert (rig.report.state, rig.report.progress, rig.report.standing) == ("lost", frozen, True)
    assert "jumped" in rig.report.detail
    amcl.offset = (0.0, 0.0)
    rig.finish(amcl)
    assert rig.pose.x == pytest.approx(4, abs=0.02)


def test_odometry_that_jumps_onto_the_goal_is_no_arrival_and_a_new_course_ends_being_lost():
    rig = Rig()
    rig.allow([(0, 0), (1, 0)], hold="wait")
    rig.run(1)
    rig.world.jump_odometry("agv", Pose(1.0, 0.0, 0.0))
    rig.send(hold=None)
    rig.run(5)
    assert (rig.report.state, rig.report.progress) == ("lost", 0)
    assert set(rig.commands) == {STOP}
    rig.allow([(1, 0), (2, 0)], course="b")
    assert rig.finish() < 3


@pytest.mark.parametrize(
    ("margin", "aside", "lost"),
    [(0.1, 0.08, False), (0.1, 0.12, True), (0, 0.03, False), (0, 0.07, True)],
)
def test_it_is_lost_farther_from_its_lane_than_the_margin(margin, aside, lost):
    rig = Rig(open_floor(replace(REAL, margin=margin)))
    rig.allow([(0, 0), (5, 0)])
    rig.run(2)
    rig.world.jump_odometry("agv", Pose(0.0, aside, 0.0))
    rig.run(10)
    assert (rig.report.state == "lost") == lost
    assert rig.arrived() != lost


def test_it_does_not_set_off_on_a_course_that_begins_elsewhere():
    rig = Rig(start=(0.0, 5.0, 0.0))
    rig.allow([(0, 0), (5, 0)])
    rig.run(1)
    assert rig.report.state == "lost"
    assert set(rig.commands) == {STOP}


def test_an_operators_pose_anchors_odometry_that_does_not_read_zero_at_home():
    rig = Rig(world=WorldSettings(odometry_origin="start"), start=START)
    rig.step()
    assert rig.report.pose == pytest.approx((0, 0, 0))
    rig.agent.localiser.on_initial_pose(START)
    rig.allow([START[:2], (2, 0), (4, 0)])
    rig.finish()
    assert rig.pose[:2] == pytest.approx((4, 0), abs=1e-3)
    assert rig.report.placements == 1


def test_an_operators_pose_farther_along_the_path_is_no_progress():
    rig = Rig()
    rig.allow([(0, 0), (5, 0)], hold="wait")
    rig.run(1)
    rig.agent.localiser.on_initial_pose(Pose(2, 0, 0))
    rig.run(1)
    assert (rig.report.state, rig.report.progress) == ("lost", 0)


@pytest.mark.parametrize("driven", [Pose(2, 0, 0), Pose(0.1, 0, 2.0)])
def test_an_operators_pose_is_void_once_the_base_has_reset_its_odometry(driven):
    rig = Rig()
    rig.world.jump_odometry("agv", driven)
    rig.step()
    rig.agent.localiser.on_initial_pose(START)
    rig.world.jump_odometry("agv", invert(driven))
    rig.step()
    assert (rig.report.state, rig.report.pose) == ("fault", None)
    assert "initialpose" in rig.report.detail


@pytest.mark.parametrize(("found", "placements"), [(START, 1), (Pose(5, 5, 0), 0)])
def test_with_map_poses_an_operators_pose_counts_once_the_localisation_agrees(found, placements):
    rig = Rig(settings=CORRECTED)
    rig.agent.on_map_pose(0.0, 0.0, rig.pose)
    rig.step()
    rig.agent.localiser.on_initial_pose(START)
    rig.step()
    assert rig.report.pose == pytest.approx((0, 0, 0))
    rig.agent.on_map_pose(0.1, 0.05, found, Scatter(0.5, 0.26))
    rig.step()
    assert (rig.report.pose, rig.report.placements) == (pytest.approx(found), placements)
