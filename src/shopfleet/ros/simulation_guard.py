"""Keeps a simulation from driving a real vehicle that has the name of a simulated one.

A simulation's agents move only while its clock does. So the node that publishes /clock checks
before its first tick, and again and again after it, and exits if the check fails.
"""

from __future__ import annotations

from collections.abc import Iterable

from rclpy.node import Node

from shopfleet.model.errors import InputError
from shopfleet.ros import topics

NOT_YET_NAMED = "_NODE_NAME_UNKNOWN_"


def require_no_real_vehicle(node: Node, vehicles: Iterable[str], *own_nodes: str) -> None:
    """Raises if any node but `node` and those named publishes a vehicle's odometry."""
    # A second simulator has this node's name, and is left to the rule that the younger one exits.
    known = {node.get_name(), *own_nodes, NOT_YET_NAMED}
    for name in vehicles:
        topic = node.resolve_topic_name(f"{name}/{topics.ODOM}")
        if any(info.node_name not in known for info in node.get_publishers_info_by_topic(topic)):
            raise InputError(
                f"{topic} is published already, perhaps by a real vehicle, which a simulation "
                "must not drive: give the simulation a ROS_DOMAIN_ID of its own"
            )
