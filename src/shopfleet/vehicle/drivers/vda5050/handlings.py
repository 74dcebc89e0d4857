"""Picks and drops, none of which may happen twice."""

from __future__ import annotations

from shopfleet.model.grants import Grant, Handling
from shopfleet.vehicle.drivers.vda5050.messages import action_id, handling_id
from shopfleet.vehicle.drivers.vda5050.order import Order
from shopfleet.vehicle.drivers.vda5050.state import State


class Handlings:
    def __init__(self) -> None:
        self.finished: str | None = None
        self._failed: str | None = None
        self._cause = ""
        self._automatic = True

    def on_state(self, state: State, order: Order | None) -> None:
        if self._automatic and not state.automatic:
            self._failed = None  # an operator is seeing to it
        self._automatic = state.automatic
        for action in state.action_states:
            name = handling_id(action.action_id)
            if name is not None and action.action_status == "FINISHED":
                self.finished = name
        handling = order.handling if order else None
        if order and handling and order.accepted and handling.id != self.finished:
            cause = _failure(state, order, action_id(handling.id))
            if cause:
                verb = "pick" if handling.kind == "load" else "drop"
                self._failed = handling.id
                self._cause = f"the {verb} of {handling.job} at {handling.station} failed: {cause}"

    def open(self, grant: Grant | None) -> Handling | None:
        """The grant's handling, unless that is done."""
        handling = grant.handling if grant else None
        return handling if handling and handling.id != self.finished else None

    def ended(self, handling: Handling) -> bool:
        return handling.id in (self.finished, self._failed)

    def fault(self, grant: Grant | None) -> str | None:
        handling = self.open(grant)
        return self._cause if handling and handling.id == self._failed else None


def _failure(state: State, order: Order, identifier: str) -> str | None:
    action = state.action(identifier)
    if state.order_id != order.id or action is None:
        return "the vehicle dropped the order, and may or may not have done it"
    if action.action_status != "FAILED":
        return None
    return str(state.error_about(identifier) or action.result_description or "no cause is given")
