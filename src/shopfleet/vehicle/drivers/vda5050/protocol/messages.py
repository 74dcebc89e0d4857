"""The JSON that goes to a vehicle, within what its factsheet allows."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from itertools import pairwise

from shopfleet.model.fleet import Fleet
from shopfleet.model.grants import Handling, Waypoint
from shopfleet.model.shop import Vda5050Link
from shopfleet.vehicle.drivers.vda5050.line import point
from shopfleet.vehicle.drivers.vda5050.protocol.dialect import Dialect, Json
from shopfleet.vehicle.drivers.vda5050.protocol.factsheet import Factsheet
from shopfleet.vehicle.drivers.vda5050.protocol.ids import handling_action_id, new_instant_id
from shopfleet.vehicle.drivers.vda5050.settings import Vda5050Settings

DOCKING_TOLERANCE = 0.05
"""Radians."""

VERBS = {"load": "pick", "unload": "drop"}
SPEED_FIELDS = "maxSpeed", "maximumSpeed"
KNOWN_FIELDS = frozenset(
    name.lower()
    for name in (
        *("nodePosition", "x", "y", "mapId", "actions", "actionParameters"),
        *("theta", "allowedDeviationXY", "allowedDeviationTheta"),
        *(*SPEED_FIELDS, "orientation", "orientationType", "length"),
    )
)
"""The fields that a factsheet may require."""

_LAST_HEADER_ID = 2**32 - 1


@dataclass(frozen=True, slots=True)
class Node:
    """A waypoint as one order names it."""

    id: str
    sequence: int
    waypoint: Waypoint
    heading: float
    docks: bool = False
    """The heading is a demand, and not only the way that it will face."""
    backwards: bool = False
    handling: Handling | None = None


class MessageBuilder:
    """Builds one vehicle's messages."""

    def __init__(
        self, link: Vda5050Link, dialect: Dialect, settings: Vda5050Settings, fleet: Fleet
    ) -> None:
        self.factsheet = Factsheet()
        self._link = link
        self._dialect = dialect
        self._settings = settings
        self._fleet = fleet
        self._sent: Counter[str] = Counter()

    def encode(self, topic: str, body: Json) -> str:
        text = self._text(self._sent[topic] & _LAST_HEADER_ID, body)
        self._sent[topic] += 1
        return text

    def fits(self, body: Json) -> bool:
        longest = self.factsheet.strings.msg_len
        return longest <= 0 or len(self._text(_LAST_HEADER_ID, body).encode()) <= longest

    def instant_action(self, kind: str, blocks: bool = False) -> Json:
        blocking = "NONE"
        if self._dialect.instant_actions_block:
            blocking = self._blocking_type(kind, blocks)
        return {"actionId": new_instant_id(), "actionType": kind, "blockingType": blocking}

    def instant_messages(self, actions: Sequence[Json]) -> list[Json]:
        """One for all, or one for each if the vehicle takes no more."""
        together = {"actions": list(actions)}
        if 0 < len(actions) <= self.factsheet.most("instantActions") and self.fits(together):
            return [together]
        return [{"actions": [action]} for action in actions]

    def order(self, order_id: str, update: int, nodes: Sequence[Node], released: int) -> Json:
        """The first `released` nodes are the base."""
        last = nodes[released - 1].sequence
        return {
            "orderId": order_id,
            "orderUpdateId": update,
            "nodes": [self._node(node, node.sequence <= last) for node in nodes],
            "edges": [self._edge(a, b, b.sequence <= last) for a, b in pairwise(nodes)],
        }

    def why_not(self, handling: Handling) -> str | None:
        """What the factsheet has against this pick or drop."""
        kind = VERBS[handling.kind]
        if not self.factsheet.takes_node_action(kind):
            return f"by its factsheet the vehicle has no {kind}: see `confirm_handling`"
        sent = self._parameters(handling)
        for parameter in self.factsheet.action(kind).action_parameters or ():
            if not parameter.is_optional and parameter.key not in sent:
                return f"by its factsheet it requires `{parameter.key}`, which cannot be given"
        return None

    def _text(self, header_id: int, body: Json) -> str:
        stamp = datetime.now(timezone.utc).isoformat(timespec="milliseconds")
        header = {
            "headerId": header_id,
            "timestamp": stamp.replace("+00:00", "Z"),
            "version": self._link.version,
            "manufacturer": self._link.manufacturer,
            "serialNumber": self._link.serial_number,
        }
        return self._dialect.encode(header | body)

    def _node(self, node: Node, released: bool) -> Json:
        # An order is refused unless the vehicle stands within the range of its first node.
        first = node.sequence == 0
        reach = {
            "allowedDeviationXY": self._fleet.lane_tolerance if first else self._fleet.margin / 4
        }
        facing = {
            "theta": node.heading,
            "allowedDeviationTheta": DOCKING_TOLERANCE * (2 if first else 1),
        }
        docks = node.docks and self.factsheet.takes_field("theta")
        position = {"x": node.waypoint.x, "y": node.waypoint.y, "mapId": self._link.map_id}
        return {
            "nodeId": node.id,
            "sequenceId": node.sequence,
            "released": released,
            "nodePosition": position | self._optional(reach) | self._optional(facing, docks),
            "actions": [self._action(node.handling)] if node.handling else [],
        }

    def _edge(self, start: Node, end: Node, released: bool) -> Json:
        edge = {
            "edgeId": self.factsheet.fitted_id(f"{start.id}-{end.id}"),
            "sequenceId": start.sequence + 1,
            "released": released,
            "startNodeId": start.id,
            "endNodeId": end.id,
            "actions": [],
        }
        if self.factsheet.takes_field(*SPEED_FIELDS):
            edge["maxSpeed"] = end.waypoint.speed
        facing = {"orientation": math.pi if end.backwards else 0.0, "orientationType": "TANGENTIAL"}
        length = {"length": math.dist(point(start.waypoint), point(end.waypoint))}
        return edge | self._optional(facing, end.backwards) | self._optional(length, wanted=False)

    def _optional(self, fields: Json, wanted: bool = True) -> Json:
        """Those that the vehicle requires and, if they are wanted, those that it supports."""
        required = {field.name for field in self.factsheet.required_fields()}
        return {
            name: value
            for name, value in fields.items()
            if name.lower() in required or (wanted and self.factsheet.takes_field(name))
        }

    def _action(self, handling: Handling) -> Json:
        kind = VERBS[handling.kind]
        action: Json = {
            "actionId": self.factsheet.fitted_id(handling_action_id(handling.id)),
            "actionType": kind,
            "blockingType": self._blocking_type(kind, blocks=True),
        }
        if parameters := self._parameters(handling):
            action["actionParameters"] = [{"key": k, "value": v} for k, v in parameters.items()]
        return action

    def _parameters(self, handling: Handling) -> dict[str, str]:
        """Those that the vehicle takes. If it takes only a few, the required ones go first."""
        sheet, strings = self.factsheet, self.factsheet.strings
        job_fits = not 0 < strings.load_id_len < len(handling.job.encode())
        values = {
            "stationType": self._settings.station_type,
            "loadType": self._settings.load_type,
            "stationName": handling.station,
            "loadId": handling.job if job_fits else "",
        }
        keys = list(values)
        listed = sheet.action(VERBS[handling.kind]).action_parameters
        if listed is not None:
            keys = [item.key for item in sorted(listed, key=lambda item: item.is_optional)]
        keys = [key for key in keys if values.get(key) and not 0 < strings.enum_len < len(key)]
        return {key: values[key] for key in keys[: sheet.most("actions.actionsParameters")]}

    def _blocking_type(self, kind: str, blocks: bool) -> str:
        """The one nearest to what is wanted, of those that the vehicle has for this action."""
        choices = ("HARD", "SOFT", "NONE") if blocks else ("NONE", "SOFT", "HARD")
        listed = self.factsheet.action(kind).blocking_types
        return next((choice for choice in choices if choice in listed), choices[0])
