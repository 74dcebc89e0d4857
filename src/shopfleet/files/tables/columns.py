"""Recognises a job table's header."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

HEADER_WITHIN = 30
WORK = ("operation", "machine", "time")
ENDS = ("from", "to")
REQUIRED = ("job", *WORK)
# Where a table has two names of one column, the earlier name counts.
NAMES = {
    "job": ("job", "workpiece", "order", "part"),
    "operation": ("operation", "op", "step", "sequence", "process"),
    "machine": ("machine", "station", "workcenter", "workcentre", "resource"),
    "time": ("time", "processingtime", "duration", "cycletime", "seconds", "minutes", "hours"),
    "quantity": ("quantity", "qty", "count", "amount", "pieces"),
    "release": ("release", "releasetime"),
    "priority": ("priority",),
    "due": ("due", "duetime", "duedate", "deadline"),
    "family": ("family", "setupfamily", "productfamily"),
    "from": ("from", "fromstation", "origin", "pickup"),
    "to": ("to", "tostation", "destination", "dropoff"),
    "vehicles": ("vehicles", "allowedvehicles", "vehicle"),
}
UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    "ms": 0.001,
}
FILLERS = ("id", "name", "no", "nr", "number", "in")


def find_header(rows: Sequence[Sequence[str]]) -> tuple[int, dict[str, list[int]]]:
    """The row that is most like a header, and the cells that may be each column."""
    headers = [_columns(cells) for cells in rows[:HEADER_WITHIN]] or [{}]
    return max(enumerate(headers), key=lambda header: len(header[1]))


def missing_columns(found: Collection[str]) -> list[str]:
    """A table of transport orders alone needs no columns for operations."""
    only_transport = any(c in found for c in ENDS) and not any(c in found for c in WORK)
    return [column for column in (("job",) if only_transport else REQUIRED) if column not in found]


def unit(heading: str) -> str:
    """What a heading such as `Time (min)` says of its unit; "s" if nothing."""
    bracketed = re.search(r"[(\[]\s*(?:in )?(.*?)\s*[)\]]", heading[:100].casefold())
    if bracketed:
        return bracketed[1].rstrip(".")
    return next((word for word in _words(heading) if word in UNITS), "s")


def _columns(cells: Sequence[str]) -> dict[str, list[int]]:
    keys = [_key(cell) for cell in cells]
    columns = {}
    for column, names in NAMES.items():
        if name := next((name for name in names if name in keys), None):
            columns[column] = [index for index, key in enumerate(keys) if key == name]
    return columns


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())


def _key(heading: str) -> str:
    words = _words(re.split(r"[(\[]", heading[:100])[0])
    while len(words) > 1 and (words[-1] in FILLERS or words[-1] in UNITS):
        words.pop()
    return "".join(words)
