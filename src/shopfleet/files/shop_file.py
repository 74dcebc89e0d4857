"""Reads a shop file, and the map and job table that it names."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from shopfleet.files.bundled import share_dir
from shopfleet.files.equipment import read_equipment
from shopfleet.files.job_check import JobCheck
from shopfleet.files.jobs import read_jobs, read_station
from shopfleet.files.machines import read_machines
from shopfleet.files.map_file import load_map, read_nodes
from shopfleet.files.parsing import limits
from shopfleet.files.parsing.document import read_document
from shopfleet.files.parsing.entry import Entry
from shopfleet.files.parsing.text import quote
from shopfleet.files.reach import FleetReach
from shopfleet.files.shop_check import (
    require_enough_charge,
    require_known_families,
    require_reachable,
)
from shopfleet.files.tables.job_table import load_job_table
from shopfleet.model.errors import InputError
from shopfleet.model.roadmap import Roadmap
from shopfleet.model.shop import TARDINESS_COST, Job, Shop

BUNDLED_SHOPS = ("lab", "lab_paper")
REQUIRED_KEYS = ("vehicles",)
OPTIONAL_KEYS = (
    *("map", "stations", "travel", "load_station", "unload_station", "chargers"),
    *("fleet", "machines", "jobs", "tardiness_cost"),
)


def find_shop(name: str | Path) -> Path:
    """The user's file (or a folder's shop.yaml), or else the bundled shop of that name."""
    path = Path(os.path.expanduser(name))
    if os.path.isfile(path / "shop.yaml"):
        return path / "shop.yaml"
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    for shop in BUNDLED_SHOPS:
        if path in (Path(shop), Path("config", f"{shop}.yaml")):
            return share_dir() / "config" / f"{shop}.yaml"
    raise InputError(
        f"{path}: no such shop file. `shopfleet init DIR` writes one, and `lab` is bundled"
    )


def load_shop(path: str | Path) -> Shop:
    """Reads and checks a shop. A wrong file raises InputError with file, line and cause."""
    path = find_shop(path)
    document = read_document(path)
    fields = _top_level(document)
    blank = document.holding("")
    roadmap, travel, stations = None, None, {}
    if "map" in fields:
        roadmap = load_map(_beside(path, fields["map"], "`map`"))
        places = fields["stations"].named("the stations", limits.STATIONS)
        stations = {name: node.one_of("node", roadmap.nodes) for name, node in places.items()}
    else:
        travel = _read_travel(fields["travel"])
    names = travel or stations
    fleet, vehicles = read_equipment(document, roadmap)
    shop = Shop(
        load_station=read_station(fields.get("load_station"), names),
        unload_station=read_station(fields.get("unload_station"), names),
        vehicles=vehicles,
        machines=read_machines(fields.get("machines", blank), names),
        jobs={},
        fleet=fleet,
        roadmap=roadmap,
        stations=stations,
        travel=travel,
        name=path.stem,
        tardiness_cost=_read_tardiness_cost(fields.get("tardiness_cost")),
        chargers=_read_chargers(document, roadmap),
    )
    if travel is not None and shop.load_station is None:
        raise document.error("a shop with `travel` needs `load_station`, where its vehicles start")
    reach = FleetReach(shop)
    if roadmap:
        require_reachable(shop, document, reach)
    shop = replace(shop, jobs=_read_jobs(path, fields.get("jobs", blank), shop))
    require_enough_charge(shop, document, reach)
    require_known_families(shop, fields.get("machines", blank))
    return shop


def _top_level(document: Entry) -> Mapping[str, Entry]:
    if document.is_empty:
        raise document.error("the file is empty")
    if {"nodes", "lanes"} <= document.mapping("a shop file").keys():
        raise document.error("this is a map; give the shop file that names it under `map`")
    fields = document.fields("the shop", REQUIRED_KEYS, OPTIONAL_KEYS)
    if "travel" in fields:
        for key in fields.keys() & {"map", "stations"}:
            raise fields[key].error("`travel` replaces `map` and `stations`: give one or the other")
    elif "map" in fields:
        document.get("stations", "a shop with a `map`")
    else:
        raise document.error("the shop needs `map` and `stations`, or `travel`")
    return fields


def _beside(shop: Path, entry: Entry, what: str) -> Path:
    """The file that the entry names, relative to the shop file."""
    name = entry.text(what)
    for folder in (shop.parent, shop.resolve().parent):
        for spelling in (name, name.replace("\\", "/")):
            if os.path.isfile(path := folder / os.path.expanduser(spelling)):
                return path
    raise entry.error(f"{what} names {quote(name)}, and there is no such file in {shop.parent}/")


def _read_travel(entry: Entry) -> dict[str, dict[str, float]]:
    rows = entry.named("the rows of `travel`", limits.STATIONS)
    travel = {}
    for origin, row in rows.items():
        cells = row.items(f"the `travel` row of {origin}")
        if len(cells) != len(rows):
            raise row.error(
                f"the `travel` row of {origin} has {len(cells)} times, and needs one for each "
                f"of the {len(rows)} stations"
            )
        travel[origin] = {
            to: cell.seconds(f"the travel time from {origin} to {to}")
            for to, cell in zip(rows, cells, strict=True)
        }
        if travel[origin][origin]:
            raise row.error(f"the travel time from {origin} to itself must be 0")
    return travel


def _read_tardiness_cost(entry: Entry | None) -> float:
    return entry.number("`tardiness_cost`", 0, limits.TARDINESS_COST) if entry else TARDINESS_COST


def _read_chargers(document: Entry, roadmap: Roadmap | None) -> tuple[str, ...]:
    if "chargers" not in document.mapping("the shop"):
        return roadmap.chargers if roadmap else ()
    if roadmap is None:
        raise document.optional("chargers").error("`chargers` are nodes, so they need a `map`")
    return read_nodes(document, "chargers", roadmap.nodes)


def _read_jobs(path: Path, entry: Entry, shop: Shop) -> dict[str, Job]:
    if isinstance(entry.value, str) and not entry.is_empty:
        return load_job_table(_beside(path, entry, "`jobs`"), shop.station_names, shop)
    jobs, check = read_jobs(entry, dict.fromkeys(shop.station_names)), JobCheck(shop)
    for name, place in entry.named("the jobs").items():
        if objection := check.objection(name, jobs[name]):
            raise place.error(objection)
    return jobs
