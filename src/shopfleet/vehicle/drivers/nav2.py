"""The driver for a robot that runs Nav2: the grant becomes its controller's FollowPath goal.

A goal ends at the next corner, where the robot turns on the spot, since a controller would cut it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import ceil, dist, inf
from typing import Literal, Protocol

from shopfleet.model.geometry import Point, between
from shopfleet.model.grants import Report, Waypoint
from shopfleet.vehicle.agent import Agent
from shopfleet.vehicle.course import SAME_PLACE
from shopfleet.vehicle.drivers.base import AgentDriver
from shopfleet.vehicle.drivers.waypoints import Heartbeat

SPACING = 0.05
"""Metres between the poses of a goal. Controllers steer by poses, not by the lines between them."""

GROWTH_PAUSE = 0.25
"""Seconds that a goal stands before a longer one replaces it. A shorter one does at once."""

ANSWER_TIME = 2.0
"""Seconds that the server gets to answer, and that the robot gets to move on a goal."""

RETRY_PAUSE = 1.0
TRIES = 3
"""After this many failures with no progress it reports a fault, and goes on trying."""

PROGRESS = 0.05
"""Metres after which earlier failures are forgotten."""

GoalState = Literal["none", "sent", "active", "succeeded", "failed", "cancelling"]


class PathServer(Protocol):
    """Nav2's controller server."""

    state: GoalState
    """Of the newest goal. It starts as `active`: an earlier agent may have left one."""
    failure: str
    """Why the newest goal failed."""

    @property
    def absence(self) -> str:
        """Empty while the server can be reached."""

    def follow(self, points: Sequence[Point]) -> None:
        """Replaces any goal."""

    def cancel(self) -> None:
        """Cancels every goal, whoever sent it."""

    def limit_speed(self, speed: float) -> None: ...

    def flush(self) -> None:
        """Waits briefly for the answer to a cancel."""


class Nav2Driver(AgentDriver):
    """Keeps the server's goal equal to what the vehicle may drive."""

    def __init__(self, agent: Agent, server: PathServer, heartbeat: Heartbeat) -> None:
        super().__init__(agent)
        self._server, self._heartbeat = server, heartbeat
        self._goal: Waypoint | None = None
        """The end of the goal that the server is meant to follow."""
        self._asked_at = self._retry_at = self._moved_at = -inf
        self._moved_to: Point = (inf, inf)
        self._speed = 0.0
        self._failures, self._failure = 0, ""

    def step(self, now: float) -> None:
        self._agent.step(now)
        path = self._agent.path(to_next_stop=True)
        if self._server.absence:
            self._goal = None
        elif len(path) > 1:
            self._drive(now, path)
        else:
            self._stop(now)
        self._heartbeat(self._may_move)

    def report(self, now: float) -> Report | None:
        report = self._agent.report(now)
        if report is None:
            return None
        if self._may_move:
            report = replace(report, standing=False)
        failing = self._failures >= TRIES and report.state == "driving"
        fault = self._server.absence or (self._failure if failing else "")
        if fault and report.state not in ("lost", "fault"):
            return replace(report, state="fault", detail=fault)
        return report

    def halt(self) -> None:
        self._goal = None
        if self._may_move:
            self._server.cancel()

    def close(self) -> None:
        self.halt()
        self._server.flush()

    @property
    def _may_move(self) -> bool:
        return self._server.state in ("sent", "active", "cancelling") and not self._server.absence

    def _stop(self, now: float) -> None:
        if self._server.state != "cancelling" or now - self._asked_at > ANSWER_TIME:
            self._asked_at = now
            self.halt()

    def _drive(self, now: float, path: Sequence[Waypoint]) -> None:
        here = path[0].x, path[0].y
        if dist(here, self._moved_to) > PROGRESS:
            self._moved_at, self._moved_to, self._failures = now, here, 0
        if self._goal is not None and not self._is_followed(now, self._goal, path):
            return
        speed = self._agent.lane_speed
        is_due = self._needs_goal(now, path[-1])
        if is_due or speed != self._speed:
            self._speed = speed
            self._server.limit_speed(speed)
        if is_due:
            self._goal, self._asked_at = path[-1], now
            self._server.follow(densified(path))

    def _is_followed(self, now: float, goal: Waypoint, path: Sequence[Waypoint]) -> bool:
        """Deals with the end of a goal, which is not yet the end of the path."""
        server, short = self._server, goal.distance - path[0].distance
        if server.state == "failed":
            self._fail(now, server.failure)
        elif server.state == "sent" and now - self._asked_at > ANSWER_TIME:
            self._fail(now, "Nav2's controller server does not answer")
        elif server.state != "succeeded":
            return True
        elif path[-1].distance > goal.distance or short <= 0 or self._agent.accept_arrival():
            self._goal = None
        else:
            self._fail(now, f"Nav2 stops {short:.2f} m short: lower its xy_goal_tolerance")
        return False

    def _fail(self, now: float, reason: str) -> None:
        self._failures, self._failure = self._failures + 1, reason
        self._retry_at = now + RETRY_PAUSE
        self.halt()

    def _needs_goal(self, now: float, end: Waypoint) -> bool:
        goal, waited = self._goal, now - self._asked_at
        if goal is None:
            # A cancel that is under way would end the new goal too.
            cancelling = self._server.state == "cancelling" and waited <= ANSWER_TIME
            return now >= self._retry_at and not cancelling
        if dist((end.x, end.y), (goal.x, goal.y)) > SAME_PLACE:
            may_grow = self._server.state == "active" and waited >= GROWTH_PAUSE
            return may_grow or end.distance <= goal.distance
        # A server that was killed stays in the ROS graph for a while, but does not answer.
        return min(waited, now - self._moved_at) > ANSWER_TIME


def densified(path: Sequence[Waypoint]) -> list[Point]:
    corners = [(waypoint.x, waypoint.y) for waypoint in path]
    points = corners[:1]
    for start, end in pairwise(corners):
        steps = ceil(dist(start, end) / SPACING)
        points += (between(start, end, step / steps) for step in range(1, steps + 1))
    return points
