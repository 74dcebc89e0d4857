"""Hears from the planner which vehicles have been added to the fleet, or removed."""

from __future__ import annotations

import contextlib

from rclpy.node import Node
from std_msgs.msg import String

from shopfleet.files import wire
from shopfleet.model.errors import InputError
from shopfleet.model.roster import Roster
from shopfleet.ros.support import topics


class RosterListener:
    """It needs no clock, since the roster is sent only when it changes."""

    def __init__(self, node: Node, topic: str = topics.ROSTER) -> None:
        self.latest: Roster | None = None
        """None until a planner has been heard."""
        node.create_subscription(String, topic, self._on_roster, topics.LATCHED)

    def _on_roster(self, message: String) -> None:
        with contextlib.suppress(InputError):
            self.latest = wire.decode(message.data, Roster)
