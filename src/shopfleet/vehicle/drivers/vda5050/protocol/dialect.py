"""All that differs between the versions of VDA 5050. The other modules use the names of 2.1."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import msgspec

Json = dict[str, Any]
Message = TypeVar("Message")


class UnreadableError(ValueError):
    """A message that is not valid VDA 5050."""


@dataclass(frozen=True)
class Dialect:
    """How one version is spoken."""

    interface: str = "uagv"
    """The first level of its topics, unless the shop file names another."""
    major: int = 2
    sent_as: Mapping[str, str] = field(default_factory=dict)
    received_as: Mapping[str, str] = field(default_factory=dict)
    """Both give its own name for a field of 2.1."""
    also_spelt: Mapping[str, str] = field(default_factory=dict)
    """A second name under which a field is sent."""
    dropped: frozenset[str] = frozenset()
    elliptic_deviation: bool = False
    instant_actions_block: bool = True
    clear_action: str | None = None
    """What removes ended instant actions from the state. Without it, only a new order does."""

    def encode(self, message: Json) -> str:
        return msgspec.json.encode(self._translated(message)).decode()

    def decode(self, payload: bytes, kind: type[Message]) -> Message:
        names = {own: name for name, own in self.received_as.items()}
        try:
            return msgspec.convert(_renamed(msgspec.json.decode(payload), names), kind)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
            cause = str(error)
            for name, own in self.received_as.items():
                cause = cause.replace(name, own)
            raise UnreadableError(cause) from None

    def _translated(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._translated(item) for item in value]
        if not isinstance(value, dict):
            return value
        fields = {
            self.sent_as.get(name, name): self._translated(item)
            for name, item in value.items()
            if name not in self.dropped
        }
        if self.elliptic_deviation and (radius := fields.get("allowedDeviationXY")) is not None:
            fields["allowedDeviationXY"] = {"a": radius, "b": radius, "theta": 0.0}
        return fields | {
            second: fields[name]
            for name, second in self.also_spelt.items()
            # Nodes and edges have `actions` too, which all vehicles spell alike.
            if name in fields and "sequenceId" not in fields
        }


def _renamed(value: Any, names: Mapping[str, str]) -> Any:
    if names and isinstance(value, list):
        return [_renamed(item, names) for item in value]
    if names and isinstance(value, dict):
        return {names.get(name, name): _renamed(item, names) for name, item in value.items()}
    return value


# The text and the schemas of 2.0 disagree on two names, and vehicles follow either.
_VERSION_2_0 = Dialect(
    also_spelt={"actions": "instantActions", "allowedDeviationXY": "allowedDeviationXy"}
)

_VERSION_3 = Dialect(
    interface="vda5050",
    major=3,
    sent_as={"maxSpeed": "maximumSpeed"},
    received_as={
        # state and visualization
        "agvPosition": "mobileRobotPosition",
        "positionInitialized": "localized",
        "eStop": "activeEmergencyStop",
        "resultDescription": "actionResult",
        "batteryState": "powerSupply",
        "batteryCharge": "stateOfCharge",
        # factsheet
        "agvClass": "mobileRobotClass",
        "agvActions": "mobileRobotActions",
        "speedMin": "minimumSpeed",
        "speedMax": "maximumSpeed",
        "angularSpeedMax": "maximumAngularSpeed",
        "accelerationMax": "maximumAcceleration",
        "decelerationMax": "maximumDeceleration",
        "maxStringLens": "maximumStringLengths",
        "maxArrayLens": "maximumArrayLengths",
        "msgLen": "maximumMessageLength",
        "idLen": "maximumIdLength",
        "loadIdLen": "maximumLoadIdLength",
        "minOrderInterval": "minimumOrderInterval",
        "minStateInterval": "minimumStateInterval",
    },
    dropped=frozenset({"startNodeId", "endNodeId"}),
    elliptic_deviation=True,
    instant_actions_block=False,
    clear_action="clearInstantActions",
)


def dialect_of(version: str) -> Dialect | None:
    """A later minor version only adds to the one before, so it is spoken like that one."""
    major, minor = version.split(".")[:2]
    if major == "2":
        return _VERSION_2_0 if minor == "0" else Dialect()
    return _VERSION_3 if major == "3" else None
