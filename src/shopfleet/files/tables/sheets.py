"""Reads the cells of a CSV or xlsx file as text."""

from __future__ import annotations

import csv
import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from shopfleet.files.parsing import limits
from shopfleet.files.parsing.text import decode, read_bytes, tidy
from shopfleet.files.tables.columns import HEADER_WITHIN, find_header
from shopfleet.model.errors import InputError

DELIMITERS = ",;\t|"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
WIDEST = 50
UNCALCULATED = "(a formula with no saved result)"


@dataclass(frozen=True)
class Sheet:
    """The cells of a CSV file, or of one sheet of a workbook."""

    source: str
    rows: list[tuple[int, list[str]]]
    """Those that are not empty, each with its line."""
    decimal_mark: str = "."
    """What such a file most likely uses."""
    title: str = ""


def read_sheets(path: Path) -> list[Sheet]:
    data = read_bytes(path)
    if data.startswith(OLD_EXCEL):
        raise InputError(f"{path}: this is an .xls or a protected workbook: save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(data, str(path))
    return [_read_csv(decode(data, str(path)), str(path))]


def _read_csv(text: str, source: str) -> Sheet:
    """The delimiter is the one under which the most columns have a known name."""

    def known_columns(delimiter: str) -> int:
        start = islice(_csv_rows(text, delimiter, source, strict=False), HEADER_WITHIN)
        return len(find_header([cells for _, cells in start])[1])

    _require_short(source, text.count("\n"))
    delimiter = max(DELIMITERS, key=known_columns)
    rows = list(_csv_rows(text, delimiter, source, strict=True))
    return Sheet(source, rows, "," if delimiter == ";" else ".")


def _csv_rows(
    text: str, delimiter: str, source: str, strict: bool
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # An open quote runs on to the next one, and would take whole rows with it.
            if strict and any(_holds_rows(cell, delimiter) for cell in cells):
                raise InputError(f"{source}:{line}: a quote opens here and is not closed")
            if any(cells := [_one_line(cell) for cell in cells]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}:{line}: not valid CSV: {error}") from None


def _one_line(cell: str) -> str:
    return " ".join(tidy(cell).split())


def _holds_rows(cell: str, delimiter: str) -> bool:
    return cell.partition("\n")[2].count(delimiter) >= 3


def _require_short(source: str, line: int) -> None:
    if line > limits.TABLE_ROWS:
        raise InputError(f"{source}: the table is over the limit of {limits.TABLE_ROWS:,} rows")


def _read_workbook(data: bytes, source: str) -> list[Sheet]:
    import openpyxl  # Slow to import, and most shops have no workbook.

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
                megabytes = limits.UNPACKED_BYTES // limits.MEGABYTE
                raise InputError(f"{source}: unpacked, it is over the limit of {megabytes} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            results, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            return [
                Sheet(
                    source,
                    list(_sheet_rows(sheet, formulas[sheet.title], source)),
                    title=sheet.title,
                )
                for sheet in results.worksheets
                if sheet.sheet_state == "visible"
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged file makes its parts raise.
        cause = error.__cause__ or error
        raise InputError(f"{source}: not a readable xlsx workbook: {cause!r:.100}") from None


def _sheet_rows(results: Any, formulas: Any, source: str) -> Iterator[tuple[int, list[str]]]:
    for sheet in (results, formulas):
        sheet.reset_dimensions()  # Some programs write wrong ones.
    rows = (sheet.iter_rows(max_col=WIDEST) for sheet in (results, formulas))
    for line, (values, written) in enumerate(zip(*rows, strict=True), 1):
        if any(cell.value is not None for cell in written):
            _require_short(source, line)
            cells = list(map(_cell_text, values, written))
            if any(cells):
                yield line, cells


def _cell_text(cell: Any, written: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that gives empty text has a type; one that was never calculated has none.
        return UNCALCULATED if written.value is not None and cell.data_type == "n" else ""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, int | float) and set(cell.number_format) == {"0"} and value % 1 == 0:
        return f"{value:0{len(cell.number_format)}.0f}"  # A name such as 007.
    return f"{value:.15g}" if isinstance(value, float) else _one_line(str(value))
