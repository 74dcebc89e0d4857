"""Keeps a simulation from driving a real vehicle that has the name of a simulated one.

A simulation's agents move only while its clock does. So the node that publishes /clock checks
before its first tick, and again and again after it, and exits if the check fails.
"""

from __future__ import annotations

import time
from collections.abc import Collection

from rclpy.node import Node

from shopfleet.model.errors import InputError
from shopfleet.ros.support import topics
from shopfleet.ros.support.discovery import Discovery

NOT_YET_NAMED = "_NODE_NAME_UNKNOWN_"
NAMING_TIME = 10.0
"""Wall seconds. Discovery may find a publisher some time before the name of its node."""


class SimulationGuard:
    """Takes any odometry for a real vehicle's, unless `node` or one of `own_nodes` publishes it."""

    def __init__(self, node: Node, vehicles: Collection[str], *own_nodes: str) -> None:
        self._node, self.vehicles = node, vehicles
        # A second simulator has this node's name, and is left to the rule that the younger exits.
        self._own_nodes = {node.get_name(), *own_nodes}
        self._discovery = Discovery(node)

    def check(self) -> None:
        """Raises if there is a real vehicle. While it is too early to tell, it waits."""
        time.sleep(self._discovery.rest_of_round())
        for name in self.vehicles:
            topic = self._node.resolve_topic_name(f"{name}/{topics.ODOM}")
            if self._publishing_nodes(topic) - self._own_nodes:
                raise InputError(
                    f"{topic} is published already, perhaps by a real vehicle, which a simulation "
                    "must not drive: give the simulation a ROS_DOMAIN_ID of its own"
                )

    def _publishing_nodes(self, topic: str) -> set[str]:
        deadline = time.monotonic() + NAMING_TIME
        while True:
            names = {info.node_name for info in self._node.get_publishers_info_by_topic(topic)}
            if NOT_YET_NAMED not in names or time.monotonic() > deadline:
                return names
            time.sleep(0.02)
