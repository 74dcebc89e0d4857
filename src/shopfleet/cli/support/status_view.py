"""A fleet's status and events, for a terminal."""

from __future__ import annotations

import math
from collections.abc import Sequence

from rich import box
from rich.console import Group
from rich.table import Table
from rich.text import Text

from shopfleet.files.parsing.text import printable
from shopfleet.model.geometry import Pose
from shopfleet.model.status import FleetEvent, JobStatus, Status, VehicleStatus

STYLES = {
    **dict.fromkeys(("driving", "moving", "working", "processing", "running"), "green"),
    **dict.fromkeys(("setup", "charging"), "cyan"),
    **dict.fromkeys(("held", "obstacle", "maintenance", "out", "ready"), "yellow"),
    **dict.fromkeys(("lost", "fault", "silent", "down", "stopped"), "bold red"),
    **dict.fromkeys(("idle", "completed", "cancelled"), "dim"),
}
UNREMARKABLE = ("idle", "driving", "completed", "cancelled")
OPTIONAL_COLUMNS = ("Charge", "Room", "Due", "Late")
"""Left out where no row has anything in them."""
FRAME_LINES = 12
"""The headline, and the three tables' heads and gaps."""

Row = Sequence[str | None]
"""A name, a state, and the rest."""


def headline(status: Status) -> str:
    ended = ("completed", "cancelled")
    open_jobs = sum(job.state not in ended for job in status.jobs.values())
    late = f" ({status.late} late)" if status.late else ""
    parts = [
        f"{status.phase}: {status.detail}" if status.detail else status.phase,
        f"jobs: {status.completed} completed{late}, {open_jobs} open"
        + (f", {status.cancelled} cancelled" if status.cancelled else ""),
    ]
    if status.expected_makespan is not None and status.phase != "finished":
        parts.append(f"expected end: {status.expected_makespan:.0f} s")
    if status.closed_lanes:
        parts.append("closed: " + ", ".join("-".join(lane) for lane in status.closed_lanes))
    return _timed(status.time, " | ".join(parts))


def event_line(event: FleetEvent) -> str:
    prefix = f"{event.event}: " if event.event in ("accepted", "refused") else ""
    return _timed(event.time, prefix + event.message)


def tables(status: Status, height: int | None = None) -> Group:
    """To fit a `height`, the rows that tell least are left out."""
    vehicles = [
        (
            name,
            v.state,
            v.pose and _place(v.pose),
            v.load,
            None if v.charge is None else f"{v.charge:.0%}",
            _remarks(v),
        )
        for name, v in status.vehicles.items()
    ]
    machines = [
        (name, m.state, m.job, f"{m.parts or 0}/{m.capacity}" if m.capacity else None, m.detail)
        for name, m in status.machines.items()
    ]
    jobs = [
        (name, j.state, j.place, f"{j.operations_done}/{j.operations}", *_due(j), j.detail)
        for name, j in status.jobs.items()
    ]
    limit = _row_limit([len(vehicles), len(machines), len(jobs)], height)
    return Group(
        Text(headline(status).strip(), style=f"bold {STYLES.get(status.phase, '')}"),
        "",
        _table(("Vehicle", "State", "At", "Load", "Charge", ""), vehicles, limit),
        *(
            ("", _table(("Machine", "State", "Job", "Room", ""), machines, limit))
            if machines
            else ()
        ),
        "",
        _table(("Job", "State", "At", "Done", "Due", "Late", ""), jobs, limit),
    )


def _due(job: JobStatus) -> tuple[str | None, str | None]:
    due = None if job.due is None else f"{job.due:.0f} s"
    return due, f"{math.ceil(job.lateness)} s" if job.lateness else None


def _remarks(vehicle: VehicleStatus) -> str:
    return "; ".join(filter(None, (vehicle.detail, vehicle.warning)))


def _place(pose: Pose) -> str:
    return ", ".join(f"{round(value, 1) + 0.0:.1f}" for value in pose[:2])  # never -0.0


def _timed(time: float, text: str) -> str:
    return f"{time:7.1f} s  {printable(text)}"


def _row_limit(counts: list[int], height: int | None) -> int:
    """The most rows of one table, such that all fit."""
    limit = max(counts)
    while height and limit > 2 and sum(min(n, limit) for n in counts) > height - FRAME_LINES:
        limit -= 1
    return limit


def _table(heads: Sequence[str], rows: Sequence[Row], limit: int) -> Table:
    shown = [
        column
        for column, head in enumerate(heads)
        if head not in OPTIONAL_COLUMNS or any(row[column] for row in rows)
    ]
    table = Table(*(heads[column] for column in shown), box=box.SIMPLE_HEAD, show_edge=False)
    for column in table.columns[:-1]:
        column.no_wrap = True
    hidden = len(rows) - limit + 1 if len(rows) > limit else 0
    if hidden:
        rows = sorted(rows, key=lambda row: row[1] in UNREMARKABLE)[: limit - 1]
    for row in rows:
        cells = [
            Text(printable(row[column] or ""), style="red" if heads[column] == "Late" else "")
            for column in shown
        ]
        cells[1].stylize(STYLES.get(row[1] or "", ""))
        table.add_row(*cells)
    if hidden:
        table.add_row(Text(f"{hidden} more", style="dim"))
    return table
