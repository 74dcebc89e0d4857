"""The lidar stops the vehicle for what it would hit, and for nothing else."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shopfleet.model.commands import Obstacle
from shopfleet.model.geometry import Pose
from shopfleet.model.grants import Grant
from shopfleet.sim.world import WorldSettings, needed_lidar_range
from shopfleet.vehicle.agent import Agent
from shopfleet.vehicle.sensors import Scan
from shopfleet.vehicle.settings import LOCKSTEP, AgentSettings
from support.driving import IDEAL, REAL, Rig, open_floor, stretch, waypoints

LANE = [(0, 0), (6, 0)]


def seconds_for(points, rig):
    rig.allow(points)
    return rig.finish()


@pytest.mark.parametrize("fleet", [REAL, IDEAL, replace(REAL, speed=3)])
@pytest.mark.parametrize("mount", [Pose(0, 0, 0), Pose(0.25, -0.1, 2.0)])
def test_it_stops_before_an_obstacle_names_it_and_goes_on_once_it_is_lifted(fleet, mount):
    world = WorldSettings(lidar_mount=mount, lidar_range=needed_lidar_range(fleet))
    rig = Rig(open_floor(fleet), replace(LOCKSTEP, lidar_mount=mount), world)
    rig.world.apply(Obstacle(15, 0, 0.2, 30))
    rig.allow([(0, 0), (20, 0)])
    rig.run(29)
    assert (rig.report.state, rig.report.standing) == ("obstacle", True)
    assert rig.report.obstacle == pytest.approx((14.8, 0), abs=0.02)
    assert 14.8 - fleet.radius - rig.pose.x == pytest.approx(LOCKSTEP.stop_gap, abs=0.04)
    rig.finish()
    assert rig.report.obstacle is None


@settings(max_examples=20)
@given(st.floats(2, 6), st.floats(-0.6, 2.5), st.floats(0.03, 0.4))
def test_with_late_noisy_sensors_it_hits_nothing_on_a_bent_path(x, y, radius):
    world = WorldSettings(latency=0.1, command_latency=0.05, noise=0.003)
    rig = Rig(settings=AgentSettings(), world=world)
    rig.world.apply(Obstacle(x, y, radius, 99))
    rig.allow([(0, 0), (3, 0), (5, 0.6), (5, 2)])
    rig.run_until(lambda: rig.arrived() or (rig.report.obstacle and rig.report.standing))
    assert min(math.dist(pose[:2], (x, y)) for pose in rig.poses) > REAL.radius + radius - 0.015


def test_it_slows_down_before_it_has_to_brake():
    rig = Rig()
    rig.world.apply(Obstacle(5, 0, 0.2, 99))
    rig.allow(LANE)
    rig.run_until(lambda: rig.pose.x > 3.5)
    assert rig.commands[-1].speed < 0.7


def test_it_drives_no_faster_than_a_short_lidar_lets_it_stop():
    fleet = replace(REAL, speed=3)
    rig = Rig(open_floor(fleet), world=WorldSettings(lidar_range=2))
    rig.world.apply(Obstacle(15, 0, 0.2, 99))
    rig.allow([(0, 0), (20, 0)])
    rig.run(20)
    assert 14 < rig.pose.x < 14.5


@pytest.mark.parametrize("place", [(2.0, 0.0), (2.1, 0.35), (1.9, -0.3)])
def test_an_obstacle_that_appears_on_it_holds_it_only_while_it_lasts(place):
    rig = Rig(start=(2, 0, 0))
    rig.world.apply(Obstacle(*place, 0.2, 5))
    rig.allow([(2, 0), (6, 0)])
    rig.run(4)
    assert (rig.report.state, rig.pose.x) == ("obstacle", 2)
    assert rig.finish() < 7


def test_it_may_back_out_from_an_obstacle():
    rig = Rig()
    rig.world.apply(Obstacle(0.45, 0, 0.15, 99))
    assert seconds_for([(0, 0), (-2, 0)], rig) == seconds_for([(0, 0), (-2, 0)], Rig())


@pytest.mark.parametrize("fleet", [REAL, IDEAL])
def test_parked_vehicles_at_the_clearance_do_not_slow_it(fleet):
    gap, corner = fleet.clearance, [(0, 0), (4, 0), (4, 2)]
    crowded = Rig(open_floor(fleet, others=[(2, gap), (2, -gap), (4 + gap, 0), (4, 2 + gap)]))
    assert seconds_for(corner, crowded) == seconds_for(corner, Rig(open_floor(fleet)))


def test_walls_along_an_aisle_and_right_behind_a_dock_do_not_slow_it():
    ends = [(0, 0.35), (6.3, 0.35), (6.3, -0.35), (0, -0.35)]
    walled = Rig(world=WorldSettings(walls=tuple(pairwise(ends))))
    assert seconds_for([*LANE, (0, 0)], walled) == seconds_for([*LANE, (0, 0)], Rig())


def test_it_drives_into_a_yard_where_another_stands():
    shared = Rig(open_floor(IDEAL, others=[(6, 0)], yards=["other0"]))
    assert seconds_for(LANE, shared) == pytest.approx(6)


@pytest.mark.parametrize("fleet", [REAL, IDEAL])
@pytest.mark.parametrize("scan_every", [1, 4])
def test_it_follows_a_leader_at_the_clearance_and_at_its_pace(fleet, scan_every):
    rig = Rig(open_floor(fleet, others=[(fleet.clearance, 0)]))
    leader, course = Agent(rig.shop, "other0", "leader", LOCKSTEP), waypoints([(0, 0), (10, 0)])
    way = waypoints([(fleet.clearance, 0), (10 + fleet.clearance, 0)])

    def lead():
        world, now = rig.world, rig.world.time
        leader.on_odometry(now, world.odometry("other0"))
        leader.on_scan(now, world.scan("other0"))
        leader.on_grant(now, Grant("other0", "manager", 1, "a", way))
        world.command("other0", leader.step(now))
        if report := leader.report(now):
            rig.send(course="a", waypoints=stretch(course, 0, report.progress))
        if len(rig.poses) % scan_every == 0:
            rig.agent.on_scan(now, world.scan("agv"))

    rig.feeds.remove("scan")
    seconds = rig.run_until(lambda: rig.report.progress == 10, lead)
    assert seconds < seconds_for([(0, 0), (10, 0)], Rig(open_floor(fleet))) + fleet.headway + 0.25
    assert "obstacle" not in {report.state for report in rig.reports}
    assert rig.world.min_distance >= fleet.clearance - 1e-6


def state_with(ranges, settings=LOCKSTEP, range_max=8.0):
    """After one scan of three rays, the middle one straight ahead."""
    rig = Rig(settings=settings)
    rig.feeds.remove("scan")
    rig.allow(LANE)
    rig.agent.on_scan(0.0, Scan(0.0, -0.1, 0.1, 0.12, range_max, ranges))
    rig.step()
    return rig.report.state


@pytest.mark.parametrize(
    ("ranges", "state"),
    [
        ([math.inf] * 3, "driving"),
        ([math.inf, -math.inf, math.inf], "obstacle"),
        ([math.inf, math.nan, math.inf], "driving"),
        ([math.inf, 0.0, 0.1], "driving"),
        ([math.nan, 0.4, math.nan], "obstacle"),
        ([math.nan] * 3, "fault"),
        ([], "fault"),
    ],
)
def test_special_ranges_follow_rep_117(ranges, state):
    assert state_with(ranges) == state


@pytest.mark.parametrize("range_max", [0.0, math.nan])
def test_a_scan_with_no_greatest_range_is_a_fault(range_max):
    assert state_with([0.4] * 3, range_max=range_max) == "fault"


def test_a_lidar_that_looks_elsewhere_is_a_fault():
    assert state_with([5.0] * 3, replace(LOCKSTEP, lidar_mount=Pose(0, 0, math.pi))) == "fault"


def test_returns_from_its_own_body_can_be_left_out():
    own_body = replace(LOCKSTEP, lidar_ignore_radius=0.25)
    assert state_with([0.2, 5.0, 0.2]) == "obstacle"
    assert state_with([0.2, 5.0, 0.2], own_body) == "driving"
    assert state_with([0.2, 0.3, 0.2], own_body) == "obstacle"
    assert state_with([-math.inf] * 3, own_body) == "fault"
