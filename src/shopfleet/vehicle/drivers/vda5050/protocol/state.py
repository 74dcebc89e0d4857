"""The JSON that comes from a vehicle: only the fields that the agent reads."""

from __future__ import annotations

from datetime import datetime

import msgspec

from shopfleet.model.grants import Handling
from shopfleet.vehicle.drivers.vda5050.protocol.ids import is_handling, is_own, names_handling


class Incoming(msgspec.Struct, rename="camel", frozen=True):
    """A message from a vehicle, or a part of one."""


class Position(Incoming, frozen=True):
    """Where the vehicle believes that it is."""

    x: float
    y: float
    theta: float
    map_id: str
    position_initialized: bool


class NodeOrEdge(Incoming, frozen=True):
    """A node or an edge that is still to be driven."""

    sequence_id: int
    released: bool


class Action(Incoming, frozen=True):
    """How far an action has come."""

    action_id: str
    action_status: str
    action_type: str | None = None
    result_description: str | None = None

    @property
    def ended(self) -> bool:
        return self.action_status in ("FINISHED", "FAILED")


class Reference(Incoming, frozen=True):
    """What an error is about."""

    reference_value: str


class Error(Incoming, frozen=True):
    """Something that the vehicle complains of."""

    error_type: str
    error_level: str
    error_description: str | None = None
    error_references: tuple[Reference, ...] | None = None

    def names(self, identifier: str) -> bool:
        return any(item.reference_value == identifier for item in self.error_references or ())

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.error_type, self.error_description)))


class Safety(Incoming, frozen=True):
    """The state of its emergency stop and its protective field."""

    e_stop: str
    field_violation: bool


class PowerSupply(Incoming, frozen=True):
    """The state of its battery."""

    battery_charge: float | None = None
    """In per cent."""
    charging: bool = False


class Connection(Incoming, frozen=True):
    """Whether the broker has a connection to the vehicle."""

    connection_state: str


class Visualization(Incoming, frozen=True, kw_only=True):
    """A position, which may come more often than states do."""

    timestamp: str = ""
    agv_position: Position | None = None

    @property
    def seconds(self) -> float | None:
        """By the vehicle's own clock."""
        try:
            return msgspec.convert(self.timestamp, datetime).timestamp()
        except (ValueError, OverflowError, msgspec.ValidationError):
            return None


class State(Visualization, frozen=True):
    """All that the vehicle says of itself and its order."""

    order_id: str
    order_update_id: int
    last_node_id: str
    last_node_sequence_id: int
    node_states: tuple[NodeOrEdge, ...]
    edge_states: tuple[NodeOrEdge, ...]
    action_states: tuple[Action, ...]
    errors: tuple[Error, ...]
    driving: bool
    operating_mode: str
    safety_state: Safety
    paused: bool | None = None
    instant_action_states: tuple[Action, ...] = ()
    battery_state: PowerSupply = PowerSupply()

    @property
    def charge(self) -> float | None:
        percent = self.battery_state.battery_charge
        return None if percent is None else percent / 100

    @property
    def charging(self) -> bool:
        """By the standard, this is false only once it can take an order."""
        return self.battery_state.charging

    @property
    def actions(self) -> tuple[Action, ...]:
        return self.action_states + self.instant_action_states

    @property
    def automatic(self) -> bool:
        return self.operating_mode in ("AUTOMATIC", "SEMIAUTOMATIC")

    @property
    def intervened(self) -> bool:
        """It is steered by hand, but keeps its order, and takes nothing but a cancellation."""
        return self.operating_mode == "INTERVENED"

    @property
    def starting_up(self) -> bool:
        """Nothing else in the state can be trusted yet."""
        return self.operating_mode == "STARTUP"

    @property
    def blocked(self) -> bool:
        """Its protective field or its bumper stops it, and that ends by itself."""
        return self.safety_state.field_violation or self.safety_state.e_stop == "AUTOACK"

    @property
    def has_base(self) -> bool:
        return any(node.released for node in self.node_states)

    @property
    def has_route(self) -> bool:
        return bool(self.node_states or self.edge_states)

    @property
    def handling(self) -> bool:
        """One of our picks or drops is under way."""
        return any(is_handling(item.action_id) and not item.ended for item in self.action_states)

    @property
    def acting(self) -> bool:
        """An action of some other master's order is under way."""
        return any(not (a.ended or is_own(a.action_id)) for a in self.action_states)

    def action(self, identifier: str) -> Action | None:
        return next((item for item in self.actions if item.action_id == identifier), None)

    def action_for(self, handling: Handling) -> Action | None:
        named = (a for a in self.action_states if names_handling(a.action_id, handling.id))
        return next(named, None)

    def error_about(self, identifier: str) -> Error | None:
        return next((error for error in reversed(self.errors) if error.names(identifier)), None)

    def error_of_level(self, level: str) -> Error | None:
        return next((error for error in self.errors if error.error_level == level), None)

    def refusal(self, order_id: str) -> Error | None:
        """The error that names the order, or else the latest: not all vehicles name it."""
        return self.error_about(order_id) or next(reversed(self.errors), None)

    def fault(self, map_id: str) -> str | None:
        """Why the vehicle cannot be driven, in its own words where it has any."""
        if not self.automatic:
            return f"the vehicle is in {self.operating_mode} mode"
        if self.safety_state.e_stop not in ("NONE", "AUTOACK"):
            return f"the vehicle's emergency stop is on ({self.safety_state.e_stop})"
        # Some vehicles call a protective stop fatal for as long as it lasts.
        if (fatal := self.error_of_level("FATAL")) and not self.blocked:
            return f"the vehicle reports {fatal}"
        if self.agv_position is None:
            return "the vehicle reports no position"
        if not self.agv_position.position_initialized:
            return "the vehicle's position is not initialised"
        if self.agv_position.map_id != map_id:
            return f"the vehicle is on map {self.agv_position.map_id!r}, not {map_id!r}"
        return None
