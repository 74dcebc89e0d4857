"""What the drivers share whose vehicle is watched through its own odometry and lidar."""

from __future__ import annotations

from shopfleet.model.grants import Grant, Report, Waypoint
from shopfleet.vehicle.agent import Agent


class AgentDriver:
    """Leaves the decisions to an `Agent`. A subclass passes them on to its kind of vehicle."""

    def __init__(self, agent: Agent) -> None:
        self._agent = agent

    def on_grant(self, now: float, grant: Grant) -> None:
        self._agent.on_grant(now, grant)

    def report(self, now: float) -> Report | None:
        return self._agent.report(now)

    def path(self) -> tuple[Waypoint, ...]:
        return self._agent.path()
