"""One VDA 5050 order: what it has released, and what the vehicle has confirmed of it."""

from __future__ import annotations

from collections.abc import Sequence

from shopfleet.model.geometry import bearing, wrap
from shopfleet.model.grants import Handling, Waypoint
from shopfleet.vehicle.drivers.vda5050.line import point
from shopfleet.vehicle.drivers.vda5050.orders.docking import Dock
from shopfleet.vehicle.drivers.vda5050.protocol.dialect import Json
from shopfleet.vehicle.drivers.vda5050.protocol.ids import new_order_id
from shopfleet.vehicle.drivers.vda5050.protocol.messages import MessageBuilder, Node
from shopfleet.vehicle.drivers.vda5050.protocol.state import State

RESEND_AFTER = 1.0
"""Seconds before a message with no answer goes out again. For orders, this doubles each time."""

LONGEST_RESEND = 8.0


class Order:
    """One update is under way at a time. What was sent counts as released, confirmed or not."""

    def __init__(
        self,
        messages: MessageBuilder,
        start: Waypoint,
        heading: float,
        dock: Dock | None = None,
        handling: Handling | None = None,
    ) -> None:
        """With a `dock`, it stays in the bay there and does the handling. It is never extended."""
        self.id = messages.factsheet.fitted_id(new_order_id())
        self.handling = handling
        self.on_course = dock is None
        self.horizon: tuple[Waypoint, ...] = ()
        self.waiting_since = 0.0
        """For the vehicle to take the last update, or to do the handling."""
        self.unconfirmed: Json | None = None
        self.accepted = False
        self.void = False
        """It is to be cancelled, or the vehicle has dropped it."""
        self._messages = messages
        self._base = [self._node(0, start, wrap(heading), dock)]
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

    @property
    def too_long(self) -> bool:
        """Even the shortest update is more than the vehicle takes."""
        return self.unconfirmed is not None and not self._messages.fits(self.unconfirmed)

    def update(
        self,
        now: float,
        release: Sequence[Waypoint] = (),
        horizon: Sequence[Waypoint] = (),
        dock: Dock | None = None,
    ) -> None:
        """Stitches at the last released node, and adds as much as the vehicle has room for."""
        room = self._messages.factsheet.most_nodes - len(self._base)
        if release and room <= 0:
            return
        nodes = [self._base[-1]]
        for waypoint in (*release, *horizon)[: max(0, room)]:
            heading = bearing(point(nodes[-1].waypoint), point(waypoint))
            nodes.append(self._node(nodes[-1].sequence + 2, waypoint, heading, dock))
        self._update += 1
        while True:
            released = min(len(nodes), 1 + len(release))
            self.unconfirmed = self._messages.order(self.id, self._update, nodes, released)
            if len(nodes) <= min(2, released) or self._messages.fits(self.unconfirmed):
                break
            nodes.pop()
        self._base += nodes[1:released]
        self.horizon = tuple(horizon)
        self.waiting_since = self._send_at = now
        self._patience = RESEND_AFTER

    def due(self, now: float) -> Json | None:
        """The unconfirmed update, when it is time to send it. A vehicle ignores a repeat."""
        if self.unconfirmed is None or now < self._send_at or self.too_long:
            return None
        self._send_at = now + self._patience
        self._patience = min(2 * self._patience, LONGEST_RESEND)
        return self.unconfirmed

    def excuse(self, now: float) -> None:
        """The vehicle cannot be expected to act now. Its time runs anew from here."""
        self.waiting_since, self._patience = now, RESEND_AFTER
        self._send_at = min(self._send_at, now + RESEND_AFTER)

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

    def _node(self, sequence: int, waypoint: Waypoint, heading: float, dock: Dock | None) -> Node:
        name = f"{self.id}.{sequence}" if waypoint.node is None else waypoint.node
        name = self._messages.factsheet.fitted_id(name)
        if dock is None or dock.waypoint != waypoint:
            return Node(name, sequence, waypoint, heading)
        return Node(name, sequence, waypoint, dock.heading, True, dock.backwards, self.handling)
