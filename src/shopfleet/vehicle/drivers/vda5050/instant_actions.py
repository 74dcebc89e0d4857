"""Pausing, resuming and cancelling, each sent until the vehicle has answered it."""

from __future__ import annotations

from shopfleet.vehicle.drivers.vda5050.orders.order import RESEND_AFTER
from shopfleet.vehicle.drivers.vda5050.protocol.dialect import Json
from shopfleet.vehicle.drivers.vda5050.protocol.ids import is_own
from shopfleet.vehicle.drivers.vda5050.protocol.messages import MessageBuilder
from shopfleet.vehicle.drivers.vda5050.protocol.state import State

PAUSE, RESUME, CANCEL = "startPause", "stopPause", "cancelOrder"

PATIENCE = 5.0
"""Seconds in which a vehicle must have stopped or resumed."""

LONGEST_REPEAT = 30.0
"""Seconds. Repeats slow down to this once patience is over, as the vehicle lists each one."""


class InstantActions:
    """The instant actions that one vehicle has yet to answer, and whose its pause is."""

    def __init__(self, messages: MessageBuilder) -> None:
        self.awaited: dict[str, str] = {}
        """The type of each action, by its id, that the vehicle has not yet ended."""
        self.paused_by_hand = False
        """Someone paused it at the vehicle, and only they may end that."""
        self._messages = messages
        self._last: list[str] = []
        self._sent_at = 0.0
        self._unmet_since = 0.0
        self._repeating_since = 0.0
        self._in_contact = False
        self._pause_is_ours = True

    def on_lost_contact(self) -> None:
        """A pause that is found afterwards comes from an agent's exit or its last will."""
        self._pause_is_ours = not self.paused_by_hand

    def on_state(self, state: State) -> None:
        pausing = PAUSE in self.awaited.values() or _shows_our_pause(state)
        for identifier in list(self.awaited):
            action = state.action(identifier)
            if action.ended if action else state.error_about(identifier):
                del self.awaited[identifier]
        if state.paused:
            self._pause_is_ours |= pausing and not self.paused_by_hand
        elif PAUSE not in self.awaited.values():
            self._pause_is_ours = False
        self.paused_by_hand = bool(state.paused) and not self._pause_is_ours

    def stays_paused(self, state: State | None) -> bool:
        return bool(state and state.paused) and RESUME not in self.awaited.values()

    def ask(self, now: float, state: State | None, wanted: list[str]) -> list[Json]:
        """The actions to send now. A stop never waits for an earlier answer."""
        awaited = list(self.awaited.values())
        if not self._last or state is None or (state.blocked and not state.driving):
            self._unmet_since = now
        if self._in_contact != bool(state):
            self._in_contact, self._repeating_since = bool(state), now
        if not wanted and not awaited:
            self._last = []
            return []
        new = [kind for kind in wanted if kind not in self._last]
        if any(kind != RESUME or not awaited for kind in new):
            self._repeating_since = now
        else:
            under_way = state and any(map(state.action, self.awaited))
            overdue = self._sent_at - self._repeating_since - PATIENCE
            if under_way or now - self._sent_at < min(max(RESEND_AFTER, overdue), LONGEST_REPEAT):
                return []
        self._last, self._sent_at = wanted or awaited, now
        actions = [self._messages.instant_action(kind, blocks=True) for kind in self._last]
        self.awaited = {action["actionId"]: action["actionType"] for action in actions}
        return actions

    def fault(self, now: float) -> str | None:
        if self._last and now - self._unmet_since > PATIENCE:
            return f"the vehicle has not carried out {' and '.join(self._last)}"
        return None


def _shows_our_pause(state: State) -> bool:
    """Whether the latest pause or resume that the vehicle lists is a pause from an agent."""
    switches = [item for item in state.actions if item.action_type in (PAUSE, RESUME)]
    return any(item.action_type == PAUSE and is_own(item.action_id) for item in switches[-1:])
