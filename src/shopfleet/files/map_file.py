"""Reads and writes map files."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from shopfleet.files.parsing import limits
from shopfleet.files.parsing.document import read_document
from shopfleet.files.parsing.entry import FLAGS, NULLS, Entry
from shopfleet.files.parsing.text import decimal
from shopfleet.model.geometry import Point
from shopfleet.model.roadmap import Lane, Roadmap

PLAIN = re.compile(r"[A-Za-z][\w/-]*", re.ASCII)


def load_map(path: Path) -> Roadmap:
    fields = read_document(path).fields("the map", ("nodes", "lanes"), ("yards",))
    nodes = {
        name: _read_point(name, entry)
        for name, entry in fields["nodes"].named("the nodes", limits.NODES).items()
    }
    if not nodes:
        raise fields["nodes"].error("the map has no nodes")
    yards = fields["yards"].items("`yards`") if "yards" in fields else []
    return Roadmap(
        nodes,
        _read_lanes(fields["lanes"], nodes),
        frozenset(yard.one_of("node", nodes) for yard in yards),
    )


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
        elif (earlier.one_way, earlier.speed) != (lane.one_way, lane.speed):
            raise entry.error(
                f"the lane from {lane.start} to {lane.end} is listed twice, with different settings"
            )
    return tuple(lanes)


def _read_lane(entry: Entry, nodes: Mapping[str, Point]) -> Lane:
    if isinstance(entry.value, dict):
        fields = entry.fields("a lane", ("from", "to"), ("one_way", "speed"))
    else:
        fields = dict(zip(("from", "to"), entry.pair("a lane", "[a, b]"), strict=True))
    start, end = fields["from"].one_of("node", nodes), fields["to"].one_of("node", nodes)
    if math.dist(nodes[start], nodes[end]) < limits.SHORTEST_LANE:
        raise entry.error(f"the lane from {start} to {end} has no length: both are on one spot")
    one_way = "one_way" in fields and fields["one_way"].flag("`one_way`")
    return Lane(start, end, one_way, fields["speed"].rate("`speed`") if "speed" in fields else None)


def format_map(roadmap: Roadmap, comments: Iterable[str]) -> str:
    lines = [f"# {comment}" for comment in comments]
    lines.append("nodes:")
    for name, point in roadmap.nodes.items():
        lines.append(f"  {yaml_text(name)}: [{', '.join(map(decimal, point))}]")
    lines.append("lanes:" if roadmap.lanes else "lanes: []")
    lines += (f"  - {_format_lane(lane)}" for lane in roadmap.lanes)
    return "\n".join(lines) + "\n"


def _format_lane(lane: Lane) -> str:
    start, end = yaml_text(lane.start), yaml_text(lane.end)
    settings = ", one_way: true" if lane.one_way else ""
    if lane.speed is not None:
        settings += f", speed: {decimal(lane.speed)}"
    return f"{{from: {start}, to: {end}{settings}}}" if settings else f"[{start}, {end}]"


def yaml_text(name: str) -> str:
    """Quoted where any YAML reader might take it for something else."""
    if PLAIN.fullmatch(name) and name.lower() not in FLAGS and name not in NULLS:
        return name
    return json.dumps(name, ensure_ascii=False)
