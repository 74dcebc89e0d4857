"""Takes an operator's word on where the vehicle stands, and keeps it across the agent's restart."""

from __future__ import annotations

import contextlib
from math import isfinite
from pathlib import Path

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node

from shopfleet.files.anchor_file import SavedAnchor, default_anchor_path, load_anchor, save_anchor
from shopfleet.model.errors import InputError
from shopfleet.model.geometry import Pose
from shopfleet.ros.launch.environment import domain
from shopfleet.ros.support import messages, topics, wiring
from shopfleet.ros.support.parameters import AgentParameters
from shopfleet.vehicle.localisation.localiser import Localiser, reads_zero


class InitialPose:
    """An anchor holds only while the odometry counts on. It is void once the program that
    publishes the odometry is another, or the odometry is back at zero."""

    def __init__(self, node: Node, localiser: Localiser, parameters: AgentParameters) -> None:
        self._node, self._localiser, self._parameters = node, localiser, parameters
        self._path = Path(parameters.anchor_file).expanduser()
        if not parameters.anchor_file:
            self._path = default_anchor_path(parameters.shop, domain(), node.get_namespace())
        self._keeps = parameters.pose_source == "odometry"
        self._is_restored = not self._keeps
        self._saved: SavedAnchor | None = None
        self._waiting: Pose | None = None
        self.topic = node.resolve_topic_name(topics.INITIAL_POSE)
        self.fault: str | None = None
        node.create_subscription(
            PoseWithCovarianceStamped, self.topic, self._on_initial_pose, topics.RECENT
        )

    def after_odometry(self) -> None:
        odometry = self._localiser.odometry
        if odometry is None:
            return
        has_counted = not reads_zero(odometry.pose)
        if not self._is_restored:
            self._is_restored = True
            self._restore(has_counted)
        if self._waiting is not None:
            self._localiser.on_initial_pose(self._waiting)
            self._waiting = None
            if self._keeps:
                self._save(SavedAnchor(self._localiser.anchor, self._publishers(), has_counted))
        elif saved := self._saved:
            anchor = self._localiser.anchor
            if anchor != saved.anchor or (has_counted and not saved.has_counted):
                self._save(SavedAnchor(anchor, saved.publishers, True))

    def _on_initial_pose(self, message: PoseWithCovarianceStamped) -> None:
        pose = messages.read_pose(message.pose.pose)
        self.fault = wiring.frame_fault(self.topic, message, self._parameters.map_frame)
        if not isfinite(sum(pose)):
            self.fault = f"the pose on {self.topic} is not a number"
        if not self.fault:
            self._waiting = pose
            self.after_odometry()

    def _restore(self, has_counted: bool) -> None:
        try:
            saved = load_anchor(self._path)
        except InputError as error:
            self._localiser.drop_anchor(str(error))
            return
        if saved is None:
            return
        is_same_program = not set(saved.publishers).isdisjoint(self._publishers())
        if saved.anchor and is_same_program and (has_counted or not saved.has_counted):
            self._saved = saved
            self._localiser.set_anchor(saved.anchor)
        elif not self._parameters.simulated:  # A new simulation starts at home.
            self._localiser.drop_anchor(f"its odometry has restarted since {self._path} was kept")

    def _save(self, anchor: SavedAnchor) -> None:
        self._saved = anchor
        try:
            save_anchor(anchor, self._path)
        except InputError as error:
            self.fault = f"{error}. A restart would forget its pose: set anchor_file"
            with contextlib.suppress(OSError):
                self._path.unlink()  # An older anchor is worse than none.

    def _publishers(self) -> tuple[str, ...]:
        topic = self._node.resolve_topic_name(self._parameters.odom_topic)
        endpoints = self._node.get_publishers_info_by_topic(topic)
        return tuple(bytes(endpoint.endpoint_gid).hex() for endpoint in endpoints)
