"""The JSON that goes to a vehicle."""

from __future__ import annotations

import json
import uuid
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from itertools import pairwise
from typing import Any
from urllib.parse import quote, unquote

from shopfleet.model.fleet import Fleet
from shopfleet.model.grants import Handling, Waypoint
from shopfleet.model.shop import Vda5050Link
from shopfleet.vehicle.drivers.vda5050.settings import Vda5050Settings

Json = dict[str, Any]

OWN_PREFIX = "shopfleet."
_HANDLING_PREFIX = OWN_PREFIX + "handling."


@dataclass(frozen=True, slots=True)
class Node:
    """A waypoint as one order names it."""

    id: str
    sequence: int
    waypoint: Waypoint


def new_id() -> str:
    return OWN_PREFIX + uuid.uuid4().hex[:16]


def action_id(handling: str) -> str:
    """The handling's id in the characters that the standard recommends, and reversibly.

    A restarted agent thereby learns from the vehicle what was picked or dropped.
    """
    return _HANDLING_PREFIX + quote(handling, safe="").replace("~", "%7E").replace("%", ":")


def handling_id(action: str) -> str | None:
    if not action.startswith(_HANDLING_PREFIX):
        return None
    return unquote(action.removeprefix(_HANDLING_PREFIX).replace(":", "%"))


class Messages:
    """Builds one vehicle's messages."""

    def __init__(self, link: Vda5050Link, settings: Vda5050Settings, fleet: Fleet) -> None:
        self._link = link
        self._settings = settings
        self._fleet = fleet
        self._sent: Counter[str] = Counter()
        # The text and the schemas of 2.0 disagree on two names, and vehicles follow either.
        self._both_spellings = link.version.startswith("2.0")

    def encode(self, topic: str, body: Json) -> str:
        stamp = datetime.now(timezone.utc).isoformat(timespec="milliseconds")
        header = {
            "headerId": self._sent[topic] % 2**32,
            "timestamp": stamp.replace("+00:00", "Z"),
            "version": self._link.version,
            "manufacturer": self._link.manufacturer,
            "serialNumber": self._link.serial_number,
        }
        self._sent[topic] += 1
        return json.dumps(header | body)

    def instant_actions(self, *kinds: str) -> Json:
        actions = [
            {
                "actionId": new_id(),
                "actionType": kind,
                "blockingType": "NONE" if kind == "stateRequest" else "HARD",
            }
            for kind in kinds
        ]
        return {"actions": actions} | ({"instantActions": actions} if self._both_spellings else {})

    def order(
        self,
        order_id: str,
        update: int,
        base: Sequence[Node],
        horizon: Sequence[Node] = (),
        handling: Handling | None = None,
    ) -> Json:
        """The handling happens at the first node."""
        last_released = base[-1].sequence
        nodes = [*base, *horizon]
        listed = [self._node(node, node.sequence <= last_released) for node in nodes]
        if handling:
            listed[0]["actions"].append(self._action(handling))
        return {
            "orderId": order_id,
            "orderUpdateId": update,
            "nodes": listed,
            "edges": [_edge(a, b, b.sequence <= last_released) for a, b in pairwise(nodes)],
        }

    def _node(self, node: Node, released: bool) -> Json:
        position = {"x": node.waypoint.x, "y": node.waypoint.y, "mapId": self._link.map_id}
        # An order is refused unless the vehicle stands within the range of its first node.
        deviation = self._fleet.margin / 4 if node.sequence else self._fleet.lane_tolerance
        position["allowedDeviationXY"] = deviation
        if self._both_spellings:
            position["allowedDeviationXy"] = deviation
        return {
            "nodeId": node.id,
            "sequenceId": node.sequence,
            "released": released,
            "nodePosition": position,
            "actions": [],
        }

    def _action(self, handling: Handling) -> Json:
        parameters = {
            "stationType": self._settings.station_type,
            "stationName": handling.station,
            "loadType": self._settings.load_type,
            "loadId": handling.job,
        }
        return {
            "actionId": action_id(handling.id),
            "actionType": "pick" if handling.kind == "load" else "drop",
            "blockingType": "HARD",
            "actionParameters": [
                {"key": key, "value": value} for key, value in parameters.items() if value
            ],
        }


def _edge(start: Node, end: Node, released: bool) -> Json:
    return {
        "edgeId": f"{start.id}-{end.id}",
        "sequenceId": start.sequence + 1,
        "released": released,
        "startNodeId": start.id,
        "endNodeId": end.id,
        "maxSpeed": end.waypoint.speed,
        "actions": [],
    }
