"""When in doubt the vehicle stops, and says why."""

import math
from dataclasses import replace

import pytest

from shopfleet.model.commands import Stall
from shopfleet.model.errors import InputError
from shopfleet.model.grants import CONTROL_PERIOD, SILENCE_TIMEOUT, Handling
from shopfleet.vehicle.agent import Agent
from shopfleet.vehicle.sensors import STOP
from shopfleet.vehicle.settings import LOCKSTEP, AgentSettings
from support.driving import REAL, Rig, open_floor, waypoints


@pytest.fixture
def moving():
    rig = Rig()
    rig.allow([(0, 0), (10, 0)])
    rig.run(2)
    assert rig.commands[-1].speed == 1
    return rig


def stopped(rig):
    return lambda: rig.commands[-1] == STOP


def test_a_hold_stops_it_in_the_next_step_until_it_is_lifted(moving):
    moving.send(hold="emergency stop")
    moving.step()
    assert moving.commands[-1] == STOP
    assert (moving.report.state, moving.report.detail) == ("held", "emergency stop")
    assert not moving.report.standing
    moving.run(2)
    assert moving.report.standing
    moving.send(hold=None)
    moving.finish()


def test_a_hold_before_a_bend_leaves_it_in_its_lane():
    points = [(0, 0), (3, 0), (6, 0.9)]
    rig = Rig()
    rig.allow(points)
    rig.run_until(lambda: rig.report.progress > 2.8)
    rig.send(hold="emergency stop")
    rig.run(3)
    assert rig.commands[-1] == STOP
    assert rig.tracking_error(points) < REAL.margin / 2


@pytest.mark.parametrize(
    ("feed", "seconds", "state", "words"),
    [
        ("grant", SILENCE_TIMEOUT, "held", "traffic manager is silent"),
        ("odometry", LOCKSTEP.sensor_timeout, "fault", "odometry is stale"),
        ("scan", LOCKSTEP.sensor_timeout, "fault", "scan is stale"),
    ],
)
def test_it_stops_when_an_input_goes_quiet_and_goes_on_after(moving, feed, seconds, state, words):
    moving.feeds.remove(feed)
    assert moving.run_until(stopped(moving)) == pytest.approx(seconds, abs=0.051)
    assert moving.report.state == state
    assert words in moving.report.detail
    assert moving.agent.path() == ()
    moving.run(3)
    moving.feeds.add(feed)
    moving.finish()
    assert "lost" not in {report.state for report in moving.reports}


@pytest.mark.parametrize("feed", ["odometry", "scan", "grant"])
def test_it_names_the_input_that_never_came(feed):
    rig = Rig()
    rig.feeds.remove(feed)
    rig.allow([(0, 0), (1, 0)])
    rig.run(1)
    assert set(rig.commands) == {STOP}
    assert rig.report.detail.startswith(f"no {feed}")


def test_it_needs_no_scan_when_told_that_there_is_no_lidar():
    rig = Rig(settings=replace(LOCKSTEP, use_lidar=False))
    rig.feeds.remove("scan")
    rig.allow([(0, 0), (1, 0)])
    assert rig.finish() < 3


def test_odometry_that_is_not_a_number_or_from_another_clock_is_a_fault(moving):
    moving.feeds.remove("odometry")

    def feed(**changes):
        now = moving.world.time
        moving.agent.on_odometry(now, moving.world.odometry("agv")._replace(**changes))

    moving.run_until(stopped(moving), lambda: feed(speed=math.nan))
    assert "stale" in moving.report.detail
    feed(stamp=1e9)
    moving.step()
    assert "clocks differ" in moving.report.detail


def test_a_clock_that_jumps_back_stops_it_and_it_recovers(moving):
    moving.world.time = 0.5
    moving.step()
    assert moving.commands[-1] == STOP
    assert (moving.report.state, moving.report.detail) == ("fault", "the clock jumped back")
    moving.finish()


def test_it_says_so_when_the_wheels_do_not_obey(moving):
    moving.world.apply(Stall("agv", 8))
    moving.run(7)
    assert moving.report.detail == "it is told to move, and does not"
    assert not moving.report.standing
    moving.run(2)
    assert (moving.report.state, moving.report.detail) == ("driving", "")


def test_it_arrives_with_motors_that_ignore_tiny_speeds():
    rig = Rig(settings=AgentSettings())
    command = rig.world.command
    rig.world.command = lambda name, sent: command(name, sent if sent.speed >= 0.05 else STOP)
    rig.allow([(0, 0), (2, 0)])
    assert rig.finish() < 4


def test_an_older_grant_or_another_vehicles_is_ignored(moving):
    moving.agent.on_grant(2.0, replace(moving.grant, sequence=0, hold="old"))
    moving.agent.on_grant(2.0, replace(moving.grant, vehicle="other", sequence=9, hold="not mine"))
    moving.step()
    assert moving.report.state == "driving"


def test_it_takes_another_manager_only_once_the_first_is_silent_and_it_stands(moving):
    second = replace(moving.grant, manager="second", sequence=1, hold="wait")

    def both():
        moving.agent.on_grant(moving.world.time, second)

    moving.run_until(lambda: moving.world.time > 5, both)
    assert moving.report.manager == "manager"
    moving.feeds.remove("grant")
    assert moving.run_until(lambda: moving.report.manager == "second", both) > SILENCE_TIMEOUT + 1
    assert moving.reports[-2].standing


def load(seconds):
    return Handling("J1/0/load", "load", "J1", "M1", seconds)


def test_a_handling_is_a_dwell_that_a_hold_pauses():
    rig = Rig()
    rig.allow([(0, 0)], handling=load(2), horizon=waypoints([(0, 0), (0, 2)])[1:])
    rig.run(1)
    assert (rig.report.state, rig.report.detail) == ("handling", "loading J1 at M1")
    rig.send(hold="paused")
    rig.run(5)
    assert rig.report.handled is None
    rig.send(hold=None)
    seconds = rig.run_until(lambda: rig.report.handled == "J1/0/load")
    assert seconds == pytest.approx(1 + CONTROL_PERIOD)
    assert set(rig.commands) == {STOP}


def test_it_drives_on_only_after_a_handling_which_takes_no_time_if_it_is_of_zero_seconds():
    for seconds in (0, 2):
        rig = Rig()
        rig.allow([(0, 0), (1, 0)], handling=load(seconds))
        assert rig.run_until(lambda rig=rig: rig.commands[-1].speed) == pytest.approx(seconds)
        assert rig.report.handled == "J1/0/load"


@pytest.mark.parametrize(
    "wrong",
    [{"pose_source": "gps"}, {"stop_gap": -1}, {"response_time": math.nan}, {"start_pose": (0, 0)}],
)
def test_a_wrong_setting_is_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        AgentSettings(**wrong)


def test_an_unknown_vehicle_is_named():
    with pytest.raises(InputError, match="no vehicle 'agv9'"):
        Agent(open_floor(), "agv9", "session")
