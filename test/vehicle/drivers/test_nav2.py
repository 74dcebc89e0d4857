"""Which goals the Nav2 driver sends. `test/robots` drives it against a real action server."""

import math
from itertools import pairwise

import pytest

from shopfleet.model.geometry import Pose, between
from shopfleet.model.grants import CONTROL_PERIOD, Grant
from shopfleet.vehicle.agent import Agent
from shopfleet.vehicle.drivers.nav2 import SPACING, Nav2Driver
from shopfleet.vehicle.sensors import Odometry
from shopfleet.vehicle.settings import AgentSettings
from support.driving import open_floor, stretch, waypoints

CORNER = waypoints([(0, 0), (2, 0), (2, 2)])


class Robot:
    """Its own `PathServer`. It answers in the next step, and moves at 0.5 m/s."""

    def __init__(self, tolerance=0.03):
        self.state, self.failure, self.absence = "active", "", ""
        self.answers, self.aborts, self.tolerance = True, False, tolerance
        self.goals, self.limits, self.reports, self.heartbeats = [], [], [], []
        self.time, self.place, self.target = 0.0, (0.0, 0.0), None
        settings = AgentSettings(waypoints_only=True, use_lidar=False)
        self.agent = Agent(open_floor(), "agv", "life", settings)
        self.driver = Nav2Driver(self.agent, self, self.heartbeats.append)
        self.grant(CORNER[:1])

    def follow(self, points):
        self.goals.append(points)
        self.state = "sent"

    def cancel(self):
        self.state = "cancelling"

    def limit_speed(self, speed):
        self.limits.append(speed)

    def grant(self, course, hold=None):
        self._grant = Grant("agv", "manager", len(self.heartbeats), "a", course, hold=hold)

    def run(self, seconds):
        for _ in range(round(seconds / CONTROL_PERIOD)):
            self.time += CONTROL_PERIOD
            speed = self._serve()
            self.agent.on_odometry(self.time, Odometry(self.time, Pose(*self.place, 0), speed, 0))
            self.driver.on_grant(self.time, self._grant)
            self.driver.step(self.time)
            self.reports += filter(None, [self.driver.report(self.time)])
        return self.reports[-1]

    def _serve(self):
        if self.answers and self.state == "cancelling":
            self.state, self.target = "none", None
        elif self.answers and self.state == "sent":
            self.state, self.target = "active", self.goals[-1][-1]
            if self.aborts:
                self.state, self.failure, self.target = "failed", "no valid control", None
        if self.target is None:
            return 0.0
        left = math.dist(self.place, self.target)
        if left <= self.tolerance:
            self.state, self.target = "succeeded", None
            return 0.0
        self.place = between(self.place, self.target, min(0.025 / left, 1))
        return 0.5


@pytest.mark.parametrize("tolerance", [0.01, 0.07])
def test_each_goal_is_dense_and_ends_at_the_next_corner(tolerance):
    robot = Robot(tolerance)
    robot.grant(CORNER)
    report = robot.run(10)
    assert (report.progress, report.state, report.standing) == (4, "ready", True)
    assert [goal[-1] for goal in robot.goals] == [(2, 0), (2, 2)]
    assert max(math.dist(*p) for goal in robot.goals for p in pairwise(goal)) < SPACING + 1e-9
    assert not robot.heartbeats[-1]


def test_a_goal_grows_with_the_grant_at_leisure_and_shrinks_at_once():
    robot = Robot()
    for step in range(20):
        robot.grant(stretch(CORNER, 0, 1 + step / 20))
        robot.run(CONTROL_PERIOD)
    assert 3 <= len(robot.goals) <= 4
    robot.grant(stretch(CORNER, 0, 1.2))
    robot.run(CONTROL_PERIOD)
    assert robot.goals[-1][-1] == pytest.approx((1.2, 0))


def test_it_does_not_count_as_standing_until_its_goal_is_known_to_be_cancelled():
    robot = Robot()
    robot.run(1)
    robot.answers = False
    robot.grant(CORNER)
    robot.run(0.5)
    robot.grant(CORNER, hold="emergency stop")
    assert (robot.run(5).standing, robot.state, robot.heartbeats[-1]) == (False, "cancelling", True)
    robot.answers = True
    assert robot.run(0.5).standing
    assert robot.place == (0, 0)


def test_a_goal_that_an_earlier_agent_left_is_cancelled():
    robot = Robot()
    robot.target = (2, 0)
    robot.run(1)
    assert robot.place[0] < 0.05


@pytest.mark.parametrize(
    ("habit", "bad", "good", "words"),
    [
        ("aborts", True, False, "no valid control"),
        ("answers", False, True, "does not answer"),
        ("absence", "nothing serves it", "", "nothing serves it"),
        ("tolerance", 0.25, 0.03, "xy_goal_tolerance"),
    ],
)
def test_a_server_that_fails_is_named_and_tried_again(habit, bad, good, words):
    robot = Robot()
    robot.run(1)
    setattr(robot, habit, bad)
    robot.grant(CORNER)
    report = robot.run(20)
    assert report.state == "fault"
    assert words in report.detail
    setattr(robot, habit, good)
    report = robot.run(15)
    assert (report.state, report.progress) == ("ready", 4)


def test_one_abort_is_retried_with_no_fault():
    robot = Robot()
    robot.aborts = True
    robot.grant(CORNER)
    robot.run(0.5)
    robot.aborts = False
    assert robot.run(12).progress == 4
    assert "fault" not in {report.state for report in robot.reports}


def test_the_speed_limit_falls_before_a_slow_lane():
    robot = Robot()
    robot.grant(waypoints([(0, 0), (3, 0), (5, 0, 0.2)]))
    robot.run(4)
    assert robot.limits[-1] == 1
    robot.run(1.5)
    assert (robot.limits[-1], robot.place[0] < 3) == (0.2, True)
