"""Reads a shop file's `fleet`, `vehicles` and `machines`."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from shopfleet.files.parsing import limits
from shopfleet.files.parsing.entry import Entry
from shopfleet.model.fleet import Fleet
from shopfleet.model.roadmap import Roadmap
from shopfleet.model.shop import Machine, Vda5050Link, Vehicle, Window

GREATEST_RADIUS = 50
GREATEST_REACH = 10
FLEET_KEYS: Mapping[str, Callable[[Entry, str], Any]] = {
    "speed": Entry.rate,
    "radius": lambda entry, what: entry.number(what, 0.001, GREATEST_RADIUS),
    "margin": lambda entry, what: entry.number(what, 0, GREATEST_RADIUS),
    "acceleration": Entry.rate,
    "turn_rate": Entry.rate,
    "load_time": Entry.seconds,
    "unload_time": Entry.seconds,
    "confirm_handling": Entry.flag,
}
MQTT_RESERVED = re.compile("[/+#$]")
ROUNDING = 1e-9


def read_fleet(entry: Entry, on_map: bool) -> Fleet:
    required = ("speed", "radius") if on_map else ()
    fields = entry.fields("`fleet`", required, FLEET_KEYS)
    return Fleet(**{key: FLEET_KEYS[key](value, f"`{key}`") for key, value in fields.items()})


def read_vehicles(entry: Entry, roadmap: Roadmap | None, fleet: Fleet) -> dict[str, Vehicle]:
    entries = entry.named("the vehicles", limits.VEHICLES)
    if not entries:
        raise entry.error("the shop needs at least one vehicle")
    if roadmap is None:
        for name, vehicle in entries.items():
            if vehicle.mapping(f"vehicle {name}"):
                raise vehicle.error(
                    f"with `travel`, vehicles start at the load station: write `{name}: {{}}`"
                )
        return dict.fromkeys(entries, Vehicle())
    vehicles: dict[str, Vehicle] = {}
    for name, vehicle in entries.items():
        new = _read_vehicle(f"vehicle {name}", vehicle, roadmap)
        for other, earlier in vehicles.items():
            if clash := _clash(earlier, new, roadmap, fleet):
                raise vehicle.error(f"vehicles {other} and {name} {clash}")
        vehicles[name] = new
    return vehicles


def _read_vehicle(what: str, entry: Entry, roadmap: Roadmap) -> Vehicle:
    fields = entry.fields(what, ("home",), ("heading", "vda5050"))
    heading = _read_heading(what, fields["heading"]) if "heading" in fields else None
    link = _read_link(what, fields["vda5050"], roadmap) if "vda5050" in fields else None
    return Vehicle(fields["home"].one_of("node", roadmap.nodes), heading, link)


def _read_heading(what: str, entry: Entry) -> float:
    return entry.number(f"the heading of {what}, in radians,", -6.3, 6.3)


def _read_link(what: str, entry: Entry, roadmap: Roadmap) -> Vda5050Link:
    fields = entry.fields(
        f"`vda5050` of {what}",
        ("manufacturer", "serial_number"),
        ("version", "interface", "map_id", "reach", "headings"),
    )
    reach, headings = None, {}
    if "reach" in fields:
        reach = fields.pop("reach").number("`reach`", -GREATEST_REACH, GREATEST_REACH)
    if "headings" in fields:
        for node, angle in fields.pop("headings").named("the `headings`").items():
            angle.holding(node).one_of("node", roadmap.nodes)
            headings[node] = _read_heading(f"{what} at node {node}", angle)
    words = {key: value.name(f"`{key}`") for key, value in fields.items()}
    for key, word in words.items():
        if key != "map_id" and MQTT_RESERVED.search(word):
            raise fields[key].error(f"`{key}` is part of an MQTT topic, so cannot hold / + # or $")
    if "version" in words and not re.fullmatch(r"\d+\.\d+\.\d+", words["version"]):
        raise fields["version"].error("`version` must have three parts, as in 2.0.0")
    return Vda5050Link(**words, reach=reach, headings=headings)


def _clash(first: Vehicle, second: Vehicle, roadmap: Roadmap, fleet: Fleet) -> str | None:
    one, two = first.vda5050, second.vda5050
    if (
        one
        and two
        and (one.manufacturer, one.serial_number) == (two.manufacturer, two.serial_number)
    ):
        return "have the same VDA 5050 manufacturer and serial number"
    spots = [roadmap.nodes[str(vehicle.home)] for vehicle in (first, second)]
    gap = math.dist(*spots)
    if gap >= fleet.clearance - ROUNDING:
        return None
    for yard in (first.home,) if first.home in roadmap.yards and not gap else roadmap.yards:
        if all(math.dist(roadmap.nodes[str(yard)], spot) <= 2 * fleet.radius for spot in spots):
            return None
    if first.home == second.home:
        return f"start on one spot, node {first.home}, which is not one of the map's `yards`"
    return f"start {gap:.3g} m apart, and need {fleet.clearance:.3g} m (2 x radius + margin)"


def read_machines(entry: Entry, stations: Collection[str]) -> dict[str, Machine]:
    machines = {}
    for name, machine in entry.named("the machines").items():
        machine.holding(name).one_of("machine", stations)
        fields = machine.fields(f"machine {name}", (), ("confirm", "maintenance"))
        machines[name] = Machine(
            "confirm" in fields and fields["confirm"].flag("`confirm`"),
            _read_windows(fields["maintenance"]) if "maintenance" in fields else (),
        )
    return machines


def _read_windows(entry: Entry) -> tuple[Window, ...]:
    """Sorted, with those that overlap joined."""
    windows = []
    for window in entry.items("`maintenance`", limits.OPERATIONS):
        times = window.pair("each `maintenance` window", "[[100, 160]]")
        start, end = (time.seconds("a `maintenance` time") for time in times)
        if end <= start:
            raise window.error(f"this `maintenance` must end after it starts at {start:g}")
        windows.append((start, end))
    joined: list[Window] = []
    for start, end in sorted(windows):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return tuple(joined)
