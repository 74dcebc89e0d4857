"""Reads and writes map files."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from shopfleet.files.parsing import limits
from shopfleet.files.parsing.document import read_document
from shopfleet.files.parsing.entry import FLAGS, NULLS, Entry
from shopfleet.files.parsing.text import decimal
from shopfleet.model.geometry import Point
from shopfleet.model.roadmap import Lane, Roadmap

PLAIN = re.compile(r"[A-Za-z][\w/-]*", re.ASCII)


def load_map(path: Path) -> Roadmap:
    document = read_document(path)
    fields = document.fields("the map", ("nodes", "lanes"), ("yards", "chargers"))
    nodes = {
        name: _read_point(name, entry)
        for name, entry in fields["nodes"].named("the nodes", limits.NODES).items()
    }
    if not nodes:
        raise fields["nodes"].error("the map has no nodes")
    return Roadmap(
        nodes,
        _read_lanes(fields["lanes"], nodes),
        frozenset(read_nodes(document, "yards", nodes)),
        read_nodes(document, "chargers", nodes),
    )


def read_nodes(document: Entry, key: str, nodes: Collection[str]) -> tuple[str, ...]:
    """The list of nodes under an optional key."""
    entries = document.optional(key).items(f"`{key}`")
    return tuple(dict.fromkeys(entry.one_of("node", nodes) for entry in entries))


def _read_point(name: str, entry: Entry) -> Point:
    x, y = entry.pair(f"node {name}", "[4.5, 0]")
    return x.coordinate(f"x of node {name}"), y.coordinate(f"y of node {name}")


def _read_lanes(entries: Entry, nodes: Mapping[str, Point]) -> tuple[Lane, ...]:
    lanes = []
    arcs: dict[tuple[str, str], Lane] = {}
    for entry in entries.items("the lanes", limits.LANES):
        lane = _read_lane(entry, nodes)
        ways = [(lane.start, lane.end)] + ([] if lane.one_way else [(lane.end, lane.start)])
        earlier = next((arcs[way] for way in ways if way in arcs), None)
        if earlier is None:
            arcs |= dict.fromkeys(ways, lane)
            lanes.append(lane)
        elif earlier != replace(lane, start=earlier.start, end=earlier.end):
            raise entry.error(
                f"the lane from {lane.start} to {lane.end} is listed twice, with different settings"
            )
    return tuple(lanes)


def _read_lane(entry: Entry, nodes: Mapping[str, Point]) -> Lane:
    if isinstance(entry.value, dict):
        fields = entry.fields("a lane", ("from", "to"), ("one_way", "speed", "vehicles"))
    else:
        fields = dict(zip(("from", "to"), entry.pair("a lane", "[a, b]"), strict=True))
    start, end = fields["from"].one_of("node", nodes), fields["to"].one_of("node", nodes)
    if math.dist(nodes[start], nodes[end]) < limits.SHORTEST_LANE:
        raise entry.error(f"the lane from {start} to {end} has no length: both are on one spot")
    one_way = "one_way" in fields and fields["one_way"].flag("`one_way`")
    speed = fields["speed"].rate("`speed`") if "speed" in fields else None
    allowed = fields["vehicles"].names("`vehicles` of a lane") if "vehicles" in fields else None
    return Lane(start, end, one_way, speed, frozenset(allowed) if allowed else None)


def format_map(roadmap: Roadmap, comments: Iterable[str]) -> str:
    lines = [f"# {comment}" for comment in comments]
    lines.append("nodes:")
    for name, point in roadmap.nodes.items():
        lines.append(f"  {yaml_text(name)}: [{', '.join(map(decimal, point))}]")
    lines.append("lanes:" if roadmap.lanes else "lanes: []")
    lines += (f"  - {_format_lane(lane)}" for lane in roadmap.lanes)
    for key, names in (("yards", sorted(roadmap.yards)), ("chargers", roadmap.chargers)):
        lines += [f"{key}: {yaml_list(names)}"] if names else []
    return "\n".join(lines) + "\n"


def _format_lane(lane: Lane) -> str:
    start, end = yaml_text(lane.start), yaml_text(lane.end)
    settings = ", one_way: true" if lane.one_way else ""
    if lane.speed is not None:
        settings += f", speed: {decimal(lane.speed)}"
    if lane.vehicles is not None:
        settings += f", vehicles: {yaml_list(sorted(lane.vehicles))}"
    return f"{{from: {start}, to: {end}{settings}}}" if settings else f"[{start}, {end}]"


def yaml_list(names: Iterable[str]) -> str:
    return f"[{', '.join(map(yaml_text, names))}]"


def yaml_text(name: str) -> str:
    """Quoted where any YAML reader might take it for something else."""
    if PLAIN.fullmatch(name) and name.lower() not in FLAGS and name not in NULLS:
        return name
    return json.dumps(name, ensure_ascii=False)
