"""Names what is wrong with a topic, where DDS itself would only stay silent."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any

from rclpy.node import Node
from rclpy.topic_endpoint_info import TopicEndpointInfo

from shopfleet.ros.launch.graph import WATCHDOG
from shopfleet.ros.support.messages import read_frame


def type_name(kind: type) -> str:
    return f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"


def published_types(node: Node, topic: str) -> set[str]:
    return _types(node.get_publishers_info_by_topic(node.resolve_topic_name(topic)))


def subscribed_types(node: Node, topic: str) -> set[str]:
    return _types(node.get_subscriptions_info_by_topic(node.resolve_topic_name(topic)))


def publisher_fault(node: Node, topic: str, kinds: Collection[type]) -> str | None:
    name, offered = node.resolve_topic_name(topic), published_types(node, topic)
    wanted = [type_name(kind) for kind in kinds]
    if not offered:
        return f"nothing publishes {name}"
    if offered.isdisjoint(wanted):
        return f"type mismatch: {name} is {_list(offered)}, and must be {_list(wanted)}"
    return None


def subscriber_fault(node: Node, topic: str, kind: type, advice: str = "") -> str | None:
    """A listener of the right type may be a mere recorder, so any of a wrong type counts."""
    name, wanted = node.resolve_topic_name(topic), subscribed_types(node, topic)
    if not wanted:
        return f"nothing listens to {name}"
    if others := wanted - {type_name(kind)}:
        return f"type mismatch: {name} is sent as {type_name(kind)}, not {_list(others)}{advice}"
    return None


def frame_fault(topic: str, message: Any, map_frame: str) -> str | None:
    frame = read_frame(message)
    if frame in (map_frame, ""):
        return None
    return f"{topic} is in frame {frame!r}, but map_frame is {map_frame!r}"


def _types(endpoints: Iterable[TopicEndpointInfo]) -> set[str]:
    """A watchdog is left out: it copies the type from the others."""
    return {endpoint.topic_type for endpoint in endpoints if endpoint.node_name != WATCHDOG}


def _list(names: Collection[str]) -> str:
    return " or ".join(sorted(names))
