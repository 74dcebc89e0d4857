"""The driver for a vehicle that follows the `waypoints` topic by itself."""

from __future__ import annotations

from collections.abc import Callable

from shopfleet.vehicle.agent import Agent
from shopfleet.vehicle.drivers.base import AgentDriver

Heartbeat = Callable[[bool], None]
"""Tells the watchdog that the agent lives, and whether the vehicle may be moving."""


class WaypointsDriver(AgentDriver):
    """Sends only a heartbeat: the node publishes every driver's path, and empties it to stop."""

    def __init__(self, agent: Agent, heartbeat: Heartbeat) -> None:
        super().__init__(agent)
        self._heartbeat = heartbeat

    def step(self, now: float) -> None:
        self._agent.step(now)
        self._heartbeat(len(self.path()) > 1)

    def halt(self) -> None:
        pass

    def close(self) -> None:
        pass
