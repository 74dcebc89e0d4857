"""When a new node may trust what DDS discovery has told it of the others.

Most answer a newcomer at once. One that misses its greeting is found only at its own next
announcement, so only after a whole round of those is a node known to be absent.
"""

from __future__ import annotations

import time

from rclpy.node import Node

QUIET_TIME = 1.0
"""Wall seconds without a new node, after which all that answer at once have been found."""

ANNOUNCEMENT_PERIOD = 3.0
"""Wall seconds between two announcements of a Fast DDS participant."""

ROUND = ANNOUNCEMENT_PERIOD + 0.5


class Discovery:
    """Follows a node's discovery from now on. Ask often: it looks only when it is asked."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._known_nodes = 0
        self._began = self._found_at = time.monotonic()

    def is_quiet(self, patience: float) -> bool:
        """Whether new nodes have ceased to appear, or `patience` seconds have passed."""
        wall = time.monotonic()
        if (count := len(self._node.get_node_names())) > self._known_nodes:
            self._known_nodes, self._found_at = count, wall
        return wall >= min(self._found_at + QUIET_TIME, self._began + patience)

    def rest_of_round(self) -> float:
        """Wall seconds until every older node has had its turn to announce itself."""
        return max(0.0, self._began + ROUND - time.monotonic())

    def is_complete(self, patience: float) -> bool:
        return self.is_quiet(patience) and not self.rest_of_round()
