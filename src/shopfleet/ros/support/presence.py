"""Keeps two nodes of one name from running side by side.

Each announces itself on a private topic that keeps no history, so a node that was killed is
never heard.
"""

from __future__ import annotations

import contextlib
import time
from dataclasses import dataclass, replace

from rclpy.node import Node
from std_msgs.msg import String

from shopfleet.files import wire
from shopfleet.model.errors import InputError
from shopfleet.ros.support import topics
from shopfleet.ros.support.discovery import Discovery

TOPIC = "~/presence"
LONGEST_LISTENING = 4.0
"""Wall seconds. A rival that is found later than this is settled then."""


@dataclass(frozen=True, order=True)
class Claim:
    """The lesser of two claims stands. Both nodes agree on it, whatever their clocks say."""

    listening: bool
    started: float
    session: str


class Presence:
    """Announces a node's claim to its name, and listens for a rival's."""

    def __init__(self, node: Node, session: str) -> None:
        self._claim = Claim(True, time.time(), session)
        self._node = node
        self._discovery = Discovery(node)
        self._outranked = False
        self._publisher = node.create_publisher(String, TOPIC, topics.LOSSY)
        node.create_subscription(String, TOPIC, self._on_claim, topics.LOSSY)

    @property
    def listening(self) -> bool:
        return self._claim.listening

    def announce(self) -> None:
        """Raises InputError if another node has the better claim."""
        if self._outranked:
            raise InputError(
                f"{self._node.get_fully_qualified_name()} is already running on this fleet, so "
                "this second one exits. Another fleet needs its own ROS_DOMAIN_ID"
            )
        if self.listening and self._discovery.is_quiet(LONGEST_LISTENING):
            self._claim = replace(self._claim, listening=False)
        self._publisher.publish(String(data=wire.encode(self._claim)))

    def _on_claim(self, message: String) -> None:
        with contextlib.suppress(InputError):
            claim = wire.decode(message.data, Claim)
            if claim.session != self._claim.session and claim < self._claim:
                self._outranked = True
