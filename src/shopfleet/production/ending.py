"""When a run ends.

It ends once all jobs have ended and the vehicles have parked. With jobs left, only a simulation
that nobody attends gives up: a real shop waits for as long as it takes.
"""

from __future__ import annotations

import math

from shopfleet.model.dispatch import FloorView
from shopfleet.production.executor import PlanExecutor
from shopfleet.production.script import EventScript
from shopfleet.production.settings import PlannerSettings
from shopfleet.production.standstill import StandstillTimer
from shopfleet.production.state.shop_state import ShopState

NOT_PARKED = ("driving", "waiting", "unloading")

LONGEST_PARKING = 60.0
"""Seconds that a run waits for the vehicles to park."""

GIVE_UP_AFTER = 150.0
"""Seconds with no activity, after which a simulation gives up."""

LONGEST_FAULT = 3600.0
"""Seconds with no progress, after which it gives up even if an injected fault still lasts."""


class EndingRules:
    """Says whether a run is over, and whether a shop that stands still has cause to."""

    def __init__(
        self,
        state: ShopState,
        settings: PlannerSettings,
        script: EventScript,
        standstill: StandstillTimer,
    ) -> None:
        self._state, self._settings = state, settings
        self._script, self._standstill = script, standstill

    def is_over(self, floor: FloorView, has_failed: bool) -> bool:
        """`has_failed` if not even a first plan was found."""
        if self._settings.stay:
            return False
        if not self._state.jobs:
            return not self._script.has_orders and self._has_parked(floor)
        may_give_up = self._settings.simulated and not self._state.shift.attended
        return may_give_up and (has_failed or self._is_hopeless())

    def is_worth_waiting(self, floor: FloorView, executor: PlanExecutor) -> bool:
        """Whether the clock, the events file, a charge, a person or a restart may bring work."""
        if executor.wake_at < math.inf or (self._script.has_events and self._state.jobs):
            return True
        if executor.is_charging_for_work:
            return True
        if self._settings.lockstep:
            return False
        is_any_silent = any(view.status.state == "silent" for view in floor.vehicles.values())
        return is_any_silent or executor.awaits_confirmation

    def _has_parked(self, floor: FloorView) -> bool:
        if self._standstill.since_progress(self._state.time) > LONGEST_PARKING:
            return True
        states = {view.status.state for view in floor.vehicles.values()}
        if "charging" in states:  # Nobody waits for that, nor for those who queue behind it.
            states.discard("waiting")
        return states.isdisjoint(NOT_PARKED)

    def _is_hopeless(self) -> bool:
        time = self._state.time
        return (
            self._standstill.since_activity(time) > GIVE_UP_AFTER
            or self._standstill.since_progress(time) > LONGEST_FAULT
        )
