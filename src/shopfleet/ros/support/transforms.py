"""Publishes on /tf where tf2_msgs exists. The rclpy wheels come without it."""

from __future__ import annotations

from collections.abc import Iterable

from builtin_interfaces.msg import Time
from rclpy.node import Node

from shopfleet.model.geometry import Pose
from shopfleet.ros.support import topics
from shopfleet.ros.support.messages import to_transform

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None

Link = tuple[str, str, Pose]
"""A parent frame, its child, and the child's pose in it."""


class Transforms:
    """A publisher on /tf, which is never `wanted` without tf2_msgs."""

    def __init__(self, node: Node) -> None:
        self._publisher = TFMessage and node.create_publisher(TFMessage, topics.TF, topics.RECENT)

    @property
    def wanted(self) -> bool:
        return bool(self._publisher and self._publisher.get_subscription_count())

    def send(self, links: Iterable[Link], stamp: Time) -> None:
        transforms = [to_transform(*link, stamp) for link in links]
        self._publisher.publish(TFMessage(transforms=transforms))


def frame_name(namespace: str, frame: str = "") -> str:
    """Named after the vehicle, so that no two vehicles' frames mix."""
    return f"{namespace}/{frame}".strip("/")
