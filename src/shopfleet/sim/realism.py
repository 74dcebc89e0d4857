"""How real a simulated fleet is: the settings of its vehicles, and those of their agents."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from shopfleet.model.fleet import Fleet
from shopfleet.model.grants import CONTROL_PERIOD
from shopfleet.sim.settings import WorldSettings
from shopfleet.vehicle.settings import LOCKSTEP

LATE_BASE = WorldSettings(command_latency=CONTROL_PERIOD)

FLAWED = replace(
    LATE_BASE,
    drift=0.01,
    slip=0.005,
    noise=0.01,
    latency=0.1,
    scatter=0.04,
    battery_wear=0.15,
    battery_step=0.01,
)

MARGIN_FOR_FLAWS = 0.1
"""Metres. The least margin that leaves room for the errors of a flawed vehicle."""


def realistic_world(flaws: bool = False) -> WorldSettings:
    """A base with `acceleration` responds late. The paper's ideal vehicle responds at once."""
    return FLAWED if flaws else replace(LATE_BASE, ideal_bases=True)


def agent_parameters(fleet: Fleet, flaws: bool = False) -> dict[str, Any]:
    """The `AgentSettings` that differ from a real robot's defaults, for a vehicle's figures."""
    if flaws:
        return {"pose_source": "map_pose"}
    return {} if fleet.acceleration else {"response_time": LOCKSTEP.response_time}


def margin_warning(fleet: Fleet) -> str:
    """For a fleet that is to be simulated with flaws. Empty if all is well."""
    if fleet.margin >= MARGIN_FOR_FLAWS:
        return ""
    return (
        f"a `margin` of {fleet.margin:g} m leaves too little room for flaws, so vehicles may get "
        f"lost or come too close: give the fleet {MARGIN_FOR_FLAWS:g} m or more"
    )
