"""A node's troubles, told on /diagnostics and in the log."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from shopfleet.files.parsing.text import printable
from shopfleet.ros.support import topics

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
PERIOD = 1.0
LOG_PAUSE = 5.0
"""Wall seconds between two log lines on one subject, as its words may change with each step."""


class Trouble(NamedTuple):
    """One thing that is wrong with a node, and until when it is shown."""

    level: bytes
    text: str
    expires: float


class Health:
    """Keeps a node's troubles by name, and publishes and logs them."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, topics.RECENT)
        self._troubles: dict[str, Trouble] = {}
        self._logged: dict[str, tuple[str, float]] = {}
        self._due = 0.0
        self.summary = "starting"
        """What is said while nothing is wrong."""

    def set(
        self, subject: str, text: str | None, level: bytes = ERROR, seconds: float = math.inf
    ) -> None:
        """Names what is wrong with `subject`; None says that nothing is."""
        if text is None:
            if self._troubles.pop(subject, None):
                self._due = 0.0
                self._node.get_logger().info(f"{subject}: in order again")
            return
        wall = time.monotonic()
        last_text, last_wall = self._logged.get(subject, ("", -math.inf))
        is_new = subject not in self._troubles
        self._troubles[subject] = Trouble(level, text, wall + seconds)
        if (is_new or text != last_text) and wall - last_wall >= LOG_PAUSE:
            self._logged[subject] = text, wall
            self._due = 0.0
            self._log(level, printable(text))

    def _log(self, level: bytes, text: str) -> None:
        # rclpy refuses two severities from one line of source.
        if level == ERROR:
            self._node.get_logger().error(text)
        else:
            self._node.get_logger().warning(text)

    def publish_if_due(self, wall: float) -> None:
        if wall < self._due:
            return
        self._due = wall + PERIOD
        self._troubles = {key: t for key, t in self._troubles.items() if t.expires > wall}
        worst_first = sorted(self._troubles.values(), key=lambda t: t.level, reverse=True)
        status = DiagnosticStatus(
            level=worst_first[0].level if worst_first else OK,
            name=self._node.get_fully_qualified_name(),
            message="; ".join(trouble.text for trouble in worst_first) or self.summary,
            hardware_id=self._node.get_namespace().strip("/") or "fleet",
            values=[KeyValue(key=key, value=t.text) for key, t in self._troubles.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
