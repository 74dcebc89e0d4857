"""An agent's connection to a ROS vehicle: sensors in, velocity out."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry, Path
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan

from shopfleet.ros import messages, topics, wiring
from shopfleet.ros.node import FleetNode
from shopfleet.ros.parameters import AgentParameters
from shopfleet.ros.transforms import frame_name
from shopfleet.vehicle.agent import Agent
from shopfleet.vehicle.sensors import Velocity

MAP_POSE_TYPES = {
    wiring.type_name(kind): kind for kind in (PoseWithCovarianceStamped, PoseStamped, Odometry)
}
OTHER_CLOCK = 1000.0
"""Seconds. A stamp that is this far off was read from another kind of clock."""


class Robot:
    def __init__(self, node: FleetNode, agent: Agent, parameters: AgentParameters) -> None:
        self._node, self._agent, self._parameters = node, agent, parameters
        self._sources: dict[str, list[type]] = {parameters.odom_topic: [Odometry]}
        self._bad_messages: dict[str, str | None] = {}
        node.create_subscription(Odometry, parameters.odom_topic, self._on_odometry, topics.LOSSY)
        if parameters.use_lidar:
            self._sources[parameters.scan_topic] = [LaserScan]
            node.create_subscription(LaserScan, parameters.scan_topic, self._on_scan, topics.LOSSY)
        self._seeks_map_pose = parameters.pose_source == "map_pose"
        if self._seeks_map_pose:
            self._sources[parameters.map_pose_topic] = list(MAP_POSE_TYPES.values())
        self._command = TwistStamped()
        self._command.header.frame_id = parameters.base_frame or frame_name(
            node.get_namespace(), "base_link"
        )
        self._kind = TwistStamped if parameters.enable_stamped_cmd_vel else Twist
        self._cmd_vel = None
        if not parameters.waypoints_only:
            self._cmd_vel = node.create_publisher(
                self._kind, parameters.cmd_vel_topic, topics.NEWEST
            )

    def drive(self, velocity: Velocity) -> None:
        if self._cmd_vel is None:
            return
        messages.write_velocity(self._command.twist, *velocity)
        if self._kind is Twist:
            self._cmd_vel.publish(self._command.twist)
        else:
            self._command.header.stamp = self._node.get_clock().now().to_msg()
            self._cmd_vel.publish(self._command)

    def wait_until_heard(self) -> None:
        if self._cmd_vel is not None:
            self._cmd_vel.wait_for_all_acked(topics.FAREWELL)

    def faults(self) -> dict[str, str | None]:
        """What is wrong with each of the vehicle's topics."""
        node, parameters = self._node, self._parameters
        faults = {
            topic: wiring.publisher_fault(node, topic, kinds) or self._bad_messages.get(topic)
            for topic, kinds in self._sources.items()
        }
        if self._cmd_vel is None:
            faults[topics.WAYPOINTS] = wiring.subscriber_fault(node, topics.WAYPOINTS, Path)
        else:
            advice = f": set enable_stamped_cmd_vel to {str(self._kind is Twist).lower()}"
            faults[parameters.cmd_vel_topic] = wiring.subscriber_fault(
                node, parameters.cmd_vel_topic, self._kind, advice
            )
        return faults

    def seek_map_pose(self) -> None:
        """Subscribes once a publisher shows its type, and whether it is latched as AMCL's is."""
        if not self._seeks_map_pose:
            return
        topic = self._node.resolve_topic_name(self._parameters.map_pose_topic)
        for info in self._node.get_publishers_info_by_topic(topic):
            if kind := MAP_POSE_TYPES.get(info.topic_type):
                qos = topics.LATCHED if _is_latched(info.qos_profile) else topics.LOSSY
                self._node.create_subscription(kind, topic, self._on_map_pose, qos)
                self._seeks_map_pose = False
                return

    def _on_odometry(self, message: Odometry) -> None:
        now, stamp = self._times(self._parameters.odom_topic, message)
        self._agent.on_odometry(now, messages.read_odometry(message, stamp))

    def _on_scan(self, message: LaserScan) -> None:
        now, stamp = self._times(self._parameters.scan_topic, message)
        self._agent.on_scan(now, messages.read_scan(message, stamp))

    def _on_map_pose(self, message: Any) -> None:
        topic, wanted = self._parameters.map_pose_topic, self._parameters.map_frame
        frame = message.header.frame_id.lstrip("/")
        if frame not in (wanted, ""):
            name = self._node.resolve_topic_name(topic)
            self._bad_messages[topic] = f"{name} is in frame {frame!r}, but map_frame is {wanted!r}"
            return
        self._bad_messages[topic] = None
        pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
        stamp = self._node.clock.translate(messages.read_stamp(message))
        self._agent.on_map_pose(self._node.clock.now, stamp, messages.read_pose(pose))

    def _times(self, topic: str, message: Any) -> tuple[float, float]:
        clock = self._node.clock
        stamp = clock.translate(messages.read_stamp(message))
        self._bad_messages[topic] = None
        if clock.started and abs(clock.now - stamp) > OTHER_CLOCK:
            self._bad_messages[topic] = (
                f"{self._node.resolve_topic_name(topic)} is stamped by another clock: check "
                "use_sim_time on both sides, and the computers' times"
            )
        return clock.now, stamp


def _is_latched(qos: QoSProfile) -> bool:
    return (qos.durability, qos.reliability) == (
        DurabilityPolicy.TRANSIENT_LOCAL,
        ReliabilityPolicy.RELIABLE,
    )
