"""Sends velocities to a vehicle's base."""

from __future__ import annotations

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node

from shopfleet.ros.support import messages, topics
from shopfleet.vehicle.sensors import Velocity

VelocityType = type[Twist] | type[TwistStamped]


class VelocityPublisher:
    """A base that takes Twist or TwistStamped."""

    def __init__(self, node: Node, topic: str, kind: VelocityType, frame: str = "") -> None:
        self._node, self.kind = node, kind
        self._command = TwistStamped()
        self._command.header.frame_id = frame
        self._publisher = node.create_publisher(kind, topic, topics.NEWEST)

    def send(self, velocity: Velocity) -> None:
        messages.write_velocity(self._command.twist, *velocity)
        if self.kind is Twist:
            self._publisher.publish(self._command.twist)
        else:
            self._command.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(self._command)

    def flush(self) -> None:
        self._publisher.wait_for_all_acked(topics.FAREWELL)

    def destroy(self) -> None:
        self._node.destroy_publisher(self._publisher)
