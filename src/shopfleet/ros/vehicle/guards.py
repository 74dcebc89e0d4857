"""What the watchdog listens to, and how it stops the vehicle when that falls silent."""

from __future__ import annotations

from typing import Any

from action_msgs.srv import CancelGoal
from nav_msgs.msg import Path
from rclpy.client import Client
from std_msgs.msg import Bool

from shopfleet.ros.support import messages, topics
from shopfleet.ros.support.node import FleetNode
from shopfleet.ros.vehicle.velocity import VelocityPublisher, VelocityType
from shopfleet.vehicle.command_timeout import CommandTimeout
from shopfleet.vehicle.sensors import STOP


class VelocityGuard:
    """Sends zero on a velocity topic."""

    def __init__(self, node: FleetNode, topic: str, kind: VelocityType, seconds: float) -> None:
        self._node, self.topic, self.kind = node, topic, kind
        self.timeout = CommandTimeout(seconds, node.read_clock())
        self._base = VelocityPublisher(node, topic, kind)
        self._commands = node.create_subscription(kind, topic, self._on_command, topics.LOSSY)

    def stop(self) -> None:
        self._base.send(STOP)

    def flush(self) -> None:
        self._base.flush()

    def destroy(self) -> None:
        self._node.destroy_subscription(self._commands)
        self._base.destroy()

    def _on_command(self, message: Any) -> None:
        self.timeout.hear(self._node.read_clock(), messages.read_velocity(message) != STOP)


class PathGuard:
    """Takes back the path and the Nav2 goal of a vehicle that follows paths by itself."""

    def __init__(self, node: FleetNode, seconds: float) -> None:
        self._node, self.topic = node, node.resolve_topic_name(topics.HEARTBEAT)
        self.timeout = CommandTimeout(seconds, node.read_clock())
        self._waypoints = node.create_publisher(Path, topics.WAYPOINTS, topics.LATCHED)
        self._actions: dict[str, Client] = {}
        node.create_subscription(Bool, topics.HEARTBEAT, self._on_heartbeat, topics.LOSSY)

    def add_action(self, cancel_service: str) -> None:
        if cancel_service not in self._actions:
            self._actions[cancel_service] = self._node.create_client(CancelGoal, cancel_service)

    def stop(self) -> None:
        self._waypoints.publish(Path())
        for client in self._actions.values():
            if client.service_is_ready():
                client.call_async(CancelGoal.Request())  # With no goal named, it cancels all.

    def flush(self) -> None:
        self._waypoints.wait_for_all_acked(topics.FAREWELL)

    def _on_heartbeat(self, may_move: Bool) -> None:
        self.timeout.hear(self._node.read_clock(), may_move.data)
