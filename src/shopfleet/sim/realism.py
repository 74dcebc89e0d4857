"""How real a simulated fleet is: the settings of its vehicles, and those of their agents."""

from __future__ import annotations

from shopfleet.model.fleet import Fleet
from shopfleet.model.grants import CONTROL_PERIOD
from shopfleet.sim.world import WorldSettings
from shopfleet.vehicle.settings import LOCKSTEP, AgentSettings


def world_settings(fleet: Fleet) -> WorldSettings:
    """A base with `acceleration` responds late. The paper's ideal vehicle responds at once."""
    return WorldSettings(command_latency=CONTROL_PERIOD if fleet.acceleration else 0.0)


def agent_settings(fleet: Fleet) -> AgentSettings:
    return AgentSettings() if fleet.acceleration else LOCKSTEP
