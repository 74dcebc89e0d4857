"""The agent follows its grant: in time, on the line, and never past the end."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shopfleet.model.fleet import ROLLING_TURN
from shopfleet.model.grants import CONTROL_PERIOD, HEARTBEAT
from shopfleet.sim.world import WorldSettings
from shopfleet.vehicle.settings import AgentSettings
from support.driving import IDEAL, REAL, Rig, open_floor, stretch, waypoints

SQUARE = [(0, 0), (3, 0), (3, 2.03), (0, 2.03)]
THERE_AND_BACK = [(0, 0), (2, 0), (0.5, 0)]
BEND = [(0, 0), (3, 0), (6, 0.9), (9, 0.9)]


@st.composite
def courses(draw):
    lengths = st.sampled_from([0.001, 0.01, 0.25, 0.6, 1.0, 2.37])
    turns = st.sampled_from([0.0, 0.1, -0.29, 0.29, 0.31, -0.5, math.pi / 2, -2.0, math.pi])
    points, heading = [(0.0, 0.0)], 0.0
    for turn, length in draw(st.lists(st.tuples(turns, lengths), min_size=1, max_size=6)):
        heading += turn
        x, y = points[-1]
        points.append((x + length * math.cos(heading), y + length * math.sin(heading)))
    return points


def progress_is_true(rig, course, tolerance):
    """Each report puts the vehicle where its pose is, and no report takes progress back."""
    values = [report.progress for report in rig.reports]
    places = (stretch(course, value, value)[0] for value in values)
    gaps = (math.dist((p.x, p.y), r.pose[:2]) for p, r in zip(places, rig.reports, strict=True))
    return values == sorted(values) and max(gaps) <= tolerance


@given(courses(), st.sampled_from([0.0, 0.3]))
def test_it_keeps_to_the_line_and_reports_true_progress(points, delays):
    rig = Rig(world=WorldSettings(delays=delays))
    rig.allow(points)
    rig.finish()
    assert rig.tracking_error(points) < REAL.margin / 2
    assert progress_is_true(rig, waypoints(points), REAL.margin / 2)


@given(courses())
def test_late_noisy_sensors_and_late_commands_keep_it_within_half_the_margin(points):
    world = WorldSettings(latency=0.1, command_latency=0.05, noise=0.01)
    rig = Rig(settings=AgentSettings(), world=world)
    rig.allow(points)
    rig.finish()
    rig.run(1)
    assert rig.tracking_error(points) < REAL.margin / 2
    assert rig.report.standing
    assert "lost" not in {report.state for report in rig.reports}


@given(courses(), st.sampled_from([0.0, 0.05, 0.1]), st.sampled_from([0.0, 0.3]))
def test_an_ideal_vehicle_is_exact_even_with_late_odometry_and_stalls(points, latency, delays):
    rig = Rig(open_floor(IDEAL), world=WorldSettings(latency=latency, delays=delays))
    rig.allow(points)
    rig.finish()
    assert rig.tracking_error(points) < 1e-6
    assert progress_is_true(rig, waypoints(points), 1e-6)


def test_an_ideal_vehicle_loses_one_period_for_a_corner():
    rig = Rig(open_floor(IDEAL))
    rig.allow([(0, 0), (2, 0), (2, 1), (2, 0)])
    assert rig.finish() == pytest.approx(4 + 2 * CONTROL_PERIOD)


def test_an_ideal_vehicle_that_turns_at_once_at_home_is_not_lost():
    rig = Rig(open_floor(IDEAL))
    rig.allow([(0, 0), (1, 0), (0, 0), (1, 0)])
    rig.finish()
    assert "lost" not in {report.state for report in rig.reports}


def test_an_ideal_vehicle_stays_stable_when_commands_are_late():
    world = WorldSettings(latency=0.1, command_latency=0.05)
    rig = Rig(open_floor(IDEAL), AgentSettings(), world)
    rig.allow(SQUARE)
    rig.finish()
    assert rig.tracking_error(SQUARE) < 0.03


def test_it_rolls_through_a_small_bend_and_stops_for_a_larger_one():
    def least_speed(angle):
        rig = Rig()
        rig.allow([(0, 0), (3, 0), (3 + 3 * math.cos(angle), 3 * math.sin(angle))])
        rig.finish()
        return min(c.speed for c, p in zip(rig.commands, rig.poses, strict=True) if 2 < p.x < 4)

    assert least_speed(ROLLING_TURN) == REAL.speed
    assert least_speed(ROLLING_TURN + 0.01) == 0


@pytest.mark.parametrize(
    "fleet", [replace(REAL, speed=2, turn_rate=0.6), replace(REAL, acceleration=None)]
)
def test_other_vehicles_keep_within_half_the_margin_too(fleet):
    for points in (BEND, [(0, 0), (3, 0.9)]):
        rig = Rig(open_floor(fleet))
        rig.allow(points)
        rig.finish()
        assert rig.tracking_error(points) < fleet.margin / 2


@pytest.mark.parametrize("fleet", [REAL, IDEAL])
def test_it_enters_a_slow_lane_at_that_lanes_speed(fleet):
    rig = Rig(open_floor(fleet))
    rig.allow([(0, 0), (3.02, 0), (4, 0, 0.4), (7, 0)])
    rig.finish()
    moves = [(a.x, (b.x - a.x) / CONTROL_PERIOD) for a, b in pairwise(rig.poses)]
    assert max(speed for x, speed in moves if 3.02 <= x < 3.99) == pytest.approx(0.4)
    assert max(speed for x, speed in moves if x > 4) == pytest.approx(1.0)


@pytest.mark.parametrize("fleet", [REAL, IDEAL])
@pytest.mark.parametrize("growth", [0.01, 0.05])
def test_it_never_passes_a_grant_that_grows_in_small_steps(fleet, growth):
    rig, course = Rig(open_floor(fleet)), waypoints([*THERE_AND_BACK, (0.5, 1)])
    rig.allow([(0, 0)])
    rig.step()
    while rig.report.progress < course[-1].distance:
        end = min(rig.grant.waypoints[-1].distance + growth, course[-1].distance)
        rig.send(waypoints=stretch(course, rig.report.progress, end))
        rig.step()
        assert rig.report.progress <= end
        assert rig.world.time < 60
    assert progress_is_true(rig, course, 0.011)


def test_progress_equals_each_corner_and_a_mid_lane_end_exactly():
    rig, course = Rig(), waypoints(SQUARE)
    rig.send(course="a", waypoints=stretch(course, 0, 6.123))
    rig.finish()
    rig.run(1)
    assert {3.0, course[2].distance, 6.123} <= {report.progress for report in rig.reports}
    assert (rig.report.state, rig.report.standing, rig.report.progress) == ("ready", True, 6.123)


def test_an_end_that_is_taken_back_too_late_makes_it_brake_along_the_old_path():
    rig = Rig()
    rig.allow(BEND)
    rig.run_until(lambda: rig.report.progress > 2.8)
    recalled = rig.report.progress
    rig.send(waypoints=stretch(waypoints(BEND), recalled, recalled))
    rig.step()
    assert rig.commands[-1].speed == 0
    assert not rig.report.standing
    rig.run_until(lambda: rig.report.standing)
    assert rig.report.state == "ready"
    assert rig.report.progress == pytest.approx(recalled + 0.6, abs=0.06)
    assert progress_is_true(rig, waypoints(BEND), REAL.margin / 2)


def test_the_same_course_may_go_another_way_after_its_end_was_taken_back():
    rig = Rig()
    rig.allow([(0, 0), (5, 0)])
    rig.run(1)
    rig.allow([(0, 0), (2, 0)])
    rig.finish()
    rig.allow([(0, 0), (2, 0), (2, 1)])
    rig.finish()
    assert rig.pose[:2] == pytest.approx((2, 1), abs=1e-3)


def test_it_turns_towards_the_horizon_while_it_waits_but_not_under_a_hold():
    horizon = waypoints([(0, 0), (0, 2)])[1:]
    rig = Rig()
    rig.allow([(0, 0)], horizon=horizon, hold="paused")
    rig.run(2)
    assert rig.pose == (0, 0, 0)
    rig.send(hold=None)
    rig.run(3)
    assert rig.pose == pytest.approx((0, 0, math.pi / 2), abs=0.05)
    assert (rig.report.state, rig.report.standing) == ("ready", True)


@pytest.mark.parametrize(("driven", "told"), [(1.0, 0.8), (2.3, 2.1), (3.4, 2.9)])
def test_a_restarted_agent_finds_itself_on_its_course(driven, told):
    points = [*THERE_AND_BACK, (0.5, 2)]
    rig, course = Rig(), waypoints(points)
    rig.allow(points)
    rig.run_until(lambda: rig.report.progress >= driven)
    rig.world.command("agv", rig.commands[0]._replace(speed=0.0))
    for _ in range(40):
        rig.world.step(CONTROL_PERIOD)
    rig.restart_agent()
    rig.reports.clear()
    rig.send(waypoints=stretch(course, told, course[-1].distance))
    rig.finish()
    assert progress_is_true(rig, course, 0.01)
    assert rig.reports[0].progress < driven + 0.7


def test_reports_come_each_step_while_it_moves_and_each_heartbeat_while_it_stands():
    rig = Rig()
    rig.allow([(0, 0), (3, 0)])
    rig.run(2)
    assert len(rig.reports) == 40
    assert not rig.agent.idle
    rig.run(3)
    rig.reports.clear()
    rig.run(10)
    assert len(rig.reports) == 10 / HEARTBEAT
    assert rig.agent.idle


def test_in_waypoints_only_mode_it_tracks_a_vehicle_that_drives_itself():
    rig = Rig(settings=AgentSettings(waypoints_only=True))
    rig.allow(SQUARE)
    rig.step()

    def own_follower():
        target = rig.agent.path()[1]
        step = min(0.04, math.dist(rig.pose[:2], (target.x, target.y)))
        heading = math.atan2(target.y - rig.pose.y, target.x - rig.pose.x)
        move = (step * math.cos(heading - rig.pose.yaw), step * math.sin(heading - rig.pose.yaw))
        rig.world.jump_odometry("agv", type(rig.pose)(*move, heading - rig.pose.yaw))
        rig.world.carry("agv", rig.world.odometry("agv").pose)

    rig.finish(own_follower)
    assert set(rig.commands) == {(0, 0)}
    assert progress_is_true(rig, waypoints(SQUARE), REAL.margin)
    rig.send(hold="paused")
    rig.step()
    assert rig.agent.path() == ()
