"""openTCS plant models: points in millimetres, paths with a speed each way, and locations."""

from __future__ import annotations

import math

from shopfleet.files.maps import graph as kinds
from shopfleet.files.maps.graph import MapDraft, means_charging
from shopfleet.files.maps.xml_tree import XmlElement
from shopfleet.files.parsing import limits
from shopfleet.model.geometry import Point

MILLIMETRES = 1000
STRAIGHT = ("DIRECT", "")


def read_opentcs(model: XmlElement) -> MapDraft:
    graph = MapDraft("openTCS plant model")
    points = model.all("point")
    for point, position in zip(points, _positions(graph, points), strict=True):
        node = graph.add_node(point.get("name"), position)
        kind = point.attributes.optional("type").value
        if kind == "PARK_POSITION":
            graph.parking.append(node)
        elif kind == "REPORT_POSITION":
            graph.lose(kinds.NO_STOPPING, node)
        if point.attributes.optional("vehicleOrientationAngle").value not in ("", "NaN"):
            graph.lose(kinds.HEADINGS, node)
    for path in model.all("path"):
        _read_path(graph, path)
    charging_types = [
        kind.get("name").value
        for kind in model.all("locationType")
        if _allows_charging(kind.all("allowedOperation"))
    ]
    for location in model.all("location"):
        name = location.get("name").name("a location")
        graph.stations[name] += (graph.node(link.get("point")) for link in location.all("link"))
        if location.attributes.optional("type").value in charging_types:
            graph.chargers += _charging_points(graph, location)
        if not graph.stations[name]:
            graph.lose("locations that no point is linked to", name)
    for block in model.all("block"):
        graph.lose(kinds.EXCLUSIVE, block.get("name").name("a block"))
    return graph


def _allows_charging(operations: list[XmlElement]) -> bool:
    return any(means_charging(each.get("name").name("an operation")) for each in operations)


def _charging_points(graph: MapDraft, location: XmlElement) -> list[str]:
    """A link that lists operations allows only those."""
    if location.attributes.is_set("locked"):
        graph.lose("chargers that are locked, left out", location.get("name").name("a location"))
        return []
    return [
        graph.node(link.get("point"))
        for link in location.all("link")
        if not link.all("allowedOperation") or _allows_charging(link.all("allowedOperation"))
    ]


def _positions(graph: MapDraft, points: list[XmlElement]) -> list[Point]:
    """A model that was only drawn has all its points at the origin."""
    positions = [_position(point) for point in points]
    if len(points) < 2 or len(set(positions)) > 1:
        return positions
    if not all(point.all("pointLayout") for point in points):
        raise points[0].attributes.error("every point has the same position: give them real ones")
    graph.lose("real positions, which the model lacks", "those of its drawing are used")
    return [_position(point.all("pointLayout")[0]) for point in points]


def _position(element: XmlElement) -> Point:
    old = not element.attributes.optional("xPosition").is_empty
    keys = ("xPosition", "yPosition") if old else ("positionX", "positionY")
    bound = limits.METRES * MILLIMETRES
    x, y = (element.get(key).number(f"`{key}`", -bound, bound) / MILLIMETRES for key in keys)
    return x, y


def _read_path(graph: MapDraft, path: XmlElement) -> None:
    start, end = (graph.node(path.get(key)) for key in ("sourcePoint", "destinationPoint"))
    name = f"{start} to {end}"
    forward, reverse = (_speed(path, key) for key in ("maxVelocity", "maxReverseVelocity"))
    if path.attributes.is_set("locked") or not (forward or reverse):
        graph.lose("paths that are locked or have no speed, left out", name)
        return
    if forward:
        graph.add_arc(start, end, forward)
    if reverse:
        graph.add_arc(end, start, reverse)
    for layout in path.all("pathLayout"):
        if layout.attributes.optional("connectionType").value not in STRAIGHT:
            graph.lose(kinds.CURVES, name)
    for operation in path.all("peripheralOperation"):
        action, device = (operation.get(key).name(f"`{key}`") for key in ("name", "locationName"))
        graph.lose(kinds.ACTIONS, f"{action} {device} ({name})")
    if path.all("vehicleEnvelope"):
        graph.lose("vehicle envelopes (vehicles keep apart by their radius)", name)


def _speed(path: XmlElement, key: str) -> float:
    """0 means that the path may not be driven that way."""
    entry = path.attributes.optional(key)
    return 0.0 if entry.is_empty else entry.number(f"`{key}`", 0, math.inf) / MILLIMETRES
