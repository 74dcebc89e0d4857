"""Writes generated shops: plants on a map, and shops with a travel matrix.

    python benchmarks/generate.py DIR [--seed N]

Another seed gives other shops of the same kinds and sizes, which no setting was tuned on.
"""

from __future__ import annotations

import argparse
import itertools
import math
import random
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import yaml

MISSING_LANES = 0.2
FLEET = {
    "speed": 1.0,
    "radius": 0.35,
    "margin": 0.1,
    "acceleration": 0.8,
    "turn_rate": 1.5,
    "load_time": 2,
    "unload_time": 2,
}
LARGE_VEHICLE = {"speed": 0.7, "radius": 0.5, "turn_rate": 1.0}


class Size(NamedTuple):
    """How many of each a shop has."""

    jobs: int
    machines: int
    vehicles: int


class Scale(NamedTuple):
    """How far apart a plant's places are, and how long its work takes."""

    pitch: float = 5.0
    """Metres between aisles."""
    dead_end: float = 2.0
    """Metres from a dead end's node to the two aisles of its corner."""
    is_packed: bool = False
    """Whether it has only as many corners as it needs."""
    operations: tuple[int, int] = 2, 5
    time: float = 1.0
    """Multiplies operations, setups and all other times of jobs and machines."""
    pace: float = 1.0
    """Multiplies the vehicles' speed, acceleration and turn rate."""
    rounds: int = 4
    """A battery lasts for so many of the longest trip, from a charger and back to one."""
    charges: tuple[float, float] = 0.45, 1.0
    """At the start."""


ROOMY = Scale()
COMPACT = Scale(
    3.4, 1.5, is_packed=True, operations=(1, 2), time=0.3, pace=1.4, rounds=10, charges=(0.22, 0.55)
)
"""Quick to simulate, and so crowded that vehicles meet all the time."""

PLANTS = {
    "plant_4": Size(12, 5, 4),
    "plant_10": Size(50, 12, 10),
    "plant_30": Size(150, 36, 30),
    "plant_100": Size(500, 120, 100),
}
REAL_PLANTS = {
    "compact_3": Size(3, 3, 3),
    "compact_4": Size(3, 3, 4),
    "real_3": Size(6, 4, 3),
    "real_4": Size(12, 5, 4),
    "real_10": Size(50, 12, 10),
    "real_30": Size(150, 36, 30),
}
REAL_RULES = ("setup", "due", "capacity", "vehicles")
FAMILIES = ("A", "B", "C")
MATRIX_SHOPS = {
    "few_vehicles_20": Size(20, 8, 2),
    "many_vehicles_20": Size(20, 6, 8),
    "few_vehicles_60": Size(60, 12, 3),
    "many_vehicles_60": Size(60, 10, 12),
    "few_vehicles_300": Size(300, 30, 3),
    "many_vehicles_300": Size(300, 30, 20),
}


def plant(
    size: Size, draw: random.Random, spare: Sequence[str] = (), scale: Scale = ROOMY
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A shop and its map: a crooked grid of aisles, with each station and home on a dead end."""
    stations = ["IN", "OUT", *machine_names(size)]
    vehicles = [f"agv{number + 1}" for number in range(size.vehicles)]
    places = [*stations, *vehicles, *spare]
    rows = columns = 2 + round((1.5 * len(places)) ** 0.5)
    if scale.is_packed:
        rows = math.isqrt(len(places))
        columns = math.ceil(len(places) / rows)
    grid = nx.grid_2d_graph(rows, columns)
    for lane in draw.sample(sorted(grid.edges), int(MISSING_LANES * len(grid.edges))):
        grid.remove_edge(*lane)
        if not nx.is_connected(grid):
            grid.add_edge(*lane)
    name = "n{0[0]}_{0[1]}".format
    pitch, bend = scale.pitch, scale.dead_end / 5
    nodes = {name(n): [round(pitch * i + draw.uniform(-bend, bend), 2) for i in n] for n in grid}
    lanes = [[name(one), name(other)] for one, other in grid.edges]
    for place, corner in zip(places, draw.sample(sorted(grid), len(places)), strict=True):
        nodes[f"at_{place}"] = [round(pitch * i + scale.dead_end, 2) for i in corner]
        lanes.append([name(corner), f"at_{place}"])
    shop = {
        "load_station": "IN",
        "unload_station": "OUT",
        "stations": {station: f"at_{station}" for station in stations},
        "fleet": FLEET,
        "vehicles": {vehicle: {"home": f"at_{vehicle}"} for vehicle in vehicles},
        "jobs": jobs(size, draw, scale),
    }
    return shop, {"nodes": nodes, "lanes": lanes}


def matrix_shop(size: Size, draw: random.Random) -> dict[str, Any]:
    """Stations anywhere in a square hall, with right-angled ways between them."""
    places = {name: draw.sample(range(30), 2) for name in ["L/U", *machine_names(size)]}
    travel = {
        name: [abs(x - u) + abs(y - v) + 2 * (other != name) for other, (u, v) in places.items()]
        for name, (x, y) in places.items()
    }
    return {
        "load_station": "L/U",
        "unload_station": "L/U",
        "travel": travel,
        "vehicles": {f"agv{number + 1}": {} for number in range(size.vehicles)},
        "jobs": jobs(size, draw),
    }


def real_shop(rules: Collection[str], draw: random.Random) -> dict[str, Any]:
    """Five jobs on four machines, with some of `REAL_RULES`. CP-SAT can prove its least cost."""
    size = Size(5, 4, 2)
    names = ["IN", "OUT", *machine_names(size)]
    places = draw.sample(list(itertools.product(range(0, 12, 2), repeat=2)), len(names))
    shop = {
        "load_station": "IN",
        "unload_station": "OUT",
        "fleet": {"load_time": 1, "unload_time": 1},
        "travel": {
            name: [abs(x - u) + abs(y - v) for u, v in places]
            for name, (x, y) in zip(names, places, strict=True)
        },
        "vehicles": {"agv1": {}, "agv2": {}},
        "jobs": {
            f"J{number + 1}": [
                {m: draw.randint(15, 50) for m in draw.sample(names[2:], draw.randint(1, 2))}
                for _ in range(draw.randint(2, 3))
            ]
            for number in range(size.jobs)
        },
    }
    return with_rules(shop, size, rules, draw)


def with_rules(
    shop: dict[str, Any], size: Size, rules: Collection[str], draw: random.Random, time: float = 1
) -> dict[str, Any]:
    """Adds those of `REAL_RULES` that are named."""
    orders = {name: {"operations": operations} for name, operations in shop["jobs"].items()}
    machines: dict[str, dict[str, Any]] = {name: {} for name in machine_names(size)}
    if "setup" in rules:
        setups = round(8 * time), round(30 * time)
        for number, job in enumerate(draw.sample(list(orders.values()), len(orders))):
            job["family"] = FAMILIES[number % len(FAMILIES)]
        for machine in machines.values():
            table = {a: {b: draw.randint(*setups) for b in FAMILIES if b != a} for a in FAMILIES}
            machine["setup"] = table if draw.random() < 0.8 else draw.randint(*setups)
    if "capacity" in rules:
        for machine in machines.values():
            machine["capacity"] = draw.choice((1, 1, 2))
    if "due" in rules:
        for job in orders.values():
            work = sum(min(operation.values()) + 12 for operation in job["operations"])
            queue = draw.uniform(0, 40 * max(size.jobs - 5, 0) / size.vehicles * 5)
            job["due"] = round(work * draw.uniform(1.1, 2.2) + queue)
    if "vehicles" in rules:
        names = list(shop["vehicles"])
        for name in names[::3]:
            shop["vehicles"][name] |= {"load_time": 4, "unload_time": 3}
        for job in draw.sample(list(orders.values()), 1 + len(orders) // 5):
            job["vehicles"] = draw.choice((names[::3], names[1:]))
    return shop | {"machines": machines, "jobs": orders}


def real_plant(
    size: Size, draw: random.Random, scale: Scale = ROOMY
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A plant with every rule at once. Its batteries do not last for the work."""
    chargers = [f"charger{number + 1}" for number in range(1 + size.vehicles // 3)]
    shop, roadmap = plant(size, draw, ["Store", *chargers], scale)
    shop = with_rules(shop, size, REAL_RULES, draw, scale.time)
    shop["stations"]["Store"], shop["chargers"] = "at_Store", [f"at_{c}" for c in chargers]
    names, large = list(shop["vehicles"]), _paced(LARGE_VEHICLE, scale)
    for number, vehicle in enumerate(shop["vehicles"].values()):
        vehicle["charge"] = round(draw.uniform(*scale.charges), 2)
        vehicle |= {} if number % 3 else large
    graph = nx.Graph(roadmap["lanes"])
    lanes, small = roadmap["lanes"], [name for name in names if name not in names[::3]]
    drawn = draw.sample(lanes, len(lanes) // 10)
    if not (narrow := list(_spare_lanes(graph, drawn))):
        narrow = [next(_spare_lanes(graph, lanes))]
    for lane in narrow:  # For the large vehicles, which can go round.
        lanes[lanes.index(lane)] = {"from": lane[0], "to": lane[1], "vehicles": small}
    longest = round(_longest_round(graph, roadmap["nodes"], shop) / large["speed"])
    driving = scale.rounds * longest
    battery = {"driving": driving, "standing": 20 * driving, "charging": longest}
    shop["fleet"] = _paced(FLEET, scale) | {"battery": battery | {"reserve": 0.15}}
    first, second, *_ = shop["jobs"].values()
    first |= {"from": "Store", "priority": 1}
    second |= {"to": "Store", "release": round(30 * scale.time)}
    shop["machines"]["M1"]["maintenance"] = [[round(100 * scale.time), round(160 * scale.time)]]
    for number in range(1 + size.jobs // 6):
        ends = draw.sample(["Store", "IN", "OUT", "M2"], 2)
        shop["jobs"][f"T{number + 1}"] = dict(zip(("from", "to"), ends, strict=True))
    return shop, roadmap


def _paced(figures: dict[str, float], scale: Scale) -> dict[str, float]:
    keys = (key for key in ("speed", "acceleration", "turn_rate") if key in figures)
    return figures | {key: round(scale.pace * figures[key], 2) for key in keys}


def _spare_lanes(graph: nx.Graph, lanes: list[list[str]]) -> Iterator[list[str]]:
    """Takes each out of the graph, unless that would split it."""
    for lane in lanes:
        graph.remove_edge(*lane)
        if nx.is_connected(graph):
            yield lane
        else:
            graph.add_edge(*lane)


def _longest_round(graph: nx.Graph, nodes: dict[str, list[float]], shop: dict[str, Any]) -> float:
    """Metres from a charger to a station, on to another, and back to a charger."""
    for one, other, lane in graph.edges(data=True):
        lane["weight"] = math.dist(nodes[one], nodes[other])
    near = nx.multi_source_dijkstra_path_length(graph, shop["chargers"])
    ways = {
        at: nx.single_source_dijkstra_path_length(graph, at) for at in shop["stations"].values()
    }
    return max(near[a] + ways[a][b] + near[b] for a, b in itertools.combinations(ways, 2))


def machine_names(size: Size) -> list[str]:
    return [f"M{number + 1}" for number in range(size.machines)]


def jobs(size: Size, draw: random.Random, scale: Scale = ROOMY) -> dict[str, Any]:
    """One to three machines can do each operation."""

    def operation() -> dict[str, int]:
        able = draw.sample(machine_names(size), draw.randint(1, 3))
        return {machine: round(scale.time * draw.randint(20, 90)) for machine in able}

    return {
        f"J{number + 1}": [operation() for _ in range(draw.randint(*scale.operations))]
        for number in range(size.jobs)
    }


def write_shops(folder: Path, seed: int = 0) -> dict[str, Path]:
    """The shop files by name."""
    for name in (*PLANTS, *REAL_PLANTS):
        write_plant(folder, name, seed)
    for name, size in MATRIX_SHOPS.items():
        write_yaml(folder / f"{name}.yaml", matrix_shop(size, random.Random(f"{name} {seed}")))
    return {name: folder / f"{name}.yaml" for name in (*PLANTS, *REAL_PLANTS, *MATRIX_SHOPS)}


def write_plant(folder: Path, name: str, seed: int) -> Path:
    make = real_plant if name in REAL_PLANTS else plant
    scale = COMPACT if name.startswith("compact") else ROOMY
    shop, roadmap = make((PLANTS | REAL_PLANTS)[name], random.Random(f"{name} {seed}"), scale=scale)
    (folder / "maps").mkdir(parents=True, exist_ok=True)
    write_yaml(folder / "maps" / f"{name}.yaml", roadmap)
    write_yaml(folder / f"{name}.yaml", {"map": f"maps/{name}.yaml"} | shop)
    return folder / f"{name}.yaml"


def write_yaml(path: Path, document: dict[str, Any]) -> None:
    path.write_text(yaml.safe_dump(document, sort_keys=False, default_flow_style=None))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for path in write_shops(arguments.folder, arguments.seed).values():
        print(path)


if __name__ == "__main__":
    main()
