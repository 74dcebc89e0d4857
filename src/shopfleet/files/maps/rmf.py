"""Open-RMF navigation graphs: levels of vertices in metres, and directed lanes by index."""

from __future__ import annotations

from shopfleet.files.maps import graph as kinds
from shopfleet.files.maps.graph import MapDraft, speed_limit
from shopfleet.files.parsing.entry import Entry

WORKCELL_KEYS = ("workcell_name", "pickup_dispenser", "dropoff_ingestor")
PARKING_KEYS = ("is_parking_spot", "is_charger")
NAMED_LOSSES = {
    "door_name": kinds.DOORS,
    "dock_name": "docking manoeuvres",
    "mutex": kinds.EXCLUSIVE,
    "lift": "lifts",
    "demo_mock_lift_name": "lifts",
}


def read_rmf(document: Entry) -> MapDraft:
    graph = MapDraft("Open-RMF nav graph")
    levels = document.get("levels", "a nav graph").named("the levels")
    for lift in document.optional("lifts").named("the lifts"):
        graph.lose("lifts", lift)
    for level, content in levels.items():
        vertices = [
            _split(row, "a vertex") for row in content.optional("vertices").items("`vertices`")
        ]
        taken = {options.optional("name").describe() for _, _, options in vertices}
        nodes = []
        for index, (x, y, options) in enumerate(vertices):
            name = options.optional("name")
            if name.is_empty:
                name = name.holding(f"v{index}" if len(levels) == 1 else f"{level}_v{index}")
                while name.describe() in taken:
                    name = name.holding(f"_{name.value}")
            nodes.append(graph.add_node(name, (x.coordinate("x"), y.coordinate("y")), level))
            _read_vertex_options(graph, nodes[-1], options)
        for lane in content.optional("lanes").items("`lanes`"):
            _read_lane(graph, nodes, lane)
    return graph


def _split(row: Entry, what: str) -> tuple[Entry, Entry, Entry]:
    parts = row.items(what)
    if len(parts) > 3:
        raise row.error(
            "this looks like a building file of the traffic editor. Give the nav graph that "
            "`building_map_generator nav` makes from it"
        )
    if len(parts) < 2:
        raise row.error(f"{what} must be two numbers and its options")
    return parts[0], parts[1], parts[2] if len(parts) == 3 else row.holding("")


def _read_vertex_options(graph: MapDraft, node: str, options: Entry) -> None:
    parking = any(options.is_set(key) for key in PARKING_KEYS)
    if parking:
        graph.parking.append(node)
    if options.is_set("is_charger"):
        graph.chargers.append(node)
    workcells = [options.optional(key) for key in WORKCELL_KEYS]
    names = [cell.name("a workcell") for cell in workcells if not cell.is_empty]
    if not names and not parking and not options.optional("name").is_empty:
        names = [node]
    for name in names:
        graph.stations[name].append(node)
    if options.is_set("is_passthrough_point"):
        graph.lose(kinds.NO_STOPPING, node)
    _name_losses(graph, options)


def _read_lane(graph: MapDraft, nodes: list[str], lane: Entry) -> None:
    *ends, options = _split(lane, "a lane")
    start, end = (nodes[e.whole_number("a lane's vertex", 0, len(nodes) - 1)] for e in ends)
    graph.add_arc(start, end, speed_limit(options.optional("speed_limit"), "`speed_limit`"))
    if options.optional("orientation_constraint").value == "backward":
        graph.lose(kinds.HEADINGS, f"{start} to {end}")
    _name_losses(graph, options)


def _name_losses(graph: MapDraft, options: Entry) -> None:
    for key, kind in NAMED_LOSSES.items():
        if not (entry := options.optional(key)).is_empty:
            graph.lose(kind, entry.name(f"`{key}`"))
