"""Reads numbers and durations as spreadsheets write them."""

from __future__ import annotations

import re
from collections.abc import Iterable

from shopfleet.files.parsing.entry import Entry
from shopfleet.files.tables.columns import UNITS

THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
DECIMALS = re.compile(r"\d*([.,])\d+")
GROUPED = re.compile(r"[1-9]\d{0,2}([., '\u2019\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
WITH_UNIT = re.compile(r"(.*\d) ?([a-z]+)\.?")


class NumberReader:
    """Whether 1.500 is one and a half depends on the table's other numbers."""

    def __init__(self, cells: Iterable[str], likely_mark: str) -> None:
        plain = (cell for cell in cells if not THOUSANDS_OR_DECIMALS.fullmatch(cell))
        self._marks = {m[1] for m in map(DECIMALS.fullmatch, plain) if m} or {likely_mark}

    def plain(self, cell: Entry, what: str) -> Entry:
        """The same number with a decimal point and no groups."""
        text = str(cell.value)
        if doubtful := THOUSANDS_OR_DECIMALS.fullmatch(text):
            if self._marks != {doubtful[1]}:
                whole = text.replace(doubtful[1], "")
                fraction = text.rstrip("0").rstrip(".,") if text.endswith("0") else f"{text}0"
                raise cell.error(
                    f"{what} is {text}, maybe thousands or decimals: write {whole} or {fraction}"
                )
        elif grouped := GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        return cell.holding(text.replace(",", "."))

    def seconds(self, cell: Entry, what: str, unit: float) -> float:
        """`unit` is the column's, in seconds. A cell may name its own."""
        text = str(cell.value).casefold()
        if clock := CLOCK.fullmatch(text):
            hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups())
            total = hours * 3600 + minutes * 60 + seconds
        elif re.fullmatch(r"\d+:\d\d", text):
            raise cell.error(
                f"{what} is {text}, which may mean hours or minutes: write h:mm:ss, or seconds"
            )
        else:
            if (suffixed := WITH_UNIT.fullmatch(text)) and suffixed[2] in UNITS:
                cell, unit = cell.holding(suffixed[1]), UNITS[suffixed[2]]
            total = self.plain(cell, what).number(what, 0, float("inf")) * unit
        return cell.holding(repr(round(total, 9))).seconds(what)
