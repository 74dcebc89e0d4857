import math
from dataclasses import fields

import pytest
import yaml

from shopfleet.files.bundled import share_dir
from shopfleet.model.errors import InputError
from shopfleet.ros.launch.graph import FleetGraph
from shopfleet.ros.support.parameters import (
    AgentParameters,
    ManagerParameters,
    PlannerParameters,
    SimulatorParameters,
    WatchdogParameters,
    check,
)

KINDS = {
    "production_planner": PlannerParameters,
    "agent": AgentParameters,
    "watchdog": WatchdogParameters,
    "simulator": SimulatorParameters,
}
DECLARED = {field.name: field for kind in KINDS.values() for field in fields(kind)}


@pytest.mark.parametrize("node", KINDS)
def test_a_parameter_file_lists_every_default(node):
    document = yaml.safe_load((share_dir() / "config" / f"{node}.params.yaml").read_text())
    listed = document[f"/**/{node}"]["ros__parameters"]
    defaults = {f.name: f.default for f in fields(KINDS[node]) if f.default is not None}
    del defaults["shop"]
    assert {name: check(DECLARED[name], value) for name, value in listed.items()} == defaults


def test_a_simulated_fleet_sets_only_declared_parameters_and_shares_one_clock():
    nodes = FleetGraph("shop.yaml", ("a", "b"), "site/").simulated_fleet("state.db", {}, {})
    assert {node.full_name: node.parameters["use_sim_time"] for node in nodes} == {
        "/site/production_planner": True,
        "/site/traffic_manager": True,
        "/site/simulator": False,
        "/site/a/agent": True,
        "/site/b/agent": True,
        "/site/a/watchdog": True,
        "/site/b/watchdog": True,
    }
    for node in nodes:
        declared = {field.name for field in fields(KINDS.get(node.executable, ManagerParameters))}
        assert node.parameters.keys() - declared == {"use_sim_time"}


def test_a_whole_number_serves_as_a_float():
    assert repr(check(DECLARED["speedup"], 5)) == "5.0"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("speedup", 0),
        ("speedup", math.inf),
        ("seconds", True),
        ("seed", 1.5),
        ("autostart", "no"),
        ("shop", 7),
        ("lidar_mount", [0.0, 0.0]),
        ("start_pose", "abc"),
        ("start_pose", [0.0, 0.0, math.nan]),
    ],
)
def test_a_wrong_value_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=f"`{name}` must be"):
        check(DECLARED[name], value)
