"""Reads a shop file's `fleet` and `vehicles`, and the vehicle of an `add_vehicle` command."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from shopfleet.files.parsing import limits
from shopfleet.files.parsing.entry import Entry
from shopfleet.model.fleet import Battery, Fleet
from shopfleet.model.roadmap import Roadmap
from shopfleet.model.shop import Vda5050Link, Vehicle

GREATEST_RADIUS = 50
GREATEST_REACH = 10
MQTT_RESERVED = re.compile("[/+#$]")
ROUNDING = 1e-9

logger = logging.getLogger("shopfleet")


def _read_battery(entry: Entry, what: str) -> Battery:
    fields = entry.fields(what, ("driving", "charging"), ("standing", "reserve"))
    values = {
        key: value.number(f"`{key}`, in seconds,", 1, limits.SECONDS)
        if key != "reserve"
        else _read_share(value, "`reserve`")
        for key, value in fields.items()
    }
    battery = Battery(**values)
    if battery.reserve >= 1:
        raise fields["reserve"].error("a `reserve` of 1 leaves nothing to drive with")
    return battery


def _read_share(entry: Entry, what: str) -> float:
    return entry.number(f"{what}, a share of a full battery,", 0, 1)


FLEET_KEYS: Mapping[str, Callable[[Entry, str], Any]] = {
    "speed": Entry.rate,
    "radius": lambda entry, what: entry.number(what, 0.001, GREATEST_RADIUS),
    "margin": lambda entry, what: entry.number(what, 0, GREATEST_RADIUS),
    "acceleration": Entry.rate,
    "turn_rate": Entry.rate,
    "load_time": Entry.seconds,
    "unload_time": Entry.seconds,
    "confirm_handling": Entry.flag,
    "battery": _read_battery,
}
NULLABLE_KEYS = ("acceleration", "turn_rate", "battery")
"""With `null`, a vehicle lacks what the fleet has."""
HANDLING_KEYS = ("load_time", "unload_time", "confirm_handling")
PLACE_KEYS = ("home", "heading", "vda5050")


def read_equipment(shop: Entry, roadmap: Roadmap | None) -> tuple[Fleet, dict[str, Vehicle]]:
    """The `fleet` and `vehicles` of a shop file."""
    common, listed = shop.optional("fleet"), shop.get("vehicles", "the shop")
    entries = listed.named("the vehicles", limits.VEHICLES)
    if not entries:
        raise listed.error("the shop needs at least one vehicle")
    figures = _read_figures(common.fields("`fleet`", (), FLEET_KEYS))
    if roadmap is None:
        _refuse_battery(common)
        return Fleet(**figures), {n: _read_matrix_vehicle(n, e) for n, e in entries.items()}
    vehicles = {name: read_vehicle(name, entry, roadmap) for name, entry in entries.items()}
    # Where only the vehicles give these, one that is added later gets the most cautious.
    for key, cautious in (("speed", min), ("radius", max)):
        if key not in figures:
            own: list[Any] = [vehicle.figures.get(key) for vehicle in vehicles.values()]
            if None in own:
                raise common.error(f"`fleet` needs `{key}`, unless every vehicle has its own")
            figures[key] = cautious(own)
    fleet = Fleet(**figures)
    for name, vehicle in vehicles.items():
        if vehicle.charge < 1 and vehicle.within(fleet).battery is None:
            cause = f"`charge` of vehicle {name} has no effect: it has no `battery`"
            logger.warning("%s", entries[name].error(cause))
    _require_apart(entries, vehicles, roadmap, fleet)
    return fleet, vehicles


def read_vehicle(name: str, entry: Entry, roadmap: Roadmap | None) -> Vehicle:
    """A vehicle with a home. With no map at hand, any name is taken for a node."""
    what = f"vehicle {name}"
    fields = entry.fields(what, ("home",), (*PLACE_KEYS, *FLEET_KEYS, "charge"))
    return Vehicle(
        _read_node(fields["home"], roadmap),
        _read_heading(what, fields["heading"]) if "heading" in fields else None,
        _read_link(what, fields["vda5050"], roadmap) if "vda5050" in fields else None,
        _read_figures(fields),
        _read_share(fields["charge"], "`charge`") if "charge" in fields else 1.0,
    )


def spell_vehicle(vehicle: Vehicle) -> dict[str, Any]:
    """As plain data that `read_vehicle` turns into the same vehicle."""
    data = asdict(vehicle)
    figures = {key: _without_none(value) for key, value in data.pop("figures").items()}
    if vehicle.charge == 1:
        del data["charge"]
    return {**_without_none(data), **figures}


def _without_none(data: Any) -> Any:
    if not isinstance(data, dict):
        return data
    return {key: _without_none(value) for key, value in data.items() if value is not None}


def _read_figures(fields: Mapping[str, Entry]) -> dict[str, Any]:
    return {
        key: None if key in NULLABLE_KEYS and entry.is_empty else FLEET_KEYS[key](entry, f"`{key}`")
        for key, entry in fields.items()
        if key in FLEET_KEYS
    }


def _read_matrix_vehicle(name: str, entry: Entry) -> Vehicle:
    if entry.mapping(f"vehicle {name}").keys() & PLACE_KEYS:
        raise entry.error(
            f"with `travel`, vehicles start at the load station: write `{name}: {{}}`"
        )
    _refuse_battery(entry)
    fields = entry.fields(f"vehicle {name}", (), FLEET_KEYS)
    if unused := [key for key in fields if key not in HANDLING_KEYS]:
        cause = f"`{unused[0]}` of vehicle {name} has no effect: `travel` holds for all vehicles"
        logger.warning("%s", entry.error(cause))
    return Vehicle(figures=_read_figures(fields))


def _refuse_battery(entry: Entry) -> None:
    for key in ("battery", "charge"):
        if not (value := entry.optional(key)).is_empty:
            raise value.error(f"`{key}` needs a `map` with chargers, not a `travel` matrix")


def _read_node(entry: Entry, roadmap: Roadmap | None) -> str:
    return entry.name("the node") if roadmap is None else entry.one_of("node", roadmap.nodes)


def _read_heading(what: str, entry: Entry) -> float:
    return entry.number(f"the heading of {what}, in radians,", -6.3, 6.3)


def _read_link(what: str, entry: Entry, roadmap: Roadmap | None) -> Vda5050Link:
    fields = entry.fields(
        f"`vda5050` of {what}",
        ("manufacturer", "serial_number"),
        ("version", "interface", "map_id", "reach", "headings"),
    ).copy()  # An alias may read the entry again.
    reach, headings = None, {}
    if "reach" in fields:
        reach = fields.pop("reach").number("`reach`", -GREATEST_REACH, GREATEST_REACH)
    if "headings" in fields:
        for node, angle in fields.pop("headings").named("the `headings`").items():
            _read_node(angle.holding(node), roadmap)
            headings[node] = _read_heading(f"{what} at node {node}", angle)
    words = {key: value.name(f"`{key}`") for key, value in fields.items()}
    for key, word in words.items():
        if key != "map_id" and MQTT_RESERVED.search(word):
            raise fields[key].error(f"`{key}` is part of an MQTT topic, so cannot hold / + # or $")
    if "version" in words and not re.fullmatch(r"\d+\.\d+\.\d+", words["version"]):
        raise fields["version"].error("`version` must have three parts, as in 2.0.0")
    return Vda5050Link(**words, reach=reach, headings=headings)


def _require_apart(
    entries: Mapping[str, Entry], vehicles: Mapping[str, Vehicle], roadmap: Roadmap, fleet: Fleet
) -> None:
    placed: dict[str, tuple[Vehicle, Fleet]] = {}
    for name, vehicle in vehicles.items():
        new = vehicle, vehicle.within(fleet)
        for other, earlier in placed.items():
            if clash := link_clash(earlier[0], vehicle) or _home_clash(earlier, new, roadmap):
                raise entries[name].error(f"vehicles {other} and {name} {clash}")
        placed[name] = new


def link_clash(first: Vehicle, second: Vehicle) -> str | None:
    """The end of a sentence about the two, if they would answer to one address."""
    one, two = first.vda5050, second.vda5050
    if (
        one
        and two
        and (one.manufacturer, one.serial_number) == (two.manufacturer, two.serial_number)
    ):
        return "have the same VDA 5050 manufacturer and serial number"
    return None


def _home_clash(
    first: tuple[Vehicle, Fleet], second: tuple[Vehicle, Fleet], roadmap: Roadmap
) -> str | None:
    homes = str(first[0].home), str(second[0].home)
    spots = [roadmap.nodes[home] for home in homes]
    gap, needed = math.dist(*spots), first[1].clearance_to(second[1])
    if gap >= needed - ROUNDING:
        return None
    radii = first[1].radius + second[1].radius
    for yard in homes[:1] if homes[0] in roadmap.yards and not gap else roadmap.yards:
        if all(math.dist(roadmap.nodes[yard], spot) <= radii for spot in spots):
            return None
    if homes[0] == homes[1]:
        return f"start on one spot, node {homes[0]}, which is not one of the map's `yards`"
    return f"start {gap:.3g} m apart, and need {needed:.3g} m (both radii + margin)"
