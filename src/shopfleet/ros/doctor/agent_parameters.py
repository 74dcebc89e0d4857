"""Finds the parameters that a vehicle's agent has, or would have."""

from __future__ import annotations

from dataclasses import fields
from pathlib import Path
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

from shopfleet.model.errors import InputError, ShopfleetError
from shopfleet.ros.launch.graph import AGENT, join
from shopfleet.ros.support.client import FleetClient
from shopfleet.ros.support.parameters import AgentParameters, check

NAMES = ("use_sim_time", *(field.name for field in fields(AgentParameters)))
PATIENCE = 20.0

Values = dict[str, Any]


def ask_agent(fleet: FleetClient, namespace: str) -> Values:
    agent = join(namespace, AGENT)
    client = fleet.node.create_client(GetParameters, f"{agent}/get_parameters")
    for _ in range(round(PATIENCE)):  # An answer is lost while the agent has not yet found us.
        if fleet.wait(1.0, client.service_is_ready):
            answer = client.call_async(GetParameters.Request(names=NAMES))
            if fleet.wait(1.0, answer.done) and (values := answer.result().values):
                return dict(zip(NAMES, map(parameter_value_to_python, values), strict=True))
    raise ShopfleetError(
        f"{agent} does not tell its parameters: it has just been killed, or is another release"
    )


def read_file(path: Path, namespace: str) -> Values:
    """By a short-lived node of the agent's name, so that ROS itself matches the wildcards."""
    try:
        node = Node(
            AGENT,
            namespace=namespace,
            cli_args=["--ros-args", "--params-file", str(path)],
            automatically_declare_parameters_from_overrides=True,
            start_parameter_services=False,
            enable_rosout=False,
        )
    except RuntimeError as error:
        cause = str(error).partition("Error: ")[2].partition(", at ")[0] or str(error)
        raise InputError(f"{path}: not a ROS parameter file: {cause}") from None
    values = {name: node.get_parameter(name).value for name in NAMES if node.has_parameter(name)}
    node.destroy_node()
    return values


def checked(values: Values) -> AgentParameters:
    given = [field for field in fields(AgentParameters) if field.name in values]
    return AgentParameters(**{field.name: check(field, values[field.name]) for field in given})
