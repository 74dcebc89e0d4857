"""Starts and stops charging, until the vehicle's state says what its grant asks for."""

from __future__ import annotations

import math

from shopfleet.model.grants import Grant, Handling
from shopfleet.vehicle.drivers.vda5050.orders.order import RESEND_AFTER
from shopfleet.vehicle.drivers.vda5050.protocol.dialect import Json
from shopfleet.vehicle.drivers.vda5050.protocol.ids import is_own
from shopfleet.vehicle.drivers.vda5050.protocol.messages import MessageBuilder
from shopfleet.vehicle.drivers.vda5050.protocol.state import Action, State

START, STOP = "startCharging", "stopCharging"

FULL = 0.98
"""A vehicle that ceases or refuses to charge at this level does so because it is full."""

CHARGER_PATIENCE = 60.0
"""Seconds for a vehicle and its charger to agree, at the start and at the end."""

LONGEST_PAUSE = 30.0
"""Seconds. Repeats slow down to this, as the vehicle lists each one."""


def charge_in(grant: Grant | None) -> Handling | None:
    handling = grant.handling if grant else None
    return handling if handling and handling.kind == "charge" else None


class ChargingSwitch:
    """It goes by the state's `charging`, so a lost message or a new agent changes nothing."""

    def __init__(self, messages: MessageBuilder) -> None:
        self._messages = messages
        self._due: str | None = None
        """The action that has yet to have its effect."""
        self._unanswered: str | None = None
        """The id of the last that was sent, until the vehicle lists it or must have missed it."""
        self._own: dict[str, str] = {}
        """The type of each that was sent, by id, since a state need not name types."""
        self._is_ours = False
        """The vehicle charges, or may do so, because an agent has told it to."""
        self._has_tried = False
        """During this stay on the charger, it has charged or has refused to."""
        self._failure = ""
        self._due_since = self._sent_at = -math.inf
        self._pause = 0.0

    def on_state(self, now: float, state: State) -> None:
        self._own = {k: v for k, v in self._own.items() if k == self._unanswered or state.action(k)}
        if sent := self._unanswered:
            action, error = state.action(sent), state.error_about(sent)
            if error and not action:
                self._failure = str(error)
            if action or error or now - self._sent_at > RESEND_AFTER:
                self._unanswered = None
        for kind, action in self._listed(state)[-1:]:
            has_failed = action.action_status == "FAILED"
            self._is_ours |= kind == START and not has_failed
            is_awaited = self._own.get(action.action_id, "") == self._due
            if has_failed and is_awaited and not self._under_way(state, kind):
                cause = state.error_about(action.action_id) or action.result_description
                self._failure = str(cause or "no cause is given")
        self._is_ours &= self.is_engaged(state)

    def is_engaged(self, state: State) -> bool:
        """It charges, or is about to begin or end that. So it must get no order."""
        under_way = self._under_way(state, START) or self._under_way(state, STOP)
        return state.charging or under_way or self._unanswered is not None

    @property
    def awaits_answer(self) -> bool:
        return self._unanswered is not None

    @property
    def is_due(self) -> bool:
        return self._due is not None

    def review(self, now: float, state: State, wanted: bool, has_work: bool) -> None:
        """A vehicle that has begun to charge by itself is left to it, until it has work."""
        due, charge = None, state.charge or 0.0
        self._has_tried = wanted and (self._has_tried or state.charging or bool(self._failure))
        if wanted and not state.charging and charge < (FULL if self._has_tried else 1.0):
            due = START
        elif not wanted and (state.charging or self._under_way(state, START)):
            due = STOP if self._is_ours or has_work else None
        if due != self._due:
            self._due, self._due_since, self._failure, self._pause = due, now, "", 0.0
            self._own = {key: kind for key, kind in self._own.items() if kind != due}

    def excuse(self, now: float) -> None:
        """Nothing can be sent now. The vehicle's time runs anew from here."""
        self._due_since = now

    def next_action(self, now: float, state: State) -> Json | None:
        kind = self._due
        if kind is None or self._unanswered or 0 <= now - self._sent_at < self._pause:
            return None
        if self._under_way(state, kind) or not self._messages.factsheet.takes_instant_action(kind):
            return None
        action = self._messages.instant_action(kind, blocks=True)
        self._unanswered, self._sent_at = action["actionId"], now
        self._own[action["actionId"]] = kind
        self._pause = min(2 * max(self._pause, RESEND_AFTER), LONGEST_PAUSE)
        self._is_ours |= kind == START
        return action

    def fault(self, now: float) -> str | None:
        kind = self._due
        if kind and self._failure:
            return f"{kind} failed: {self._failure}"
        if kind is None or now - self._due_since <= CHARGER_PATIENCE:
            return None
        if not self._messages.factsheet.takes_instant_action(kind):
            return f"by its factsheet the vehicle has no instant action {kind}"
        return f"the vehicle has not carried out {kind}"

    def _listed(self, state: State) -> list[tuple[str, Action]]:
        """Those of this agent and of earlier ones, in the vehicle's order."""
        ours = (action for action in state.actions if is_own(action.action_id))
        typed = ((a.action_type or self._own.get(a.action_id, ""), a) for a in ours)
        return [(kind, action) for kind, action in typed if kind in (START, STOP)]

    def _under_way(self, state: State, kind: str) -> bool:
        """Some vehicles never end a start. A later stop that is done makes it void."""
        running = False
        for listed, action in self._listed(state):
            if listed == kind:
                running |= not action.ended
            elif action.action_status == "FINISHED":
                running = False
        return running
