"""What a vehicle says that it can do. Whatever it leaves out, or gives as zero, is no limit."""

from __future__ import annotations

import sys

import msgspec

from shopfleet.vehicle.drivers.vda5050.protocol.ids import shortened
from shopfleet.vehicle.drivers.vda5050.protocol.state import Incoming

UNLIMITED = sys.maxsize


class Series(Incoming, frozen=True):
    """What kind of vehicle it is."""

    agv_class: str = ""


class Physics(Incoming, frozen=True):
    """The vehicle's size and how fast it moves."""

    speed_min: float = 0.0
    speed_max: float = 0.0
    angular_speed_max: float = 0.0
    acceleration_max: float = 0.0
    deceleration_max: float = 0.0
    width: float = 0.0
    length: float = 0.0


class StringLengths(Incoming, frozen=True):
    """The longest texts that it takes."""

    msg_len: int = 0
    id_len: int = 0
    id_numerical_only: bool = False
    enum_len: int = 0
    load_id_len: int = 0


class Intervals(Incoming, frozen=True):
    """Seconds between messages."""

    min_order_interval: float = 0.0
    min_state_interval: float = 0.0
    default_state_interval: float = 0.0


class ProtocolLimits(Incoming, frozen=True):
    """How much it takes, and how often."""

    max_string_lens: StringLengths = StringLengths()
    max_array_lens: dict[str, int] = msgspec.field(default_factory=dict)
    timing: Intervals = Intervals()


class OptionalField(Incoming, frozen=True):
    """An optional field of the standard that it supports or requires."""

    parameter: str
    support: str = "SUPPORTED"

    @property
    def name(self) -> str:
        """Without its path, which vehicles write in several ways, and in lower case."""
        return self.parameter.rpartition(".")[2].strip().lower()


class ActionParameter(Incoming, frozen=True):
    """A parameter that one of its actions takes."""

    key: str
    is_optional: bool = True


class SupportedAction(Incoming, frozen=True):
    """An action that it can do."""

    action_type: str
    action_scopes: tuple[str, ...] = ("INSTANT", "NODE")
    action_parameters: tuple[ActionParameter, ...] | None = None
    blocking_types: tuple[str, ...] | str = ()
    """The schema of 2.1 can be read as asking for one word."""


class ProtocolFeatures(Incoming, frozen=True):
    """What it supports. An empty list counts as one that nobody has filled in."""

    optional_parameters: tuple[OptionalField, ...] = ()
    agv_actions: tuple[SupportedAction, ...] = ()


class Factsheet(Incoming, frozen=True):
    """The parts of a factsheet that the agent reads. The default one limits nothing."""

    type_specification: Series = Series()
    physical_parameters: Physics = Physics()
    protocol_limits: ProtocolLimits = ProtocolLimits()
    protocol_features: ProtocolFeatures = ProtocolFeatures()

    @property
    def strings(self) -> StringLengths:
        return self.protocol_limits.max_string_lens

    @property
    def intervals(self) -> Intervals:
        return self.protocol_limits.timing

    @property
    def most_nodes(self) -> int:
        """In one order message, and in the vehicle at one time."""
        edges = self.most("order.edges", "state.edgeStates")
        return min(self.most("order.nodes", "state.nodeStates"), edges + 1)

    def most(self, *arrays: str) -> int:
        """The length that all these arrays may have."""
        limits = (self.protocol_limits.max_array_lens.get(name, 0) for name in arrays)
        return min((limit for limit in limits if limit > 0), default=UNLIMITED)

    def fitted_id(self, identifier: str) -> str:
        """The id itself if the vehicle takes it, or else a short number that stands for it."""
        too_long = 0 < self.strings.id_len < len(identifier.encode())
        numerical = identifier.isascii() and identifier.isdigit()
        refused = too_long or (self.strings.id_numerical_only and not numerical)
        return shortened(identifier) if refused else identifier

    def takes_field(self, *names: str) -> bool:
        """Whether an order may have the optional field that goes by one of these names."""
        listed = {field.name for field in self.protocol_features.optional_parameters}
        return not listed or any(name.lower() in listed for name in names)

    def required_fields(self) -> list[OptionalField]:
        """The optional fields that it needs in an order."""
        return [
            field
            for field in self.protocol_features.optional_parameters
            if field.support == "REQUIRED"
            and not field.parameter.startswith(("state.", "visualization.", "instantAction"))
        ]

    def action(self, kind: str) -> SupportedAction:
        listed = (item for item in self.protocol_features.agv_actions if item.action_type == kind)
        return next(listed, SupportedAction(kind))

    def takes_node_action(self, kind: str) -> bool:
        return not self.protocol_features.agv_actions or kind in self._actions("NODE")

    def takes_instant_action(self, kind: str) -> bool:
        """Every vehicle has some, so a list without any says nothing about them."""
        listed = self._actions("INSTANT")
        return not listed or kind in listed

    def _actions(self, scope: str) -> set[str]:
        actions = self.protocol_features.agv_actions
        return {item.action_type for item in actions if scope in item.action_scopes}
