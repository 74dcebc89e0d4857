"""The time windows before and after conflicts are resolved: the paper's Figures 11 and 14."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from shopfleet.files.parsing.text import counted
from shopfleet.model.plan import Plan
from shopfleet.model.shop import Shop
from shopfleet.report.headlines import seconds
from shopfleet.report.palette import vehicle_colours
from shopfleet.report.pictures import canvas
from shopfleet.report.subject import Subject
from shopfleet.report.windows import Clash, compare, node_windows

LEGEND_VEHICLES = 20
CLASH_FILL = canvas.ALARM + "55"


def draw_windows(figure: Figure, subject: Subject) -> None:
    shop, comparison = subject.shop, compare(subject)
    rows = {node: y for y, node in enumerate(comparison.nodes)}
    stations = {node: station for station, node in shop.stations.items()}
    names = [f"{stations[node]} · {node}" if node in stations else node for node in rows]
    height = min(18.0, max(1.5, 0.16 * len(rows)))
    figure.set_size_inches(14 if len(rows) < 40 else 20, height + 1.4)
    before, after = figure.subplots(1, 2, sharex=True)
    for axes, plan in ((before, comparison.before), (after, subject.shown)):
        _add_windows(axes, shop, plan, rows)
        canvas.name_rows(axes, names, 72 * height / max(1, len(rows)))
        axes.set(xlim=(0, 1.01 * max(subject.horizon, plan.makespan)), xlabel="time (s)")
    _add_clashes(before, comparison.clashes, rows)
    clashes = counted(len(comparison.clashes), "clash", "clashes")
    before.set_title(f"On shortest paths: {clashes}, {seconds(comparison.before.makespan)}")
    title = "As driven" if subject.run else "Conflicts resolved"
    after.set_title(f"{title}: {seconds(subject.shown.makespan)}")
    legend: dict[str, Artist] = {}
    if len(shop.vehicles) <= LEGEND_VEHICLES:
        legend |= {name: Patch(color=c) for name, c in vehicle_colours(shop.vehicles).items()}
    legend["clash at a node"] = Patch(facecolor=CLASH_FILL, edgecolor=canvas.ALARM)
    legend["head-on in a lane"] = Line2D([], [], color=canvas.ALARM, marker="x", linestyle="")
    canvas.add_legend(figure, legend)


def _add_windows(axes: Axes, shop: Shop, plan: Plan, rows: Mapping[str, int]) -> None:
    colours = vehicle_colours(shop.vehicles)
    boxes, fills = [], []
    for node, holds in node_windows(shop, plan.routes or {}).items():
        taken = 0.0
        for hold in holds:
            # A window that overlaps an earlier one is drawn half as high, so that both show.
            shift, height = (0.16, 0.32) if hold.start < taken else (0.0, 0.64)
            boxes.append((hold.start, hold.end, rows[node] + shift, height))
            fills.append(colours[hold.vehicle])
            taken = max(taken, hold.end)
    canvas.add_boxes(axes, boxes, facecolors=fills, edgecolors=fills, linewidth=0.3, zorder=3)
    stripes = [(0.0, 2 * plan.makespan + 1e6, y, 1.0) for y in range(0, len(rows), 2)]
    canvas.add_boxes(axes, stripes, facecolor="#f5f6f8", linewidth=0, zorder=0)


def _add_clashes(axes: Axes, clashes: Sequence[Clash], rows: Mapping[str, int]) -> None:
    few = len(clashes) < 100
    pad = axes.get_xlim()[1] / (300 if few else 1500)
    at_nodes = [clash for clash in clashes if len(clash.nodes) == 1]
    canvas.add_boxes(
        axes,
        [(clash.start - pad, clash.end + pad, rows[clash.nodes[0]], 1.0) for clash in at_nodes],
        facecolor=CLASH_FILL,
        edgecolor=canvas.ALARM,
        linewidth=0.8 if few else 0.3,
        zorder=2,
    )
    head_on = [clash for clash in clashes if len(clash.nodes) == 2]
    axes.scatter(
        [(clash.start + clash.end) / 2 for clash in head_on for _ in clash.nodes],
        [rows[node] for clash in head_on for node in clash.nodes],
        s=22 if few else 7,
        color=canvas.ALARM,
        marker="x",
        linewidths=1.2 if few else 0.6,
        zorder=4,
        rasterized=len(head_on) > 5000,
    )
