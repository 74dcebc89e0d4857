"""Reads one robot's frames from TF."""

from __future__ import annotations

from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.subscription import Subscription

from shopfleet.ros.support import messages, topics
from shopfleet.ros.support.transforms import TFMessage
from shopfleet.vehicle.lidar.mount import CENTRED, Mount
from shopfleet.vehicle.localisation.frame_tree import FrameTree

STATIC = "_static"


class TfListener:
    """Prefers the robot's own `tf` and `tf_static`, as Nav2 names them, to the shared ones."""

    def __init__(self, node: Node, topic: str, moving_frames: bool) -> None:
        self._node, self._topic = node, topic
        self._suffixes = (STATIC, "") if moving_frames else (STATIC,)
        self._own: set[str] = set()
        self._listening: dict[str, Subscription] = {}
        self.tree = FrameTree()
        self.choose_topics()

    @property
    def source(self) -> str:
        """Where it looks, for a message."""
        return " or ".join(self._listening) or "TF, which cannot be read without tf2_msgs"

    def choose_topics(self) -> None:
        if TFMessage is None:
            return
        chosen = [self._choose(suffix) for suffix in self._suffixes]
        if chosen == list(self._listening):
            return
        for subscription in self._listening.values():
            self._node.destroy_subscription(subscription)
        self.tree, self._listening = FrameTree(), {}  # Other robots may use the same names.
        for topic, suffix in zip(chosen, self._suffixes, strict=True):
            qos = topics.STATIC_FRAMES if suffix else topics.MOVING_FRAMES
            receive = partial(self._on_transforms, self.tree, bool(suffix))
            self._listening[topic] = self._node.create_subscription(TFMessage, topic, receive, qos)

    def mount(self, base: str, lidar: str) -> Mount | None:
        if lidar in ("", base):
            return CENTRED
        # A TurtleBot 3 in a namespace prefixes its frames everywhere but in its scans.
        for frame in (lidar, f"{base.rpartition('/')[0]}/{lidar}"):
            if (transform := self.tree.transform(base, frame)) is not None:
                return Mount.from_matrix(transform)
        return None

    def _choose(self, suffix: str) -> str:
        own = self._node.resolve_topic_name((self._topic or topics.TF.lstrip("/")) + suffix)
        if self._topic or self._node.count_publishers(own):
            self._own.add(own)  # For good: its publishers may only be restarting.
        return own if own in self._own else self._node.resolve_topic_name(topics.TF + suffix)

    @staticmethod
    def _on_transforms(tree: FrameTree, static: bool, message: Any) -> None:
        for transform in message.transforms:
            tree.add(messages.read_joint(transform, static))
