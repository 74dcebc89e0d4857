"""The time windows before and after conflicts are resolved: the paper's Figures 11 and 14."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from shopfleet.files.parsing.text import counted
from shopfleet.model.plan import Conflict, Routes
from shopfleet.model.shop import Shop
from shopfleet.report.headlines import seconds
from shopfleet.report.palette import vehicle_colours
from shopfleet.report.pictures import canvas
from shopfleet.report.subject import ReportSubject
from shopfleet.report.windows import compare, node_windows

LEGEND_VEHICLES = 20
PALE = 0.25
MARKERS = {1: ("conflict at a node", "o"), 2: ("conflict in a lane", "x")}
"""By the number of nodes that a conflict names."""


def draw_windows(figure: Figure, subject: ReportSubject) -> None:
    shop, comparison = subject.shop, compare(subject)
    rows = {node: y for y, node in enumerate(comparison.nodes)}
    stations = {node: station for station, node in shop.stations.items()}
    names = [f"{stations[node]} · {node}" if node in stations else node for node in rows]
    height = min(18.0, max(1.5, 0.16 * len(rows)))
    figure.set_size_inches(14 if len(rows) < 40 else 20, height + 1.4)
    before, after = figure.subplots(1, 2, sharex=True)
    _add_windows(before, shop, comparison.planned, rows, PALE)
    end = _add_windows(before, shop, comparison.unhindered, rows)
    _add_windows(after, shop, subject.shown.routes or {}, rows)
    end = 1.01 * max(end, subject.horizon)
    stripes = [(0.0, end, y, 1.0) for y in range(0, len(rows), 2)]
    for axes in (before, after):
        canvas.add_boxes(axes, stripes, facecolor="#f5f6f8", linewidth=0, zorder=0)
        canvas.name_rows(axes, names, 72 * height / max(1, len(rows)))
        axes.set(xlim=(0, end), xlabel="time (s)")
    _add_conflicts(before, comparison.conflicts, rows)
    before.set_title(f"On shortest paths: {counted(len(comparison.conflicts), 'conflict')}")
    title = "As driven" if subject.run else "Conflicts resolved"
    after.set_title(f"{title}: {seconds(subject.shown.makespan)}")
    legend: dict[str, Artist] = {}
    if len(shop.vehicles) <= LEGEND_VEHICLES:
        legend |= {name: Patch(color=c) for name, c in vehicle_colours(shop.vehicles).items()}
    legend["pale: as planned"] = Patch(color=canvas.MUTED, alpha=PALE, linewidth=0)
    for name, marker in MARKERS.values():
        legend[name] = Line2D([], [], color=canvas.ALARM, marker=marker, fillstyle="none", ls="")
    canvas.add_legend(figure, legend)


def _add_windows(
    axes: Axes, shop: Shop, routes: Routes, rows: Mapping[str, int], alpha: float = 1.0
) -> float:
    """Returns when the last one ends."""
    colours = vehicle_colours(shop.vehicles)
    boxes, fills = [], []
    for node, windows in node_windows(shop, routes).items():
        latest = windows[0]
        for window in windows:
            # A window that overlaps another vehicle's is drawn half as high, so that both show.
            overlaps = window.start < latest.end and window.vehicle != latest.vehicle
            shift, height = (0.16, 0.32) if overlaps else (0.0, 0.64)
            boxes.append((window.start, window.end, rows[node] + shift, height))
            fills.append(colours[window.vehicle])
            latest = window if window.end > latest.end else latest
    canvas.add_boxes(
        axes, boxes, facecolors=fills, edgecolors=fills, linewidth=0.3, alpha=alpha, zorder=3
    )
    return max((end for _, end, _, _ in boxes), default=0.0)


def _add_conflicts(axes: Axes, conflicts: Sequence[Conflict], rows: Mapping[str, int]) -> None:
    """One mark for each, at its node or where the vehicle that gives way enters the lane."""
    few = len(conflicts) < 100
    for nodes, (_, marker) in MARKERS.items():
        marked = [conflict for conflict in conflicts if len(conflict.nodes) == nodes]
        axes.plot(
            [conflict.time for conflict in marked],
            [rows[conflict.nodes[0]] for conflict in marked],
            marker,
            color=canvas.ALARM,
            fillstyle="none",
            markersize=9 if few else 3,
            markeredgewidth=1.4 if few else 0.6,
            clip_on=False,
            in_layout=False,
            zorder=4,
            gid=f"conflicts-{nodes}",
        )
