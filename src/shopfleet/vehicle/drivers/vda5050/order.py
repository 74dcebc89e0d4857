"""One VDA 5050 order: what it has released, and what the vehicle has confirmed of it."""

from __future__ import annotations

from collections.abc import Sequence

from shopfleet.model.grants import Handling, Waypoint
from shopfleet.vehicle.drivers.vda5050.messages import Json, Messages, Node, new_id
from shopfleet.vehicle.drivers.vda5050.state import State

RESEND_AFTER = 1.0
"""Seconds before a message with no answer goes out again. For orders, this doubles each time."""

LONGEST_RESEND = 8.0


class Order:
    """One update is under way at a time. What was sent counts as released, confirmed or not."""

    def __init__(
        self, messages: Messages, start: Waypoint, handling: Handling | None = None
    ) -> None:
        self.id = new_id()
        self.handling = handling
        self.horizon: tuple[Waypoint, ...] = ()
        self.updated_at = 0.0
        self.unconfirmed: Json | None = None
        self.accepted = False
        self.void = False
        """It is to be cancelled, or the vehicle has dropped it."""
        self._messages = messages
        self._base = [self._node(0, start)]
        self._confirmed_end = 0
        self._update = -1
        self._send_at = 0.0
        self._patience = RESEND_AFTER

    @property
    def base(self) -> list[Waypoint]:
        """From the last node that the vehicle has reached."""
        return [node.waypoint for node in self._base]

    @property
    def driven(self) -> bool:
        return len(self._base) == 1

    def update(self, now: float, release: Sequence[Waypoint], horizon: Sequence[Waypoint]) -> None:
        """Stitches at the last released node."""
        stitch = self._base[-1]
        nodes = [
            self._node(stitch.sequence + 2 * count, waypoint)
            for count, waypoint in enumerate((*release, *horizon), 1)
        ]
        released, planned = nodes[: len(release)], nodes[len(release) :]
        self._base += released
        self._update += 1
        self.horizon = tuple(horizon)
        self.unconfirmed = self._messages.order(
            self.id, self._update, [stitch, *released], planned, self.handling
        )
        self.updated_at = self._send_at = now
        self._patience = RESEND_AFTER

    def due(self, now: float) -> Json | None:
        """The unconfirmed update, when it is time to send it. A vehicle ignores a repeat."""
        if self.unconfirmed is None or now < self._send_at:
            return None
        self._send_at = now + self._patience
        self._patience = min(2 * self._patience, LONGEST_RESEND)
        return self.unconfirmed

    def on_state(self, state: State) -> None:
        if state.order_id != self.id:
            self.void |= self.accepted
            return
        self.accepted = True
        if state.order_update_id == self._update:
            self.unconfirmed = None
            self._confirmed_end = self._base[-1].sequence
        self._pass_nodes(state)
        if not state.has_base and self._base[0].sequence < self._confirmed_end:
            self.void = True

    def _pass_nodes(self, state: State) -> None:
        # Until a vehicle has passed an order's first node, it names the last of the order before.
        last = state.last_node_sequence_id
        if any(node.sequence_id <= last for node in state.node_states):
            return
        for index, node in enumerate(self._base):
            if (node.id, node.sequence) == (state.last_node_id, last):
                del self._base[:index]
                return

    def _node(self, sequence: int, waypoint: Waypoint) -> Node:
        name = f"{self.id}.{sequence}" if waypoint.node is None else waypoint.node
        return Node(name, sequence, waypoint)
