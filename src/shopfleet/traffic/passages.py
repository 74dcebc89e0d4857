"""When a vehicle really reached and left each node."""

from __future__ import annotations

from collections import deque

from shopfleet.model.dispatch import Passage
from shopfleet.traffic.course import SAME, Course

KEPT = 12
"""Passages in each floor message: enough that a few lost messages lose none."""


class PassageLog:
    """The last few nodes that one vehicle has reached, with the times."""

    def __init__(self) -> None:
        self.recent: deque[Passage] = deque(maxlen=KEPT)
        self._seen_at = 0.0

    def placed(self, now: float, node: str | None) -> None:
        self._leave(now)
        self._reach(node, now)
        self._seen_at = now

    def reported(self, now: float, course: Course, progress: float) -> None:
        """Call before the course advances. Times between two reports are interpolated."""
        driven = progress - course.progress
        if driven > SAME:
            for move in course.moves_between(course.progress, progress):
                self._leave(max(self._seen_at, self.recent[-1].arrive if self.recent else 0.0))
                if move.finish <= progress + SAME:
                    share = min(1.0, (move.finish - course.progress) / driven)
                    self._reach(move.end.node, self._seen_at + share * (now - self._seen_at))
        self._seen_at = now

    def _leave(self, time: float) -> None:
        if self.recent and self.recent[-1].depart is None:
            self.recent[-1] = self.recent[-1]._replace(depart=time)

    def _reach(self, node: str | None, time: float) -> None:
        if node is not None:
            serial = self.recent[-1].serial + 1 if self.recent else 0
            self.recent.append(Passage(serial, node, time, None))
