"""Feeds an agent from a ROS vehicle's odometry, lidar, localisation and battery."""

from __future__ import annotations

from typing import Any

from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import BatteryState, LaserScan

from shopfleet.model.grants import CONTROL_PERIOD
from shopfleet.ros.support import messages, topics, wiring
from shopfleet.ros.support.clock import FleetClock
from shopfleet.ros.support.parameters import AgentParameters
from shopfleet.ros.vehicle.battery import ChargeReader
from shopfleet.ros.vehicle.map_poses import TfPoses, TopicPoses
from shopfleet.ros.vehicle.tf_listener import TfListener
from shopfleet.vehicle.agent import Agent
from shopfleet.vehicle.lidar.mount import CENTRED

OTHER_CLOCK = 1000.0
"""Seconds. A stamp that is this far off was read from another kind of clock."""


class RobotSensors:
    """Subscribes to the vehicle's topics, and names what is wrong with them."""

    def __init__(
        self, node: Node, clock: FleetClock, agent: Agent, parameters: AgentParameters
    ) -> None:
        self._node, self._clock, self._agent, self._parameters = node, clock, agent, parameters
        self._simulated_time = node.get_parameter("use_sim_time").value
        self._types: dict[str, type] = {}
        self._wrong_clocks: dict[str, str | None] = {}
        self._base: str | None = None
        """The frame whose pose the odometry gives: the centre of the vehicle."""
        self.mount_fault = self.tf_fault = ""
        self.after_odometry = lambda: None

        source = parameters.pose_source
        self.frames = TfListener(node, parameters.tf_topic, moving_frames=source == "tf")
        self._tf_poses = TfPoses(self.frames, clock, agent, parameters.map_frame)
        self.poses = TopicPoses(node, clock, agent, parameters) if source == "map_pose" else None
        self._listen(parameters.odom_topic, Odometry, self._on_odometry)
        if parameters.use_lidar:
            self._listen(parameters.scan_topic, LaserScan, self._on_scan)
        self._battery = ChargeReader(parameters.full_percentage)
        self.charge: float | None = None
        """By the latest message."""
        node.create_subscription(
            BatteryState, parameters.battery_topic, self._on_battery, topics.LOSSY
        )

    def seek(self) -> None:
        """Joins the topics that can be chosen only once their publishers are known."""
        self.frames.choose_topics()
        if self.poses:
            self.poses.seek()

    def faults(self) -> dict[str, str | None]:
        """What is wrong with each topic."""
        faults = {
            topic: wiring.publisher_fault(self._node, topic, [kind])
            or self._wrong_clocks.get(topic)
            for topic, kind in self._types.items()
        }
        return faults | ({self.poses.topic: self.poses.fault} if self.poses else {})

    def _listen(self, topic: str, kind: type, handle: Any) -> None:
        def receive(message: Any) -> None:
            self._clock.read(self._node)  # By the last tick's time, every stamp would seem ahead.
            handle(message, self._read_stamp(topic, message))
            self._agent.sensor_monitor.wiring_fault = self.tf_fault or self.mount_fault

        self._types[topic] = kind
        self._node.create_subscription(kind, topic, receive, topics.LOSSY)

    def _on_odometry(self, message: Odometry, stamp: float) -> None:
        self._base = base_frame(message, self._parameters)
        self._agent.on_odometry(self._arrival(stamp), messages.read_odometry(message, stamp))
        self.after_odometry()
        if self._parameters.pose_source == "tf":
            self.tf_fault = self._tf_poses.look_up(self._base)

    def _on_scan(self, message: LaserScan, stamp: float) -> None:
        if self._base is None:
            return
        frame = messages.read_frame(message)
        # The agent puts `lidar_mount` in the place of whatever a scan brings.
        mount = CENTRED if self._parameters.lidar_mount else self.frames.mount(self._base, frame)
        if mount is None:
            self.mount_fault = (
                f"the lidar's mount is unknown: there is no transform from {self._base!r} to "
                f"{frame!r} on {self.frames.source}. Publish it, or set lidar_mount to [x, y, yaw]"
            )
        else:
            self.mount_fault = ""
            self._agent.on_scan(self._arrival(stamp), messages.read_scan(message, stamp, mount))

    def _on_battery(self, message: BatteryState) -> None:
        """Its stamp is not read: many robots leave it out."""
        self.charge = self._battery.read(message)
        self._agent.on_battery(self._clock.read(self._node), self.charge)

    def _arrival(self, stamp: float) -> float:
        """A simulator sends a step's readings before its /clock, which is no offset of clocks."""
        now = self._clock.now
        return stamp if self._simulated_time and 0 < stamp - now < 1.5 * CONTROL_PERIOD else now

    def _read_stamp(self, topic: str, message: Any) -> float:
        stamp = self._clock.translate(messages.read_stamp(message))
        self._wrong_clocks[topic] = None
        if self._clock.started and abs(self._clock.now - stamp) > OTHER_CLOCK:
            self._wrong_clocks[topic] = (
                f"{self._node.resolve_topic_name(topic)} is stamped by another clock: check "
                "use_sim_time on both sides, and the computers' times"
            )
        return stamp


def base_frame(odometry: Odometry, parameters: AgentParameters) -> str:
    return (odometry.child_frame_id or parameters.base_frame or "base_link").lstrip("/")
