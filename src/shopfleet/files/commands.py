"""Reads and writes the live commands, and reads events files."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from shopfleet.files.equipment import GREATEST_RADIUS, read_vehicle, spell_vehicle
from shopfleet.files.job_check import JobCheck
from shopfleet.files.jobs import read_jobs, spell_job
from shopfleet.files.parsing import limits
from shopfleet.files.parsing.document import parse_document, read_document
from shopfleet.files.parsing.entry import Entry
from shopfleet.model import commands
from shopfleet.model.commands import Command, Request
from shopfleet.model.errors import InputError
from shopfleet.model.shop import Shop

ENVELOPE = ("id", "at")


def parse_request(text: str) -> Request:
    """One command in YAML or JSON. Its names are not checked against any shop."""
    if len(text) > limits.COMMAND_CHARACTERS:
        raise InputError(
            f"the command is over the limit of {limits.COMMAND_CHARACTERS:,} characters"
        )
    return _CommandReader(None).request(parse_document(text, ""))


def id_of(text: str) -> str | None:
    """The id of a command that is wrong in some other way, so that its refusal can name it."""
    try:
        entry = parse_document(text[: limits.COMMAND_CHARACTERS], "")
        return entry.get("id", "a command").name("`id`")
    except InputError:
        return None


def load_events(path: str | Path, shop: Shop) -> list[Request]:
    """Sorted by `at`. Events at one time keep the file's order."""
    entries = read_document(Path(path)).items("an events file", limits.EVENTS)
    entries = sorted(entries, key=lambda entry: entry.get("at", "each event").seconds("`at`"))
    reader = _CommandReader(shop)
    return [reader.request(entry) for entry in entries]


def format_request(request: Request) -> str:
    envelope = {"id": request.id, "at": request.at}
    word, value = _spell(request.command)
    return json.dumps({word: value} | _given(envelope), ensure_ascii=False)


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _spell(command: Command) -> tuple[str, Any]:
    match command:
        case commands.AddJobs():
            return "add_jobs", {name: spell_job(job) for name, job in command.jobs.items()}
        case commands.AddVehicle(name, added):
            return "add_vehicle", {name: spell_vehicle(added)}
        case commands.RemoveVehicle(vehicle):
            return "remove_vehicle", vehicle
        case commands.CancelJob(job):
            return "cancel_job", job
        case commands.SetMachine(machine, up):
            return "machine_up" if up else "machine_down", machine
        case commands.SetVehicle(vehicle, in_service):
            return "vehicle_in" if in_service else "vehicle_out", vehicle
        case commands.SetLane(nodes, is_open):
            return "open_lane" if is_open else "close_lane", nodes
        case commands.EmergencyStop(stopped):
            return "emergency_stop", stopped
        case commands.Start():
            return "start", True
        case commands.PartAt():
            return "part_at", asdict(command)
    return type(command).__name__.lower(), _given(asdict(command))


class _CommandReader:
    """Reads commands in the order that they take effect. With a shop, it checks their names."""

    def __init__(self, shop: Shop | None) -> None:
        self._shop = shop
        self._ids: set[str] = set()
        self._jobs = set(shop.jobs) if shop else set()
        self._check = shop and JobCheck(shop)
        self._removed: set[str] = set()
        self._words: dict[str, Callable[[Entry], Command]] = {
            "add_jobs": self._add_jobs,
            "cancel_job": lambda entry: commands.CancelJob(self._name("job", entry)),
            "machine_down": lambda entry: commands.SetMachine(self._name("machine", entry), False),
            "machine_up": lambda entry: commands.SetMachine(self._name("machine", entry), True),
            "vehicle_out": lambda entry: commands.SetVehicle(self._name("vehicle", entry), False),
            "vehicle_in": lambda entry: commands.SetVehicle(self._name("vehicle", entry), True),
            "add_vehicle": self._add_vehicle,
            "remove_vehicle": self._remove_vehicle,
            "close_lane": lambda entry: commands.SetLane(self._lane(entry), False),
            "open_lane": lambda entry: commands.SetLane(self._lane(entry), True),
            "part_at": self._part_at,
            "confirm": self._confirm,
            "emergency_stop": lambda entry: commands.EmergencyStop(entry.flag("`emergency_stop`")),
            "start": _start,
            "stall": lambda entry: commands.Stall(*self._fault("`stall`", entry)),
            "silence": lambda entry: commands.Silence(*self._fault("`silence`", entry)),
            "obstacle": _obstacle,
        }

    def request(self, entry: Entry) -> Request:
        if isinstance(entry.value, str):
            entry = _from_bare_word(entry)
        fields = entry.mapping("a command")
        words = [key for key in fields if key not in ENVELOPE]
        for word in words:
            if word not in self._words:
                hint = fields[word].key_hint(word, self._words)
                raise fields[word].error(f"unknown command {entry.holding(word).describe()}{hint}")
        if len(words) != 1:
            found = " and ".join(words) or "none"
            raise entry.error(
                f"give one command at a time, such as `cancel_job: J3`; found {found}"
            )
        name = fields["id"].name("`id`") if "id" in fields else None
        at = fields["at"].seconds("`at`") if "at" in fields else None
        # Under a used id it has no effect to check: it is a repeat, or will be refused.
        reader = _CommandReader(None) if name in self._ids else self
        self._ids.update([name] if name else [])
        return Request(reader._words[words[0]](fields[words[0]]), name, at)

    def _name(self, kind: str, entry: Entry) -> str:
        if self._shop is None:
            return entry.name(f"the {kind}")
        if kind in ("job", "vehicle"):
            return entry.one_of(kind, self._jobs if kind == "job" else self._shop.vehicles)
        return entry.one_of(kind, self._shop.station_names)

    def _add_jobs(self, entry: Entry) -> Command:
        jobs = read_jobs(entry, self._shop.station_names if self._shop else None)
        if not jobs:
            raise entry.error("`add_jobs` needs jobs, as in {J6: [{M1: 5}]}")
        entries = entry.named("the jobs")
        for name, job in jobs.items():
            if name in self._jobs:
                raise entries[name].error(f"there is already a job {name}")
            if self._check and (objection := self._check.objection(name, job)):
                raise entries[name].error(objection)
        self._jobs.update(jobs)
        return commands.AddJobs(jobs)

    def _add_vehicle(self, entry: Entry) -> Command:
        entries, shop = (
            entry.named("the vehicles") if isinstance(entry.value, dict) else {},
            self._shop,
        )
        if len(entries) != 1:
            raise entry.error("`add_vehicle` needs one vehicle, as in {agv9: {home: dock}}")
        ((name, described),) = entries.items()
        vehicle = read_vehicle(name, described, shop.require_map() if shop else None)
        if shop:
            if name in shop.vehicles and name not in self._removed:
                raise described.error(f"there is already a vehicle {name}")
            self._shop = replace(shop, vehicles={**shop.vehicles, name: vehicle})
            self._check = JobCheck(self._shop)
            self._removed.discard(name)
        return commands.AddVehicle(name, vehicle)

    def _remove_vehicle(self, entry: Entry) -> Command:
        """Its name stays known, as the running fleet may refuse this."""
        name = self._name("vehicle", entry)
        self._removed.add(name)
        return commands.RemoveVehicle(name)

    def _lane(self, entry: Entry) -> tuple[str, str]:
        ends = entry.pair("a lane", "[a, b]")
        if self._shop is None:
            return ends[0].name("a node"), ends[1].name("a node")
        roadmap = self._shop.require_map()
        start, end = (node.one_of("node", roadmap.nodes) for node in ends)
        if (start, end) not in roadmap.arcs and (end, start) not in roadmap.arcs:
            raise entry.error(f"there is no lane between {start} and {end}")
        return start, end

    def _part_at(self, entry: Entry) -> Command:
        fields = entry.fields("`part_at`", ("job", "station"))
        return commands.PartAt(**{key: self._name(key, value) for key, value in fields.items()})

    def _confirm(self, entry: Entry) -> Command:
        fields = entry.fields("`confirm`", (), ("machine", "vehicle", "job"))
        if ("machine" in fields) == ("vehicle" in fields):
            raise entry.error("`confirm` needs either `machine` or `vehicle`")
        return commands.Confirm(**{key: self._name(key, value) for key, value in fields.items()})

    def _fault(self, what: str, entry: Entry) -> tuple[str, float]:
        fields = entry.fields(what, ("vehicle", "seconds"))
        return self._name("vehicle", fields["vehicle"]), fields["seconds"].seconds("`seconds`")


def _from_bare_word(entry: Entry) -> Entry:
    if isinstance(entry.value, str) and " " in entry.value:
        raise entry.error(f"{entry.describe()} needs a colon, as in `cancel_job: J3`")
    return Entry({} if entry.is_empty else {str(entry.value): entry.holding("")}, entry.source)


def _start(entry: Entry) -> Command:
    if not entry.is_empty and not entry.flag("`start`"):
        raise entry.error("`start` cannot be false; `emergency_stop: true` stops a fleet")
    return commands.Start()


def _obstacle(entry: Entry) -> Command:
    fields = entry.fields("`obstacle`", ("x", "y", "radius", "seconds"))
    return commands.Obstacle(
        fields["x"].coordinate("`x`"),
        fields["y"].coordinate("`y`"),
        fields["radius"].number("`radius`", 0.001, GREATEST_RADIUS),
        fields["seconds"].seconds("`seconds`"),
    )
