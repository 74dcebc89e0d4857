"""The fleet's processes, as both `shopfleet run` and the launch files start them."""

from __future__ import annotations

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from shopfleet.model.shop import Shop
from shopfleet.sim.realism import agent_parameters

Value = str | bool | int | float | list[float]

PLANNER = "production_planner"
MANAGER = "traffic_manager"
AGENT = "agent"
WATCHDOG = "watchdog"
SIMULATOR = "simulator"


@dataclass(frozen=True)
class NodeSpec:
    """One node's process: what to start, in which namespace, with which parameters."""

    executable: str
    """Also the node's name, and its module in `shopfleet.ros`."""
    namespace: str = "/"
    parameters: Mapping[str, Value] = field(default_factory=dict)

    @property
    def full_name(self) -> str:
        return join(self.namespace, self.executable)

    def command(self) -> list[str]:
        words = [sys.executable, "-m", f"shopfleet.ros.{self.executable}", "--ros-args"]
        words += ["-r", f"__ns:={self.namespace}"]
        for name, value in self.parameters.items():
            # JSON is YAML, and its quotes keep a text from being read as a number.
            words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        return words


def join(*names: str) -> str:
    return "/" + "/".join(part for name in names for part in name.split("/") if part)


@dataclass(frozen=True)
class FleetGraph:
    """Lists the nodes of one fleet, or of one of its computers."""

    shop: str
    """The shop file's path."""
    vehicles: tuple[str, ...]
    namespace: str = ""
    use_sim_time: bool = False

    def controller(self, **planner: Value) -> list[NodeSpec]:
        manager = {"state": planner["state"]} if "state" in planner else {}
        return [self._node(PLANNER, **planner), self._node(MANAGER, **manager)]

    def agent(self, vehicle: str, **parameters: Value) -> NodeSpec:
        return self._node(AGENT, vehicle, **parameters)

    def on_board(self, vehicle: str, **agent: Value) -> list[NodeSpec]:
        """What runs on one vehicle's computer."""
        return [self._node(WATCHDOG, vehicle), self.agent(vehicle, **agent)]

    def agents(self, **agent: Value) -> list[NodeSpec]:
        """Every vehicle's agent, each with its watchdog."""
        return [node for vehicle in self.vehicles for node in self.on_board(vehicle, **agent)]

    def simulated_fleet(
        self,
        state: str,
        planner: Mapping[str, Value],
        simulator: Mapping[str, Value],
        **agent: Value,
    ) -> list[NodeSpec]:
        """Every node, on the simulator's clock. Any of them can be restarted from `state`."""
        clocked = replace(self, use_sim_time=True)
        return [
            *clocked.controller(simulated=True, autostart=True, state=state, **planner),
            self._node(SIMULATOR, use_sim_time=False, state=state, **simulator),
            *clocked.agents(simulated=True, **agent),
        ]

    def simulated_vehicles(self, shop: Shop, flaws: bool) -> list[NodeSpec]:
        """The nodes on board this shop's vehicles, each set up for its own figures."""
        clocked = replace(self, use_sim_time=True)
        return [
            node
            for name in shop.vehicles
            for node in clocked.on_board(
                name, simulated=True, **agent_parameters(shop.fleet_of(name), flaws)
            )
        ]

    def _node(self, executable: str, vehicle: str = "", /, **parameters: Value) -> NodeSpec:
        common: dict[str, Value] = {"shop": self.shop, "use_sim_time": self.use_sim_time}
        return NodeSpec(executable, join(self.namespace, vehicle), common | parameters)
