"""Reads a shop file, and the map and job table that it names."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping
from pathlib import Path

from shopfleet.files.bundled import share_dir
from shopfleet.files.equipment import read_fleet, read_machines, read_vehicles
from shopfleet.files.jobs import read_jobs
from shopfleet.files.map_file import load_map
from shopfleet.files.parsing import limits
from shopfleet.files.parsing.document import read_document
from shopfleet.files.parsing.entry import Entry
from shopfleet.files.parsing.text import quote
from shopfleet.files.reach import require_reachable
from shopfleet.files.tables.job_table import load_job_table
from shopfleet.model.errors import InputError
from shopfleet.model.shop import Job, Shop

BUNDLED_SHOPS = ("lab", "lab_paper")
REQUIRED_KEYS = ("load_station", "vehicles")
OPTIONAL_KEYS = ("map", "stations", "travel", "unload_station", "fleet", "machines", "jobs")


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
    unload = fields.get("unload_station", blank)
    has_unload = not unload.is_empty or unload.value in names
    fleet = read_fleet(fields.get("fleet", blank), on_map=roadmap is not None)
    shop = Shop(
        load_station=fields["load_station"].one_of("station", names),
        unload_station=unload.one_of("station", names) if has_unload else None,
        vehicles=read_vehicles(fields["vehicles"], roadmap, fleet),
        machines=read_machines(fields.get("machines", blank), names),
        jobs=_read_jobs(path, fields.get("jobs", blank), names),
        fleet=fleet,
        roadmap=roadmap,
        stations=stations,
        travel=travel,
        name=path.stem,
    )
    if roadmap:
        require_reachable(shop, places)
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
        for key in ("stations", "fleet"):
            document.get(key, "a shop with a `map`")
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


def _read_jobs(shop: Path, entry: Entry, machines: Collection[str]) -> dict[str, Job]:
    if isinstance(entry.value, str) and not entry.is_empty:
        return load_job_table(_beside(shop, entry, "`jobs`"), machines)
    return read_jobs(entry, machines)
