"""Reads and writes plan files and run files."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from shopfleet.files.atomic import write_atomically
from shopfleet.files.equipment import read_vehicle, spell_vehicle
from shopfleet.files.parsing import limits
from shopfleet.files.parsing.document import parse_document
from shopfleet.files.parsing.text import decimal, quote, read_text
from shopfleet.model.errors import InputError
from shopfleet.model.plan import PLAN_FORMAT, Charge, Conflict, Operation, Plan, Run, Trip, Visit
from shopfleet.model.shop import Job, Vehicle

CSV_HEADER = ("kind", "job", "index", "machine", "vehicle", "from", "to", "start", "end")
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

Shape = TypeVar("Shape")


class _TripKeys(msgspec.Struct, rename={"origin": "from", "destination": "to"}):
    """A trip under the keys that it has in the file."""

    job: str
    index: int
    vehicle: str
    origin: str
    destination: str
    pickup: float
    dropoff: float


class _PlanKeys(msgspec.Struct):
    """The keys that plan files and run files share."""

    makespan: float
    operations: tuple[Operation, ...]
    trips: tuple[_TripKeys, ...]
    routes: dict[str, tuple[Visit, ...]] | None = None
    lower_bound: float | None = None
    method: str | None = None
    conflicts: tuple[Conflict, ...] | None = None
    cost: float | None = None
    charges: tuple[Charge, ...] | None = None


class _RunKeys(msgspec.Struct):
    """The keys that only a run file has."""

    planned_makespan: float
    min_distance: float | None
    completed: tuple[str, ...]
    cancelled: tuple[str, ...]
    unfinished: tuple[str, ...]
    min_charge: float | None = None
    added_jobs: dict[str, Job] = {}
    added_vehicles: dict[str, Vehicle] = {}
    removed_vehicles: dict[str, float] = {}


def load_plan(path: str | Path) -> Plan:
    """Reads a plan file, or raises InputError. It does not check the plan against a shop."""
    return plan_from_dict(_read_json(path), str(path))


def load_run(path: str | Path) -> Run:
    """Reads a run file, or raises InputError. The file does not hold `Run.planned`."""
    return _run_from_dict(_read_json(path), str(path))


def load_result(path: str | Path) -> Plan | Run:
    """Whichever of the two the file holds."""
    document = _read_json(path)
    read = _run_from_dict if "planned_makespan" in document else plan_from_dict
    return read(document, str(path))


def plan_from_dict(document: Mapping[str, Any], source: str = "the plan") -> Plan:
    version = document.get("format", PLAN_FORMAT)
    if version not in (PLAN_FORMAT, str(PLAN_FORMAT)):
        raise InputError(
            f"{source}: it has format {version!r:.30}, and this shopfleet reads {PLAN_FORMAT}"
        )
    plan = _convert(document, _PlanKeys, source, "plan")
    trips = tuple(Trip(*msgspec.structs.astuple(trip)) for trip in plan.trips)
    fields: dict[str, Any] = msgspec.structs.asdict(plan) | {"trips": trips}
    return Plan(**fields)


def _run_from_dict(document: Mapping[str, Any], source: str) -> Run:
    outcome = _convert(document, _RunKeys, source, "run")
    for name, vehicle in outcome.added_vehicles.items():
        # Their types alone would let in figures that no vehicle can have.
        try:
            read_vehicle("added", parse_document(json.dumps(spell_vehicle(vehicle)), ""), None)
        except InputError as error:
            raise InputError(f"{source}: not a run file: {quote(name)}: {error}") from None
    return Run(plan_from_dict(document, source), None, **msgspec.structs.asdict(outcome))


def _convert(document: Mapping[str, Any], shape: type[Shape], source: str, kind: str) -> Shape:
    try:
        return msgspec.convert(document, shape, strict=False)
    except msgspec.ValidationError as error:
        raise InputError(f"{source}: not a {kind} file: {error}") from None


def _read_json(path: str | Path) -> dict[str, Any]:
    data = read_text(Path(path), limits.PLAN_BYTES).encode()
    try:
        return msgspec.json.decode(data, type=dict)
    except (msgspec.DecodeError, RecursionError) as error:
        byte = re.search(r"\(byte (\d+)\)", str(error))
        line = ":" + str(data.count(b"\n", 0, int(byte[1])) + 1) if byte else ""
        raise InputError(f"{path}{line}: not a plan in JSON: {error}") from None


def save_plan(path: str | Path, result: Plan | Run) -> None:
    """Writes a plan file or a run file, as `--out` does."""
    save_json(result.to_dict(), path)


def save_json(document: Mapping[str, Any], path: str | Path) -> None:
    """Puts each operation, trip and visit on a line of its own, so that plans diff well."""
    write_atomically(path, _format(document, "") + "\n")


_one_line = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def _format(value: Any, indent: str) -> str:
    inner = indent + " "
    if isinstance(value, Mapping) and value:
        rows = (f"{inner}{_one_line(str(k))}: {_format(v, inner)}" for k, v in value.items())
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        return "[\n" + ",\n".join(inner + _one_line(row) for row in value) + f"\n{indent}]"
    return _one_line(value)


def save_csv(plan: Plan, path: str | Path) -> None:
    """A row for each operation, trip and charge, in order of time."""
    rows: list[tuple[str | float, ...]] = [
        ("operation", o.job, o.index, o.machine, "", "", "", o.start, o.end)
        for o in plan.operations
    ]
    rows += [
        ("trip", t.job, t.index, "", t.vehicle, t.origin, t.destination, t.pickup, t.dropoff)
        for t in plan.trips
    ]
    rows += [
        ("charge", "", "", "", c.vehicle, c.node, c.node, c.start, c.end)
        for c in plan.charges or ()
    ]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(CSV_HEADER)
    writer.writerows(map(_cell, row) for row in sorted(rows, key=lambda row: row[-2:]))
    # Excel reads UTF-8 only after a byte-order mark.
    write_atomically(path, text.getvalue().encode("utf-8-sig"))


def _cell(value: str | float) -> str:
    if not isinstance(value, str):
        return decimal(value)
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after one.
    parts = value.split(";")
    return ";".join("'" + p if p.lstrip(' "').startswith(FORMULA_STARTS) else p for p in parts)
