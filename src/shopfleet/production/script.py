"""Plays an events file once, however often the planner restarts."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence

from shopfleet.model.commands import AddJobs, Request
from shopfleet.production.state.shop_state import ShopState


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

    def due(self) -> Iterator[Request]:
        """Each is counted as played in the commit that stores its effect."""
        while self._left and (self._left[0].at or 0) <= self._state.time:
            self._state.scripted_event_played()
            yield self._left.popleft()
