"""Nav2 route graphs: GeoJSON points in metres, and directed edges between their ids."""

from __future__ import annotations

import math

from shopfleet.files.maps import graph as kinds
from shopfleet.files.maps.graph import MapDraft, means_charging, speed_limit
from shopfleet.files.parsing.entry import Entry
from shopfleet.model.geometry import Point, distance_to_segment

LINES = ("LineString", "MultiLineString")
STRAIGHT_WITHIN = 0.01


def read_nav2(document: Entry, top_speed: float) -> MapDraft:
    """Nav2 gives some speed limits as a share of `top_speed`."""
    graph = MapDraft("Nav2 route graph")
    edges = []
    for number, feature in enumerate(document.get("features", "GeoJSON").items("`features`"), 1):
        geometry = feature.optional("geometry")
        shape = geometry.optional("type").value
        if shape == "Point":
            _read_node(graph, feature.get("properties", "a node"), geometry)
        elif shape in LINES or geometry.is_empty:
            edges.append((feature.get("properties", "an edge"), geometry))
        else:
            graph.lose("shapes that are neither nodes nor edges", f"feature {number}")
    for properties, geometry in edges:
        _read_edge(graph, properties, geometry, top_speed)
    return graph


def _id(entry: Entry) -> Entry:
    """GIS programs may save the id 7 as 7.0."""
    return entry.holding(entry.name("a node").removesuffix(".0"))


def _point(entry: Entry) -> Point:
    numbers = entry.items("`coordinates`")
    if len(numbers) not in (2, 3):
        raise entry.error("a point's `coordinates` must be [x, y]")
    return numbers[0].coordinate("x"), numbers[1].coordinate("y")


def _read_node(graph: MapDraft, properties: Entry, geometry: Entry) -> None:
    frame = properties.optional("frame")
    node = graph.add_node(
        _id(properties.get("id", "a node")),
        _point(geometry.get("coordinates", "a node")),
        "map" if frame.is_empty else frame.name("`frame`"),
    )
    for name in (properties.optional("name"), properties.optional("metadata").optional("name")):
        if not name.is_empty:
            graph.stations[name.name("a station")].append(node)
    # The format has no mark for a charger, so the name of an operation or a class must tell.
    marks = [*properties.optional("operations").named("the operations")]
    if isinstance(kind := properties.optional("metadata").optional("class").value, str):
        marks.append(kind)
    if any(map(means_charging, marks)):
        graph.chargers.append(node)
    _name_operations(graph, properties, node)


def _read_edge(graph: MapDraft, properties: Entry, geometry: Entry, top_speed: float) -> None:
    start, end = (graph.node(_id(properties.get(key, "an edge"))) for key in ("startid", "endid"))
    name, metadata = f"{start} to {end}", properties.optional("metadata")
    speed = speed_limit(metadata.optional("abs_speed_limit"), "`abs_speed_limit`")
    share = speed_limit(metadata.optional("speed_limit"), "`speed_limit`")
    if math.isfinite(share):
        # Graphs in use write both 85 and 0.85 for 85%.
        speed = min(speed, round(top_speed * (share / 100 if share > 1 else share), 6))
        graph.lose(f"speed limits as a share, now taken of {top_speed:g} m/s (see --speed)", name)
    graph.add_arc(start, end, speed)
    if not (properties.optional("cost").is_empty and metadata.optional("penalty").is_empty):
        graph.lose("costs and penalties (routes are chosen by time)", name)
    if _is_curved(geometry):
        graph.lose(kinds.CURVES, name)
    _name_operations(graph, properties, name)


def _is_curved(geometry: Entry) -> bool:
    rows = geometry.optional("coordinates").items("`coordinates`")
    if geometry.optional("type").value == "MultiLineString":
        rows = [row for line in rows for row in line.items("`coordinates`")]
    points = [_point(row) for row in rows]
    return any(distance_to_segment(p, points[0], points[-1]) > STRAIGHT_WITHIN for p in points)


def _name_operations(graph: MapDraft, properties: Entry, place: str) -> None:
    for operation in properties.optional("operations").named("the operations"):
        graph.lose(kinds.ACTIONS, f"{operation} ({place})")
