"""The time that a node gives its core."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rclpy.node import Node

ABSENT_AFTER = 5.0
"""Wall seconds. Discovery may take a few."""

PAUSED_AFTER = 2.0
RESET_SHOWN_FOR = 10.0


class FleetClock:
    """Follows a ROS clock, but never runs backwards, and says when that clock misbehaves."""

    def __init__(self, wall: float) -> None:
        self._reading = 0.0
        self._offset = 0.0
        self._changed_at = wall
        self._reset_at = -RESET_SHOWN_FOR
        self._reset_by = 0.0
        self.started = False
        """Simulated time is zero until /clock arrives, which must not pass for the time."""

    @property
    def now(self) -> float:
        return self._reading + self._offset

    def translate(self, stamp: float) -> float:
        """A message's stamp on the scale of `now`."""
        return stamp + self._offset

    def read(self, node: Node) -> float:
        self.update(node.get_clock().now().nanoseconds / 1e9, time.monotonic())
        return self.now

    def update(self, reading: float, wall: float) -> None:
        if reading == self._reading:
            return
        if reading < self._reading:
            self._reset_at, self._reset_by = wall, self._reading - reading
            self._offset += self._reset_by
        self._reading, self._changed_at, self.started = reading, wall, True

    def halt(self, wall: float) -> str | None:
        """Why time stands still, if it does."""
        still = wall - self._changed_at
        if not self.started and still > ABSENT_AFTER:
            return "no /clock: use_sim_time is true, so start the simulator or set it to false"
        if self.started and still > PAUSED_AFTER:
            return f"/clock is paused at {self._reading:.2f} s"
        return None

    def reset(self, wall: float) -> str | None:
        """The latest jump back, while it is news."""
        if self._reset_by and wall - self._reset_at < RESET_SHOWN_FOR:
            return f"the clock was reset: it went back by {self._reset_by:.2f} s"
        return None
