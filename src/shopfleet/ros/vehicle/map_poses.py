"""Hands an agent the poses of its vehicle's localisation, from a topic or from TF."""

from __future__ import annotations

from math import dist, inf
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_srvs.srv import Empty

from shopfleet.model.geometry import Point
from shopfleet.ros.support import messages, topics, wiring
from shopfleet.ros.support.clock import FleetClock
from shopfleet.ros.support.parameters import AgentParameters
from shopfleet.ros.vehicle.tf_listener import TfListener
from shopfleet.vehicle.agent import Agent
from shopfleet.vehicle.localisation.frame_tree import Joint, on_the_floor, product

POSE_TYPES = {
    wiring.type_name(kind): kind for kind in (PoseWithCovarianceStamped, PoseStamped, Odometry)
}

TF_TIMEOUT = 2.0
"""Seconds. AMCL repeats its transform with each scan, and slam_toolbox far more often."""

REPEAT_DISTANCE = 0.5
"""Metres after which a transform that has not changed counts as a new map pose."""


class TopicPoses:
    """For `pose_source: map_pose`."""

    def __init__(
        self, node: Node, clock: FleetClock, agent: Agent, parameters: AgentParameters
    ) -> None:
        self._node, self._clock, self._agent = node, clock, agent
        self._map_frame = parameters.map_frame
        self.topic = node.resolve_topic_name(parameters.map_pose_topic)
        self._subscribed = False
        self._wrong_frame: str | None = None

    @property
    def fault(self) -> str | None:
        absent = wiring.publisher_fault(self._node, self.topic, POSE_TYPES.values())
        return absent or self._wrong_frame

    def seek(self) -> None:
        """Subscribes once a publisher shows its type, and whether it is latched as AMCL's is."""
        for info in () if self._subscribed else self._node.get_publishers_info_by_topic(self.topic):
            if kind := POSE_TYPES.get(info.topic_type):
                qos = topics.LATCHED if _is_latched(info.qos_profile) else topics.LOSSY
                self._node.create_subscription(kind, self.topic, self._on_pose, qos)
                self._subscribed = True
                return

    def _on_pose(self, message: Any) -> None:
        self._wrong_frame = wiring.frame_fault(self.topic, message, self._map_frame)
        if not self._wrong_frame:
            stamp = self._clock.translate(messages.read_stamp(message))
            self._agent.on_map_pose(self._clock.now, stamp, *messages.read_estimate(message))


class FreshPoseRequest:
    """Asks AMCL once for a new pose: its latched one may lie 0.25 m behind the robot."""

    def __init__(self, node: Node, pose_topic: str) -> None:
        service = f"{pose_topic.rpartition('/')[0]}/request_nomotion_update"
        self._client, self._asked = node.create_client(Empty, service), False

    def try_to_ask(self) -> None:
        if not self._asked and self._client.service_is_ready():
            self._asked = True
            self._client.call_async(Empty.Request())


class TfPoses:
    """For `pose_source: tf`.

    The last moving joint before the base is odometry, and gives the stamp. Those above it are the
    correction: it is dated ahead and repeated until it changes, so only a change is news.
    """

    def __init__(self, frames: TfListener, clock: FleetClock, agent: Agent, map_frame: str) -> None:
        self._frames, self._clock, self._agent, self._map_frame = frames, clock, agent, map_frame
        self._last_joint: Joint | None = None
        self._correction: list[object] = []
        self._taken_at: Point = (inf, inf)

    def look_up(self, base: str) -> str:
        """Hands over the pose if it is news. Returns why there is none, if so."""
        chain = self._frames.tree.chain(self._map_frame, base)
        moving = [joint for joint in chain or () if joint.stamp is not None]
        if not (chain and moving):
            return (
                f"no transform from {self._map_frame!r} to {base!r} on {self._frames.source}: "
                "start the localisation and give it a pose, or set map_frame or tf_topic"
            )
        stamps = [self._clock.translate(joint.stamp or 0.0) for joint in moving]
        for joint, stamp in zip(moving, stamps, strict=True):
            if self._clock.now - stamp > TF_TIMEOUT:
                return f"the transform from {joint.parent!r} to {joint.child!r} has stopped coming"
        if moving[-1] is not self._last_joint:
            self._last_joint, pose = moving[-1], on_the_floor(product(chain))
            correction: list[object] = [(j.translation, j.rotation) for j in moving[:-1]]
            is_repeat = bool(correction) and correction == self._correction
            if not is_repeat or dist(pose[:2], self._taken_at) >= REPEAT_DISTANCE:
                self._correction, self._taken_at = correction, pose[:2]
                self._agent.on_map_pose(self._clock.now, stamps[-1], pose)
        return ""


def _is_latched(qos: QoSProfile) -> bool:
    return (qos.durability, qos.reliability) == (
        DurabilityPolicy.TRANSIENT_LOCAL,
        ReliabilityPolicy.RELIABLE,
    )
