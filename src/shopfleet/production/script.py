"""Plays an events file once, however often the planner restarts."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence

from shopfleet.model.commands import AddJobs, Command, Request
from shopfleet.production.state.shop_state import ShopState

LONGEST_DELAY = 60.0
"""Seconds by which an event may be put off, and with it those that follow."""


class EventScript:
    """The commands of an events file that are still to come, in order of time."""

    def __init__(self, state: ShopState, events: Sequence[Request]) -> None:
        self._state = state
        self._left = deque(events[state.shift.events_played :])

    @property
    def has_events(self) -> bool:
        return bool(self._left)

    @property
    def has_orders(self) -> bool:
        return any(isinstance(request.command, AddJobs) for request in self._left)

    @property
    def next_at(self) -> float:
        return (self._left[0].at or 0.0) if self._left else math.inf

    def due(self, is_worth_delaying: Callable[[Command], bool]) -> Iterator[Request]:
        """Each is counted as played in the commit that stores its effect."""
        while (late := self._state.time - self.next_at) >= 0:
            if late < LONGEST_DELAY and is_worth_delaying(self._left[0].command):
                return
            self._state.scripted_event_played()
            yield self._left.popleft()
