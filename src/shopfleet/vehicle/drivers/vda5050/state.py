"""The JSON that comes from a vehicle: only the fields that the agent reads."""

from __future__ import annotations

from datetime import datetime

import msgspec

from shopfleet.vehicle.drivers.vda5050.messages import OWN_PREFIX, handling_id

_ORDER_REFUSALS = {"validationError", "orderError", "orderUpdateError", "noRouteError"}


class _Json(msgspec.Struct, rename="camel", frozen=True):
    pass


class Position(_Json, frozen=True):
    x: float
    y: float
    theta: float
    map_id: str
    position_initialized: bool


class Element(_Json, frozen=True):
    """A node or an edge that is still to be driven."""

    sequence_id: int
    released: bool


class Action(_Json, frozen=True):
    action_id: str
    action_status: str
    action_type: str | None = None
    result_description: str | None = None

    @property
    def ended(self) -> bool:
        return self.action_status in ("FINISHED", "FAILED")


class Reference(_Json, frozen=True):
    reference_value: str


class Error(_Json, frozen=True):
    error_type: str
    error_level: str
    error_description: str | None = None
    error_references: tuple[Reference, ...] | None = None

    def names(self, identifier: str) -> bool:
        return any(item.reference_value == identifier for item in self.error_references or ())

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.error_type, self.error_description)))


class Safety(_Json, frozen=True):
    e_stop: str
    field_violation: bool


class Connection(_Json, frozen=True):
    connection_state: str


class Visualization(_Json, frozen=True, kw_only=True):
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
    order_id: str
    order_update_id: int
    last_node_id: str
    last_node_sequence_id: int
    node_states: tuple[Element, ...]
    edge_states: tuple[Element, ...]
    action_states: tuple[Action, ...]
    errors: tuple[Error, ...]
    driving: bool
    operating_mode: str
    safety_state: Safety
    paused: bool | None = None

    @property
    def automatic(self) -> bool:
        return self.operating_mode in ("AUTOMATIC", "SEMIAUTOMATIC")

    @property
    def has_base(self) -> bool:
        return any(node.released for node in self.node_states)

    @property
    def has_route(self) -> bool:
        return bool(self.node_states or self.edge_states)

    @property
    def handling(self) -> bool:
        """One of our picks or drops is under way."""
        return any(handling_id(item.action_id) and not item.ended for item in self.action_states)

    @property
    def acting(self) -> bool:
        """An action of some other master's order is under way."""
        return any(not (a.ended or a.action_id.startswith(OWN_PREFIX)) for a in self.action_states)

    def action(self, identifier: str) -> Action | None:
        return next((item for item in self.action_states if item.action_id == identifier), None)

    def error_about(self, identifier: str) -> Error | None:
        return next((error for error in reversed(self.errors) if error.names(identifier)), None)

    def refusal(self) -> Error | None:
        return next((e for e in reversed(self.errors) if e.error_type in _ORDER_REFUSALS), None)

    def fault(self, map_id: str) -> str | None:
        """Why the vehicle cannot be driven, in its own words where it has any."""
        if not self.automatic:
            return f"the vehicle is in {self.operating_mode} mode"
        if self.safety_state.e_stop != "NONE":
            return f"the vehicle's emergency stop is on ({self.safety_state.e_stop})"
        for error in self.errors:
            if error.error_level == "FATAL":
                return f"the vehicle reports {error}"
        if self.agv_position is None:
            return "the vehicle reports no position"
        if not self.agv_position.position_initialized:
            return "the vehicle's position is not initialised"
        if self.agv_position.map_id != map_id:
            return f"the vehicle is on map {self.agv_position.map_id!r}, not {map_id!r}"
        return None
