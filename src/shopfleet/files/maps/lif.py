"""VDMA's Layout Interchange Format: layouts of nodes in metres, directed edges and stations.

The standard's own examples break its schema, so only what a map needs is required.
"""

from __future__ import annotations

import math

from shopfleet.files.maps import graph as kinds
from shopfleet.files.maps.graph import MapDraft, speed_limit
from shopfleet.files.parsing.entry import Entry

CHARGING_ACTIONS = ("startCharging", "stopCharging")


def read_lif(document: Entry) -> MapDraft:
    graph = MapDraft("VDMA LIF file")
    layouts = document.get("layouts", "a LIF file").items("`layouts`")
    vehicle_types: dict[str, None] = {}
    for layout in layouts:
        for node in layout.optional("nodes").items("`nodes`"):
            _read_node(graph, node, layout)
    # An edge may end in a later layout.
    for layout in layouts:
        for edge in layout.optional("edges").items("`edges`"):
            vehicle_types |= dict.fromkeys(_read_edge(graph, edge))
        for station in layout.optional("stations").items("`stations`"):
            nodes = station.optional("interactionNodeIds").items("`interactionNodeIds`")
            name = station.get("stationId", "a station").name("a station")
            graph.stations[name] += map(graph.node, nodes)
    for vehicle_type in vehicle_types if len(vehicle_types) > 1 else ():
        graph.lose("vehicle types (every vehicle may use every lane)", vehicle_type)
    return graph


def _read_node(graph: MapDraft, node: Entry, layout: Entry) -> None:
    position = node.get("nodePosition", "a node")
    x, y = (position.get(axis, "`nodePosition`").coordinate(axis) for axis in "xy")
    levels = (node.optional("mapId"), layout.optional("layoutLevelId"))
    level = next((entry.name("a level") for entry in levels if not entry.is_empty), "0")
    name = graph.add_node(node.get("nodeId", "a node"), (x, y), level)
    for settings in node.optional("vehicleTypeNodeProperties").items("a node's properties"):
        if not settings.optional("theta").is_empty:
            graph.lose(kinds.HEADINGS, name)
        if "startCharging" in _name_actions(graph, settings, name, kept=CHARGING_ACTIONS):
            graph.parking.append(name)
            graph.chargers.append(name)


def _read_edge(graph: MapDraft, edge: Entry) -> list[str]:
    """Returns the vehicle types that may use it."""
    start, end = (graph.node(edge.get(key, "an edge")) for key in ("startNodeId", "endNodeId"))
    name, vehicle_types = f"{start} to {end}", []
    graph.add_arc(start, end)
    for settings in edge.optional("vehicleTypeEdgeProperties").items("an edge's properties"):
        graph.add_arc(start, end, speed_limit(settings.optional("maxSpeed"), "`maxSpeed`"))
        if len(settings.optional("trajectory").optional("controlPoints").items("a trajectory")) > 2:
            graph.lose(kinds.CURVES, name)
        if _restricts_heading(settings):
            graph.lose(kinds.HEADINGS, name)
        if any(
            settings.optional(key).value for key in ("loadRestriction", "minHeight", "maxHeight")
        ):
            graph.lose("load and height restrictions", name)
        _name_actions(graph, settings, name)
        if not (vehicle_type := settings.optional("vehicleTypeId")).is_empty:
            vehicle_types.append(vehicle_type.name("a vehicle type"))
    return vehicle_types


def _restricts_heading(settings: Entry) -> bool:
    angle = settings.optional("vehicleOrientation")
    turns = (settings.optional(f"rotationAt{end}NodeAllowed") for end in ("Start", "End"))
    return (
        (not angle.is_empty and angle.number("`vehicleOrientation`", -math.inf, math.inf) != 0)
        or settings.optional("orientationType").value == "GLOBAL"
        or any(turn.value in ("NONE", "CW", "CCW") for turn in turns)
    )


def _name_actions(
    graph: MapDraft, settings: Entry, place: str, kept: tuple[str, ...] = ()
) -> list[str]:
    actions = settings.optional("actions").items("`actions`")
    names = [action.get("actionType", "an action").name("an action") for action in actions]
    for name in names:
        if name not in kept:
            graph.lose(kinds.ACTIONS, f"{name} ({place})")
    return names
