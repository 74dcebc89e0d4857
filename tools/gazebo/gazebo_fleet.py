"""The processes of a fleet in Gazebo, for the run that is watched and for those that are judged."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path

from shopfleet.ros.launch.graph import SIMULATOR, FleetGraph, NodeSpec, Value
from shopfleet.sim.gazebo.harmonic import AGENT_PARAMETERS


class RelaySpec(NodeSpec):
    """The relay, in the place of the built-in simulator."""

    def command(self) -> list[str]:
        words = super().command()
        script = Path(__file__).with_name("relay.py")
        return [sys.executable, str(script), *words[words.index("--ros-args") :]]


def fleet_nodes(graph: FleetGraph, folder: Path, **planner: Value) -> list[NodeSpec]:
    """Gazebo's world and logs go into `folder`."""
    clocked = replace(graph, use_sim_time=True)
    relay: dict[str, Value] = {"shop": graph.shop, "use_sim_time": True, "folder": str(folder)}
    return [
        RelaySpec(SIMULATOR, parameters=relay),
        *clocked.controller(autostart=True, **planner),
        *clocked.agents(**AGENT_PARAMETERS),
    ]
