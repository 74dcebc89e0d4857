"""The driver for a base that takes a speed and a turn rate."""

from __future__ import annotations

from typing import Protocol

from shopfleet.vehicle.agent import Agent
from shopfleet.vehicle.drivers.base import AgentDriver
from shopfleet.vehicle.sensors import STOP, Velocity


class VelocityOutput(Protocol):
    """The way to the base."""

    def send(self, velocity: Velocity) -> None: ...

    def flush(self) -> None:
        """Waits briefly until the last velocity has arrived."""


class CmdVelDriver(AgentDriver):
    """Steers the vehicle itself, with one velocity in each control period."""

    def __init__(self, agent: Agent, base: VelocityOutput) -> None:
        super().__init__(agent)
        self._base = base

    def step(self, now: float) -> None:
        self._base.send(self._agent.step(now))

    def halt(self) -> None:
        self._base.send(STOP)

    def close(self) -> None:
        self.halt()
        self._base.flush()
