"""The run's time: seconds since the fleet had its first plan and was started.

It follows the fleet's clock, also while no planner runs, but it never goes back.
"""

from __future__ import annotations

from shopfleet.production.state.shop_state import ShopState

LONG_ABSENCE = 60.0
"""Seconds with no planner, after which a real fleet waits for its operator again."""


class RunClock:
    """Turns readings of the fleet's clock into the time of the shop's state."""

    def __init__(self, state: ShopState, autostart: bool) -> None:
        self._state, self._autostart = state, autostart

    @property
    def is_running(self) -> bool:
        return self._state.shift.origin is not None

    def start(self, now: float) -> None:
        self._state.run_began(now)

    def advance(self, now: float) -> bool:
        """True if the clock has jumped so far that the fleet needs a new `start`."""
        origin, time = self._state.shift.origin, self._state.time
        if origin is None:
            return False
        needs_start = abs(now - origin - time) > LONG_ABSENCE and not self._autostart
        if needs_start:
            self._state.start_lapsed()
        if now - origin < time - 1e-6:
            origin = now - time
        self._state.clock_read(origin, max(time, round(now - origin, 6)))
        return needs_start
