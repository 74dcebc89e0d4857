"""Plays an events file once, however often the planner restarts."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence

from shopfleet.model.commands import AddJobs, Request
from shopfleet.production.ledger import Ledger


class Script:
    def __init__(self, ledger: Ledger, events: Sequence[Request]) -> None:
        self._ledger = ledger
        self._left = deque(events[ledger.shift.events_played :])

    def __bool__(self) -> bool:
        return bool(self._left)

    @property
    def has_orders(self) -> bool:
        return any(isinstance(request.command, AddJobs) for request in self._left)

    def due(self) -> Iterator[Request]:
        """Each is counted as played in the commit that stores its effect."""
        shift = self._ledger.shift
        while self._left and shift.origin is not None and (self._left[0].at or 0) <= shift.time:
            shift.events_played += 1
            yield self._left.popleft()
