"""The Gantt chart of machines and vehicles: the paper's Figures 10 and 13."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from shopfleet.report.headlines import ending
from shopfleet.report.palette import job_colours
from shopfleet.report.pictures import canvas
from shopfleet.report.subject import ReportSubject
from shopfleet.report.timeline import Activity, GanttBar, GanttRow, build_rows

BAR = 0.68
LEGEND_JOBS = 12

LOOKS: dict[Activity, tuple[str, dict[str, Any]]] = {
    "empty": ("empty trip", {"facecolor": "white", "edgecolor": canvas.MUTED, "linewidth": 0.6}),
    "handling": ("loading, unloading", {"facecolor": "#00000038", "linewidth": 0}),
    "waiting": (
        "waiting",
        {"facecolor": "white", "edgecolor": canvas.INK, "hatch": "////////", "linewidth": 0},
    ),
    "setup": (
        "setup",
        {"facecolor": "#ece7f6", "edgecolor": canvas.SETUP, "hatch": "\\" * 5, "linewidth": 0},
    ),
    "charging": (
        "charging",
        {"facecolor": "#d9f3de", "edgecolor": canvas.CHARGING, "hatch": "++++", "linewidth": 0.6},
    ),
    "maintenance": (
        "maintenance",
        {"facecolor": canvas.FAINT, "edgecolor": canvas.MUTED, "hatch": "xxxx", "linewidth": 0},
    ),
}


def draw_gantt(figure: Figure, subject: ReportSubject) -> None:
    rows = build_rows(subject)
    width = canvas.WIDTH if len(rows) < 15 else 16.0
    figure.set_size_inches(width, min(22.0, 1.4 + 0.34 * len(rows)))
    canvas.add_legend(figure, add_gantt(figure.add_subplot(), subject, rows, width - 1))


def add_gantt(
    axes: Axes, subject: ReportSubject, rows: Sequence[GanttRow], inches: float
) -> dict[str, Artist]:
    """Draws into axes that are about `inches` wide, and returns the legend's entries."""
    colours = job_colours(subject.jobs)
    planned = [(bar, y) for y, row in enumerate(rows) for bar in row.planned]
    end = 1.01 * max([subject.horizon, *(bar.end for bar, _ in planned)])
    bars = [(bar, y) for y, row in enumerate(rows) for bar in (*row.bars, *row.marks)]
    parts = [(bar, y) for bar, y in bars if bar.kind not in LOOKS]
    for group, shift, height in ((parts, 0.0, BAR), (planned, 0.44, 0.12)):
        canvas.add_boxes(
            axes,
            [(bar.start, bar.end, y + shift, height) for bar, y in group],
            facecolors=[colours[bar.job or ""] for bar, _ in group],
            edgecolor="white",
            linewidth=0.4 if len(parts) < 2000 else 0,
        )
    legend: dict[str, Artist] = {}
    if len(colours) <= LEGEND_JOBS:
        legend |= {job: Patch(facecolor=colour) for job, colour in colours.items()}
    for kind, (name, look) in LOOKS.items():
        # Waiting is a strip along the foot of the bar, which leaves the label legible.
        shift, height = (0.37 * BAR, 0.26 * BAR) if kind == "waiting" else (0.0, BAR)
        if boxes := [
            (bar.start, bar.end, y + shift, height) for bar, y in bars if bar.kind == kind
        ]:
            canvas.add_boxes(axes, boxes, **look)
            legend[name] = Patch(**look)
    points = 72 * (axes.figure.bbox.height / axes.figure.dpi - 1.4) / max(1, len(rows))
    legend |= _add_due_dates(axes, rows, colours, min(7.0, 0.4 * points))
    if points > 12:
        _name_bars(axes, parts, end / inches)
    canvas.name_rows(axes, [row.name for row in rows], points)
    axes.axhline(sum(not row.is_vehicle for row in rows) - 0.46, color=canvas.LANE, linewidth=0.8)
    axes.axvline(subject.shown.makespan, color=canvas.INK, linewidth=0.9, linestyle=(0, (4, 3)))
    axes.set(xlim=(0, end), xlabel="time (s)")
    title = f"{canvas.label(subject.shop.name)}: {ending(subject)}"
    if subject.cost is not None:
        title += f", cost {subject.cost:,.0f}"
    axes.set_title(title + (" (thin bars: as planned)" if planned else ""))
    return legend


def _add_due_dates(
    axes: Axes, rows: Sequence[GanttRow], colours: Mapping[str, str], size: float
) -> dict[str, Artist]:
    """A pointer above the row where a job ends, and a line on to its end if it is late."""
    marks = [(mark, y - BAR / 2 - 0.09) for y, row in enumerate(rows) for mark in row.due]
    legend: dict[str, Artist] = {}
    if marks:
        axes.scatter(
            [mark.due for mark, _ in marks],
            [y for _, y in marks],
            size**2,
            [colours[mark.job] for mark, _ in marks],
            marker="v",
            edgecolors=[canvas.ALARM if mark.lateness else canvas.INK for mark, _ in marks],
            linewidths=0.8,
            zorder=4,
        )
        legend["due"] = Line2D([], [], marker="v", color=canvas.INK, fillstyle="none", ls="")
    if late := [(y, mark.due, mark.due + mark.lateness) for mark, y in marks if mark.lateness]:
        ys, starts, ends = zip(*late, strict=True)
        axes.hlines(ys, starts, ends, canvas.ALARM, linewidth=1.5, zorder=3)
        axes.vlines(ends, ys, [y + BAR + 0.09 for y in ys], canvas.ALARM, linewidth=1.5, zorder=3)
        legend["late"] = Line2D([], [], color=canvas.ALARM)
    return legend


def _name_bars(axes: Axes, bars: Sequence[tuple[GanttBar, int]], seconds_per_inch: float) -> None:
    for bar, y in bars:
        room = int((bar.end - bar.start) / seconds_per_inch / canvas.LETTER - 0.3)
        if bar.job and room >= min(len(bar.job), 6):
            name = canvas.label(bar.job, room)
            middle = (bar.start + bar.end) / 2
            axes.text(middle, y, name, ha="center", va="center", size=7.5, in_layout=False)
