"""The state file: orders and progress in SQLite.

Changes are collected and stored together by `commit`, so the file always holds a whole state.
What has ended lives only here, which keeps the planner's memory flat.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from shopfleet.model.errors import InputError, ShopfleetError
from shopfleet.model.plan import Charge, Operation, Trip, Visit
from shopfleet.model.shop import Shop
from shopfleet.model.status import FleetEvent
from shopfleet.production.state.identity import Layout, differences, legacy_differences
from shopfleet.production.state.records import OpenJob, Outcome, Shift

STATE_FORMAT = 1
APPLICATION_ID = 0x53464C54
SCHEMA = (
    "CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE jobs (name TEXT PRIMARY KEY, state TEXT NOT NULL, outcome TEXT)",
    "CREATE TABLE answers (id TEXT PRIMARY KEY, answer TEXT NOT NULL)",
    "CREATE TABLE operations (job TEXT, step INTEGER, machine TEXT, began REAL, ended REAL)",
    "CREATE TABLE trips (job TEXT, step INTEGER, vehicle TEXT, origin TEXT, destination TEXT,"
    " pickup REAL, dropoff REAL)",
    "CREATE TABLE visits (vehicle TEXT, number INTEGER, node TEXT, arrive REAL, depart REAL,"
    " PRIMARY KEY (vehicle, number))",
)
LATER_TABLES = (
    "CREATE TABLE IF NOT EXISTS charges (vehicle TEXT, node TEXT, began REAL, ended REAL,"
    " level REAL)",
    "CREATE TABLE IF NOT EXISTS commands (id TEXT PRIMARY KEY, command TEXT NOT NULL)",
)
"""Added to a file that an earlier release wrote."""

MOST_NAMED = 5

Value = TypeVar("Value")


class Journal:
    """An open state file. What is `put` is stored, and can be read, after the next `commit`."""

    def __init__(self, database: sqlite3.Connection, name: str, durable: bool) -> None:
        self._database, self._name, self._durable = database, name, durable
        self._changes: list[tuple[str, tuple[Any, ...]]] = []

    def put(self, key: str, value: object) -> None:
        self._changes.append(("REPLACE INTO meta VALUES (?, ?)", (key, _json(value))))

    def put_job(self, name: str, job: OpenJob, outcome: Outcome | None = None) -> None:
        statement = (
            "INSERT INTO jobs VALUES (?1, ?2, ?3)"
            " ON CONFLICT (name) DO UPDATE SET state = ?2, outcome = ?3"
        )
        self._changes.append((statement, (name, _json(job), outcome)))

    def put_answer(self, id: str, command: str, answer: FleetEvent) -> None:
        self._changes.append(("REPLACE INTO commands VALUES (?, ?)", (id, command)))
        self._changes.append(("REPLACE INTO answers VALUES (?, ?)", (id, _json(answer))))

    def put_operation(self, operation: Operation) -> None:
        self._changes.append(("INSERT INTO operations VALUES (?, ?, ?, ?, ?)", astuple(operation)))

    def put_trip(self, trip: Trip) -> None:
        self._changes.append(("INSERT INTO trips VALUES (?, ?, ?, ?, ?, ?, ?)", astuple(trip)))

    def put_charge(self, charge: Charge) -> None:
        self._changes.append(("INSERT INTO charges VALUES (?, ?, ?, ?, ?)", astuple(charge)))

    def put_visit(self, vehicle: str, number: int, visit: Visit) -> None:
        row = vehicle, number, visit.node, visit.arrive, visit.depart
        self._changes.append(("REPLACE INTO visits VALUES (?, ?, ?, ?, ?)", row))

    def commit(self, sync: bool = True) -> None:
        """Store all changes or none. They survive a crash; with `sync`, a power cut too."""
        with self._errors():
            if self._durable:
                self._database.execute(f"PRAGMA synchronous = {'FULL' if sync else 'NORMAL'}")
            with self._database:
                self._database.execute("BEGIN IMMEDIATE")
                for statement, row in self._changes:
                    self._database.execute(statement, row)
        self._changes.clear()

    def get(self, key: str, kind: type[Value]) -> Value | None:
        return self._decoded("SELECT value FROM meta WHERE key = ?", key, kind)

    def answer(self, id: str) -> FleetEvent | None:
        return self._decoded("SELECT answer FROM answers WHERE id = ?", id, FleetEvent)

    def command(self, id: str) -> str | None:
        """None also for an id that an earlier release answered."""
        rows = self._rows("SELECT command FROM commands WHERE id = ?", id)
        return rows[0][0] if rows else None

    def job(self, name: str) -> OpenJob | None:
        """Whether it has ended or not."""
        return self._decoded("SELECT state FROM jobs WHERE name = ?", name, OpenJob)

    def all_jobs(self) -> dict[str, OpenJob]:
        return self._jobs("SELECT name, state FROM jobs ORDER BY rowid")

    def open_jobs(self) -> dict[str, OpenJob]:
        return self._jobs("SELECT name, state FROM jobs WHERE outcome IS NULL ORDER BY rowid")

    def outcome(self, job: str) -> Outcome | None:
        rows = self._rows("SELECT outcome FROM jobs WHERE name = ?", job)
        return rows[0][0] if rows else None

    def jobs_with(self, outcome: Outcome | None) -> tuple[str, ...]:
        rows = self._rows("SELECT name FROM jobs WHERE outcome IS ? ORDER BY rowid", outcome)
        return tuple(name for (name,) in rows)

    def operations(self) -> tuple[Operation, ...]:
        return tuple(Operation(*row) for row in self._rows("SELECT * FROM operations"))

    def trips(self) -> tuple[Trip, ...]:
        return tuple(Trip(*row) for row in self._rows("SELECT * FROM trips"))

    def charges(self) -> tuple[Charge, ...]:
        return tuple(Charge(*row) for row in self._rows("SELECT * FROM charges"))

    def route(self, vehicle: str) -> tuple[Visit, ...]:
        query = "SELECT node, arrive, depart FROM visits WHERE vehicle = ? ORDER BY number"
        return tuple(Visit(*row) for row in self._rows(query, vehicle))

    def routes(self) -> dict[str, tuple[Visit, ...]]:
        names = self._rows("SELECT DISTINCT vehicle FROM visits")
        return {name: self.route(name) for (name,) in names}

    def save_world(self, world: dict[str, Any]) -> None:
        """A simulator's own state, so that its vehicles stay where they stood."""
        self.put("world", world)
        self.commit(sync=False)

    def load_world(self) -> dict[str, Any] | None:
        return self.get("world", dict)

    def close(self) -> None:
        self._database.close()

    def require_shop(self, shop: Shop) -> None:
        """The shop may have gained something since the file was last opened, and no more."""
        layout, stored = Layout.of(shop), self.get("layout", Layout)
        if stored is not None:
            shift = self.get("shift", Shift)
            found = list(differences(stored, layout, shift.vehicles_removed if shift else ()))
        else:
            ((fingerprint,),) = self._rows("SELECT value FROM meta WHERE key = 'shop'") or [("",)]
            found = list(legacy_differences(fingerprint, layout, self))
        if found:
            more = f"; and {len(found) - MOST_NAMED} more" if len(found) > MOST_NAMED else ""
            raise InputError(
                f"{self._name}: the state file belongs to another shop "
                f"({'; '.join(found[:MOST_NAMED])}{more}). A shop may only gain nodes, lanes, "
                "stations and vehicles: use that shop's file, or a new state file"
            )
        if layout != stored:
            self.put("layout", layout)
            self.commit()

    def _jobs(self, query: str) -> dict[str, OpenJob]:
        rows = self._rows(query)
        with self._errors():
            return {name: msgspec.json.decode(state, type=OpenJob) for name, state in rows}

    def _decoded(self, query: str, key: str, kind: type[Value]) -> Value | None:
        rows = self._rows(query, key)
        with self._errors():
            return msgspec.json.decode(rows[0][0], type=kind) if rows else None

    def _rows(self, query: str, *parameters: object) -> list[Any]:
        with self._errors():
            return self._database.execute(query, parameters).fetchall()

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise ShopfleetError(f"{self._name}: cannot use the state file: {error}") from None
        except (sqlite3.DatabaseError, msgspec.DecodeError) as error:
            raise InputError(f"{self._name}: the state file is damaged: {error}") from None


def open_journal(path: Path | None, shop: Shop) -> Journal:
    """Open or create a state file. With no path it is temporary."""
    try:
        database = sqlite3.connect(
            Path(path).absolute() if path else "", timeout=30, isolation_level=None
        )
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot open the state file: {error}") from None
    journal = Journal(database, str(path), durable=bool(path))
    try:
        _prepare(database, str(path), shop)
        journal.require_shop(shop)
        if path:
            database.execute("PRAGMA journal_mode = WAL")
    except (sqlite3.Error, ShopfleetError) as error:
        database.close()
        if isinstance(error, ShopfleetError):
            raise
        raise InputError(f"{path}: not usable as a state file: {error}") from None
    return journal


def _prepare(database: sqlite3.Connection, name: str, shop: Shop) -> None:
    with database:
        database.execute("BEGIN IMMEDIATE")
        if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
            for statement in SCHEMA:
                database.execute(statement)
            database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            database.execute(f"PRAGMA user_version = {STATE_FORMAT}")
            database.execute("INSERT INTO meta VALUES ('layout', ?)", (_json(Layout.of(shop)),))
    if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(f"{name}: this database is not a shopfleet state file")
    version = database.execute("PRAGMA user_version").fetchone()[0]
    if version != STATE_FORMAT:
        raise InputError(
            f"{name}: the state file has format {version} and this release reads "
            f"{STATE_FORMAT}: upgrade shopfleet"
        )
    for statement in LATER_TABLES:
        database.execute(statement)


def _json(value: object) -> str:
    return msgspec.json.encode(value).decode()
