"""Keeps count of the ended actions that swell a vehicle's state."""

from __future__ import annotations

from shopfleet.vehicle.drivers.vda5050.protocol.dialect import Dialect
from shopfleet.vehicle.drivers.vda5050.protocol.factsheet import Factsheet
from shopfleet.vehicle.drivers.vda5050.protocol.state import State

MOST_BEFORE_NEW_ORDER = 60
"""About 5 kB. No fewer, since a vehicle must stop to take a new order."""

MOST_BEFORE_CLEARING = 10


class EndedActions:
    """Those that outlast a clearing are not counted again, so it is never repeated in vain."""

    def __init__(self, dialect: Dialect) -> None:
        self._clear_action = dialect.clear_action
        self._listed = 0
        self._lasting = 0
        self._order: str | None = None

    def on_state(self, state: State) -> None:
        self._listed = sum(action.ended for action in state.actions)
        cleared = not self._clear_action and self._order not in (None, state.order_id)
        self._lasting = self._listed if cleared else min(self._lasting, self._listed)
        self._order = state.order_id

    def needs_new_order(self, sheet: Factsheet) -> bool:
        return not self._clear_action and self._count >= self._allowance(sheet)

    def due_action(self, sheet: Factsheet) -> str | None:
        """The instant action that clears them, when it is time to send it."""
        kind = self._clear_action
        if not (kind and sheet.takes_instant_action(kind)) or self._count < self._allowance(sheet):
            return None
        self._lasting = self._listed
        return kind

    def is_overflowing(self, sheet: Factsheet) -> bool:
        """Clearing is overdue, so that nothing should be added without need."""
        limit = min(sheet.most(self._array), 2 * MOST_BEFORE_NEW_ORDER)
        return self._listed >= 0.75 * limit

    @property
    def _count(self) -> int:
        return self._listed - self._lasting

    @property
    def _array(self) -> str:
        return "state.instantActionStates" if self._clear_action else "state.actionStates"

    def _allowance(self, sheet: Factsheet) -> int:
        most = MOST_BEFORE_CLEARING if self._clear_action else MOST_BEFORE_NEW_ORDER
        return max(2, min(most, sheet.most(self._array) // 2))
