"""How each machine and vehicle spends its time."""

from __future__ import annotations

from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from shopfleet.report.pictures import canvas
from shopfleet.report.subject import ReportSubject
from shopfleet.report.timeline import Activity, build_rows

ACTIVITIES: dict[Activity, tuple[str, str]] = {
    "work": ("working", "#0e9377"),
    "setup": ("setup", canvas.SETUP),
    "loaded": ("loaded", canvas.ACCENT),
    "handling": ("handling", "#173a80"),
    "empty": ("empty", "#a9c3f2"),
    "waiting": ("waiting", "#e8a013"),
    "charging": ("charging", "#7fd68f"),
    "maintenance": ("maintenance", canvas.LANE),
}


def draw_utilisation(figure: Figure, subject: ReportSubject) -> None:
    rows = build_rows(subject)
    height = min(20.0, max(1.0, 0.26 * len(rows)))
    figure.set_size_inches(7.5, height + 1.3)
    axes = figure.add_subplot()
    boxes, fills, legend = [], [], {}
    for y, row in enumerate(rows):
        spent, left = row.seconds(), 0.0
        for kind, (name, colour) in ACTIVITIES.items():
            if share := spent.get(kind, 0.0) / subject.horizon:
                boxes.append((left, left + share, y, 0.7))
                fills.append(colour)
                legend[name] = Patch(color=colour)
                left += share
    canvas.add_boxes(axes, boxes, facecolors=fills, linewidth=0)
    canvas.name_rows(axes, [row.name for row in rows], 72 * height / max(1, len(rows)))
    canvas.add_legend(figure, legend)
    axes.set_xlim(0, 1)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set_title(f"{canvas.label(subject.shop.name)}: utilisation")
