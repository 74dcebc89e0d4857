"""Builds jobs from a table with a row for each operation and machine."""

from __future__ import annotations

import logging
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from shopfleet.files.parsing import limits
from shopfleet.files.parsing.entry import Entry
from shopfleet.files.parsing.text import quote
from shopfleet.files.tables.columns import REQUIRED, UNITS, find_header, unit
from shopfleet.files.tables.numbers import NumberReader
from shopfleet.files.tables.sheets import UNCALCULATED, Sheet, read_sheets
from shopfleet.model.errors import InputError
from shopfleet.model.shop import Job

SETTINGS = ("quantity", "release", "priority")
NUMBERED = re.compile(r"(\D*?)0*(\d{1,9})(?:[.,]0+)?")
PREFIXES = ("", "o", "op", "operation", "step")
FOOTER = re.compile(r"#.*|(grand )?(total|sum)s?:?", re.IGNORECASE)

Row = Mapping[str, Entry]

logger = logging.getLogger("shopfleet")


@dataclass
class _JobDraft:
    """A job whose rows are still being read."""

    place: Entry
    operations: dict[int | str, dict[str, float]] = field(default_factory=dict)
    settings: dict[str, float] = field(default_factory=dict)


def load_job_table(path: Path, machines: Collection[str]) -> dict[str, Job]:
    table = _JobTable(_job_sheet(path), machines)
    jobs: dict[str, Job] = {}
    operations = 0
    for name, draft in table.drafts().items():
        job, quantity = _finish(name, draft), int(draft.settings.get("quantity", 1))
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
    found = [len(_header(sheet)[1].keys() & REQUIRED) for sheet in sheets]
    if found.count(len(REQUIRED)) > 1:
        titles = [quote(s.title) for s, n in zip(sheets, found, strict=True) if n == len(REQUIRED)]
        raise InputError(f"{path}: sheets {' and '.join(titles)} hold jobs: hide all but one")
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{path}: the table is empty")
    return max(sheets, key=lambda sheet: (found[sheets.index(sheet)], len(sheet.rows)))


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
    if not steps:
        raise draft.place.error(f"job {name} has no operations")
    if all(isinstance(step, int) for step in steps):
        steps.sort()
    return Job(
        tuple(draft.operations[step] for step in steps),
        draft.settings.get("release", 0.0),
        int(draft.settings.get("priority", 0)),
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
        times = (str(row["time"].value) for row in self._rows())
        self._numbers = NumberReader(times, sheet.decimal_mark)

    def _choose_columns(self, found: Mapping[str, list[int]]) -> dict[str, int]:
        if missing := [column for column in REQUIRED if column not in found]:
            raise self._header.error(
                f"the table needs a header with the columns {', '.join(REQUIRED)}; "
                f"found no {' or '.join(missing)}"
            )
        for column, indices in found.items():
            if len(indices) > 1:
                raise self._header.error(f"there are {len(indices)} `{column}` columns")
        unread = [h for i, h in enumerate(self._headings) if h and [i] not in found.values()]
        if unread:
            names = ", ".join(map(quote, unread[:10]))
            logger.warning("%s", self._header.error(f"these columns are not read: {names}"))
        return {column: indices[0] for column, indices in found.items()}

    def _take_units_row(self) -> None:
        """Units may have a row of their own below the header."""
        cells = [cell.strip("()[]").casefold() for _, row in self._body[:1] for cell in row]
        if "".join(cells[self._columns["time"] :][:1]) in UNITS:
            del self._body[0]
            for index, cell in enumerate(cells[: len(self._headings)]):
                self._headings[index] += f" ({cell})" if cell in UNITS else ""

    def _rows(self) -> Iterator[Row]:
        named = max(index for index, heading in enumerate(self._headings) if heading) + 1
        width = max(len(self._headings), min((len(cells) for _, cells in self._body), default=0))
        for line, cells in self._body:
            place = Entry("", self._header.source, line)
            spills = any(cell.isdigit() for cell in cells[named : named + 1])
            if spills or (len(cells) > width and any(cells[self._columns["time"] + 1 :])):
                raise place.error(
                    "this row has more cells than the header. Is a decimal comma taken for a "
                    "separator? Write 8.5, or put the number in quotes"
                )
            row = {key: "".join(cells[i : i + 1]) for key, i in self._columns.items()}
            if UNCALCULATED in row.values() and row["machine"]:
                raise place.error("a formula has no saved result: open the workbook and save it")
            is_footer = not row["machine"] and FOOTER.fullmatch(next(filter(None, cells)))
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
            self._read_settings(name, draft, row)
            if any(row[key].value for key in ("operation", "machine", "time")):
                step = _read_step(name, draft, row, step)
                self._read_option(name, draft.operations.setdefault(step, {}), row)
        return drafts

    def _read_option(self, job: str, options: dict[str, float], row: Row) -> None:
        machine = self._machine(row["machine"])
        if machine in options:
            raise row["machine"].error(f"{machine} is listed twice for this operation of job {job}")
        options[machine] = self._seconds(row, "time", f"the time of job {job} on {machine}")

    def _machine(self, cell: Entry) -> str:
        alike = self._spellings.get(str(cell.value).casefold(), [])
        if cell.value not in self._machines and len(alike) == 1:
            return alike[0]
        return cell.one_of("machine", self._machines)

    def _seconds(self, row: Row, column: str, what: str) -> float:
        name = unit(self._headings[self._columns[column]])
        if name not in UNITS and not name.startswith(("h:mm:ss", "hh:mm:ss")):
            raise self._header.error(f"unknown unit {quote(name)} for `{column}`: use s, min or h")
        return self._numbers.seconds(row[column], what, UNITS.get(name, 1.0))

    def _read_settings(self, job: str, draft: _JobDraft, row: Row) -> None:
        for column in (column for column in SETTINGS if column in row and row[column].value):
            what = f"the {column} of job {job}"
            if column == "release":
                value = self._seconds(row, column, what)
            else:
                most = limits.JOBS if column == "quantity" else limits.PRIORITY
                value = self._numbers.plain(row[column], what).whole_number(what, 0, most)
            if draft.settings.setdefault(column, value) != value:
                raise row[column].error(
                    f"{what} is {value:g} here, {draft.settings[column]:g} above"
                )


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
