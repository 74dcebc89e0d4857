"""Builds jobs from a table with a row for each operation and machine, or transport order."""

from __future__ import annotations

import logging
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from shopfleet.files.job_check import JobCheck
from shopfleet.files.parsing import limits
from shopfleet.files.parsing.entry import Entry
from shopfleet.files.parsing.text import quote
from shopfleet.files.tables.columns import (
    ENDS,
    REQUIRED,
    UNITS,
    WORK,
    find_header,
    missing_columns,
    unit,
)
from shopfleet.files.tables.numbers import NumberReader
from shopfleet.files.tables.sheets import UNCALCULATED, Sheet, read_sheets
from shopfleet.model.errors import InputError
from shopfleet.model.shop import Job, Shop

SETTINGS = ("quantity", "release", "priority", "due", "family", *ENDS, "vehicles")
NUMBERED = re.compile(r"(\D*?)0*(\d{1,9})(?:[.,]0+)?")
PREFIXES = ("", "o", "op", "operation", "step")
FOOTER = re.compile(r"#.*|(grand )?(total|sum)s?:?", re.IGNORECASE)
CALENDAR_DATE = re.compile(r"\d{1,4}([-./])\d{1,2}\1\d{1,4}\b")
NOWHERE = ("none", "null")

Row = Mapping[str, Entry]

logger = logging.getLogger("shopfleet")


@dataclass
class _JobDraft:
    """A job whose rows are still being read."""

    place: Entry
    operations: dict[int | str, dict[str, float]] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)


def load_job_table(
    path: Path, machines: Collection[str], shop: Shop | None = None
) -> dict[str, Job]:
    """With the `shop` that they are for, jobs that it cannot do are refused."""
    check = JobCheck(shop) if shop else None
    has_setups = shop and any(machine.setup for machine in shop.machines.values())
    table = _JobTable(_job_sheet(path), machines)
    jobs: dict[str, Job] = {}
    operations = 0
    for name, draft in table.drafts().items():
        job, quantity = _finish(name, draft), draft.settings.get("quantity", 1)
        if check and quantity and (objection := check.objection(name, job)):
            raise draft.place.error(objection)
        if has_setups and quantity > 1:  # Copies of one part need no setup between them.
            job = replace(job, family=job.family or name)
        operations += quantity * len(job.operations)
        draft.place.require_at_most(limits.JOBS, len(jobs) + quantity, "the jobs")
        draft.place.require_at_most(limits.OPERATIONS, operations, "the operations")
        for copy in [name] if quantity == 1 else [f"{name}-{n + 1}" for n in range(quantity)]:
            if copy in jobs:
                raise draft.place.error(f"with the quantities, two jobs would be called {copy}")
            jobs[copy] = job
    if not jobs:
        logger.warning("%s: the table has no jobs", path)
    return jobs


def _job_sheet(path: Path) -> Sheet:
    """The one sheet that has the columns, or else the one that comes nearest."""
    sheets = read_sheets(path)
    missing = [len(missing_columns(_header(sheet)[1])) for sheet in sheets]
    if missing.count(0) > 1:
        titles = [quote(s.title) for s, n in zip(sheets, missing, strict=True) if not n]
        raise InputError(f"{path}: sheets {' and '.join(titles)} hold jobs: hide all but one")
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{path}: the table is empty")
    return max(sheets, key=lambda sheet: (-missing[sheets.index(sheet)], len(sheet.rows)))


def _header(sheet: Sheet) -> tuple[int, dict[str, list[int]]]:
    return find_header([cells for _, cells in sheet.rows])


def _spellings(machines: Collection[str]) -> dict[str, list[str]]:
    """A table may write M2 as m2, or as 2 like the paper's."""
    spellings = defaultdict(list)
    for machine in machines:
        number = NUMBERED.fullmatch(machine)
        for spelling in {machine.casefold(), *(number.groups()[1:] if number else ())}:
            spellings[spelling].append(machine)
    return spellings


def _finish(name: str, draft: _JobDraft) -> Job:
    steps = list(draft.operations)
    settings = draft.settings
    if not steps and not settings.keys() & ENDS:
        raise draft.place.error(f"job {name} has no operations")
    if all(isinstance(step, int) for step in steps):
        steps.sort()
    return Job(
        tuple(draft.operations[step] for step in steps),
        settings.get("release", 0.0),
        settings.get("priority", 0),
        due=settings.get("due"),
        family=settings.get("family"),
        origin=settings.get("from"),
        destination=settings.get("to"),
        is_delivered="to" not in settings or settings["to"] is not None,
        vehicles=settings.get("vehicles"),
    )


class _JobTable:
    """A sheet whose header has been recognised, read row by row."""

    def __init__(self, sheet: Sheet, machines: Collection[str]) -> None:
        start, found = _header(sheet)
        line, self._headings = sheet.rows[start]
        self._header = Entry("", sheet.source, line)
        self._body = [row for row in sheet.rows[start + 1 :] if row[1] != self._headings]
        self._columns = self._choose_columns(found)
        self._take_units_row()
        self._machines, self._spellings = machines, _spellings(machines)
        times = (str(row[key].value) for row in self._rows() for key in ("time", "due"))
        self._numbers = NumberReader(times, sheet.decimal_mark)

    def _choose_columns(self, found: Mapping[str, list[int]]) -> dict[str, int]:
        if missing := missing_columns(found):
            raise self._header.error(
                f"the table needs a header with the columns {', '.join(REQUIRED)}, or for "
                f"transport orders job, from, to; found no {' or '.join(missing)}"
            )
        if any(CALENDAR_DATE.match(cell) for cell in self._cells(found.get("due", []))):
            cause = "a due date is a time from the start, such as 90 min, and not a calendar date"
            logger.warning("%s", self._header.error(cause))
            found = {column: indices for column, indices in found.items() if column != "due"}
        for column, indices in found.items():
            if len(indices) > 1:
                raise self._header.error(f"there are {len(indices)} `{column}` columns")
        unread = [h for i, h in enumerate(self._headings) if h and [i] not in found.values()]
        if unread:
            names = ", ".join(map(quote, unread[:10]))
            logger.warning("%s", self._header.error(f"these columns are not read: {names}"))
        return {column: indices[0] for column, indices in found.items()}

    def _cells(self, indices: list[int]) -> Iterator[str]:
        return (cell for _, cells in self._body for i in indices for cell in cells[i : i + 1])

    def _take_units_row(self) -> None:
        """Units may have a row of their own below the header."""
        cells = [cell.strip("()[]").casefold() for _, row in self._body[:1] for cell in row]
        timed = [self._columns[key] for key in ("time", "due", "release") if key in self._columns]
        if timed and "".join(cells[timed[0] :][:1]) in UNITS:
            del self._body[0]
            for index, cell in enumerate(cells[: len(self._headings)]):
                self._headings[index] += f" ({cell})" if cell in UNITS else ""

    def _rows(self) -> Iterator[Row]:
        named = max(index for index, heading in enumerate(self._headings) if heading) + 1
        width = max(len(self._headings), min((len(cells) for _, cells in self._body), default=0))
        for line, cells in self._body:
            place = Entry("", self._header.source, line)
            if "vehicles" in self._columns and any(cells[named:]):
                raise place.error(
                    "this row has more cells than the header. Put a list of vehicles, or a number "
                    "with a decimal comma, in quotes"
                )
            spills = any(cell.isdigit() for cell in cells[named : named + 1])
            if spills or (len(cells) > width and any(cells[self._columns.get("time", 0) + 1 :])):
                raise place.error(
                    "this row has more cells than the header. Is a decimal comma taken for a "
                    "separator? Write 8.5, or put the number in quotes"
                )
            row = dict.fromkeys((*WORK, *SETTINGS), "")
            row |= {key: "".join(cells[i : i + 1]) for key, i in self._columns.items()}
            has_station = any(row[key] for key in ("machine", *ENDS))
            if UNCALCULATED in row.values() and has_station:
                raise place.error("a formula has no saved result: open the workbook and save it")
            is_footer = not has_station and FOOTER.fullmatch(next(filter(None, cells)))
            if any(row.values()) and not is_footer:
                yield {key: place.holding(text) for key, text in row.items()}

    def drafts(self) -> dict[str, _JobDraft]:
        drafts: dict[str, _JobDraft] = {}
        name: str | None = None
        step: int | str | None = None
        for row in self._rows():
            if name is None or row["job"].value:
                above, name = name, row["job"].name("the first job")
                step = step if name == above else None
            draft = drafts.setdefault(name, _JobDraft(row["job"]))
            is_work = any(row[key].value for key in WORK)
            if not is_work and any(row[key].value and key in draft.settings for key in ENDS):
                raise row["job"].error(
                    f"job {name} is listed twice: give each transport order a name of its own"
                )
            self._read_settings(name, draft, row)
            if is_work:
                step = _read_step(name, draft, row, step)
                self._read_option(name, draft.operations.setdefault(step, {}), row)
        return drafts

    def _read_option(self, job: str, options: dict[str, float], row: Row) -> None:
        machine = self._station(row["machine"], "machine")
        if machine in options:
            raise row["machine"].error(f"{machine} is listed twice for this operation of job {job}")
        options[machine] = self._seconds(row, "time", f"the time of job {job} on {machine}")

    def _station(self, cell: Entry, kind: str) -> str:
        alike = self._spellings.get(str(cell.value).casefold(), [])
        if cell.value not in self._machines and len(alike) == 1:
            return alike[0]
        return cell.one_of(kind, self._machines)

    def _seconds(self, row: Row, column: str, what: str) -> float:
        name = unit(self._headings[self._columns[column]])
        if name not in UNITS and not name.startswith(("h:mm:ss", "hh:mm:ss")):
            raise self._header.error(f"unknown unit {quote(name)} for `{column}`: use s, min or h")
        return self._numbers.seconds(row[column], what, UNITS.get(name, 1.0))

    def _read_settings(self, job: str, draft: _JobDraft, row: Row) -> None:
        for column in (column for column in SETTINGS if row[column].value):
            what = f"`{column}` of job {job}"
            value = self._setting(row, column, what)
            if (above := draft.settings.setdefault(column, value)) != value:
                raise row[column].error(f"{what} is {_shown(value)} here, {_shown(above)} above")

    def _setting(self, row: Row, column: str, what: str) -> float | str | tuple[str, ...] | None:
        cell, text = row[column], str(row[column].value)
        if column in ("release", "due"):
            return self._seconds(row, column, what)
        if column == "family":
            return cell.name(what)
        if column == "vehicles":
            names = [cell.holding(name) for name in re.split("[,;|]", text) if name.strip()]
            return Entry(names, cell.source, cell.line).names(what)
        if column in ENDS:
            is_nowhere = text.casefold() in NOWHERE and text.casefold() not in self._spellings
            return None if is_nowhere else self._station(cell, "station")
        most = limits.JOBS if column == "quantity" else limits.PRIORITY
        return self._numbers.plain(cell, what).whole_number(what, 0, most)


def _shown(setting: object) -> str:
    if isinstance(setting, tuple):
        return quote(", ".join(setting))
    return f"{setting:g}" if isinstance(setting, float) else str(setting)


def _read_step(job: str, draft: _JobDraft, row: Row, above: int | str | None) -> int | str:
    """An operation's number, or else its name."""
    if above is not None and not row["operation"].value:
        return above
    label = row["operation"].name(f"the operation of job {job}")
    number = NUMBERED.fullmatch(label)
    step = int(number[2]) if number and number[1].casefold().strip(" .-") in PREFIXES else label
    if not row["job"].value and step != above and step in draft.operations:
        raise row["job"].error(
            f"the blank job cell means job {job}, whose operation {label} is already past. "
            "If a new job begins here, name it in this row"
        )
    return step
