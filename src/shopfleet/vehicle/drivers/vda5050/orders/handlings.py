"""Picks and drops, none of which may happen twice."""

from __future__ import annotations

from shopfleet.model.grants import Grant, Handling
from shopfleet.vehicle.drivers.vda5050.charging import charge_in
from shopfleet.vehicle.drivers.vda5050.orders.order import Order
from shopfleet.vehicle.drivers.vda5050.protocol.ids import is_handling, names_handling
from shopfleet.vehicle.drivers.vda5050.protocol.messages import VERBS
from shopfleet.vehicle.drivers.vda5050.protocol.state import State


class HandlingLog:
    """Which one the vehicle has finished last, and which one has failed."""

    def __init__(self) -> None:
        self.finished: str | None = None
        self._finished_action = ""
        self._failed: str | None = None
        self._cause = ""
        self._automatic = True

    def on_state(self, state: State, order: Order | None) -> None:
        if self._automatic and not state.automatic:
            self._failed = None  # an operator is seeing to it
        self._automatic = state.automatic
        for action in state.action_states:
            if is_handling(action.action_id) and action.action_status == "FINISHED":
                self._finished_action = action.action_id
        handling = order.handling if order else None
        self.look_up(handling)
        if order and handling and order.accepted and handling.id != self.finished:
            cause = _failure(state, order, handling)
            if cause:
                self._failed, self._cause = handling.id, f"{described(handling)} failed: {cause}"

    def look_up(self, handling: Handling | None) -> None:
        """Learns whether the vehicle has done it, perhaps for an earlier agent."""
        if handling and names_handling(self._finished_action, handling.id):
            self.finished = handling.id

    def open(self, grant: Grant | None) -> Handling | None:
        """The grant's pick or drop, unless that is done."""
        handling = grant.handling if grant and not charge_in(grant) else None
        return handling if handling and handling.id != self.finished else None

    def ended(self, handling: Handling) -> bool:
        return handling.id in (self.finished, self._failed)

    def fault(self, grant: Grant | None) -> str | None:
        handling = self.open(grant)
        return self._cause if handling and handling.id == self._failed else None


def described(handling: Handling) -> str:
    return f"the {VERBS[handling.kind]} of {handling.job} at {handling.station}"


def _failure(state: State, order: Order, handling: Handling) -> str | None:
    action = state.action_for(handling)
    if state.order_id != order.id or action is None:
        return "the vehicle dropped the order, and may or may not have done it"
    if action.action_status != "FAILED":
        return None
    error = state.error_about(action.action_id)
    return str(error or action.result_description or "no cause is given")
