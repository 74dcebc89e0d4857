"""Writes generated shops: plants on a map, and shops with a travel matrix.

    python benchmarks/generate.py DIR [--seed N]

Another seed gives other shops of the same kinds and sizes, which no setting was tuned on.
"""

from __future__ import annotations

import argparse
import itertools
import random
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import yaml

PITCH = 5.0
"""Metres between a plant's aisles."""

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


class Size(NamedTuple):
    """How many of each a shop has."""

    jobs: int
    machines: int
    vehicles: int


PLANTS = {
    "plant_4": Size(12, 5, 4),
    "plant_10": Size(50, 12, 10),
    "plant_30": Size(150, 36, 30),
    "plant_100": Size(500, 120, 100),
}
MATRIX_SHOPS = {
    "few_vehicles_20": Size(20, 8, 2),
    "many_vehicles_20": Size(20, 6, 8),
    "few_vehicles_60": Size(60, 12, 3),
    "many_vehicles_60": Size(60, 10, 12),
    "few_vehicles_300": Size(300, 30, 3),
    "many_vehicles_300": Size(300, 30, 20),
}


def plant(size: Size, draw: random.Random) -> tuple[dict[str, Any], dict[str, Any]]:
    """A shop and its map: a crooked grid of aisles, with each station and home on a dead end."""
    stations = ["IN", "OUT", *machine_names(size)]
    vehicles = [f"agv{number + 1}" for number in range(size.vehicles)]
    side = 2 + round((1.5 * (len(stations) + len(vehicles))) ** 0.5)
    grid = nx.grid_2d_graph(side, side)
    for lane in draw.sample(sorted(grid.edges), int(MISSING_LANES * len(grid.edges))):
        grid.remove_edge(*lane)
        if not nx.is_connected(grid):
            grid.add_edge(*lane)
    name = "n{0[0]}_{0[1]}".format
    nodes = {name(n): [round(PITCH * i + draw.uniform(-0.4, 0.4), 2) for i in n] for n in grid}
    lanes = [[name(one), name(other)] for one, other in grid.edges]
    places = stations + vehicles
    for place, corner in zip(places, draw.sample(sorted(grid), len(places)), strict=True):
        nodes[f"at_{place}"] = [PITCH * i + 2 for i in corner]
        lanes.append([name(corner), f"at_{place}"])
    shop = {
        "load_station": "IN",
        "unload_station": "OUT",
        "stations": {station: f"at_{station}" for station in stations},
        "fleet": FLEET,
        "vehicles": {vehicle: {"home": f"at_{vehicle}"} for vehicle in vehicles},
        "jobs": jobs(size, draw),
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


def machine_names(size: Size) -> list[str]:
    return [f"M{number + 1}" for number in range(size.machines)]


def jobs(size: Size, draw: random.Random) -> dict[str, Any]:
    """Two to five operations each, which one to three machines can do."""

    def operation() -> dict[str, int]:
        able = draw.sample(machine_names(size), draw.randint(1, 3))
        return {machine: draw.randint(20, 90) for machine in able}

    return {
        f"J{number + 1}": [operation() for _ in range(draw.randint(2, 5))]
        for number in range(size.jobs)
    }


def write_shops(folder: Path, seed: int = 0) -> dict[str, Path]:
    """The shop files by name."""
    (folder / "maps").mkdir(parents=True, exist_ok=True)
    for name, size in PLANTS.items():
        shop, roadmap = plant(size, random.Random(f"{name} {seed}"))
        _write(folder / "maps" / f"{name}.yaml", roadmap)
        _write(folder / f"{name}.yaml", {"map": f"maps/{name}.yaml"} | shop)
    for name, size in MATRIX_SHOPS.items():
        _write(folder / f"{name}.yaml", matrix_shop(size, random.Random(f"{name} {seed}")))
    return {name: folder / f"{name}.yaml" for name in itertools.chain(PLANTS, MATRIX_SHOPS)}


def _write(path: Path, document: dict[str, Any]) -> None:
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
