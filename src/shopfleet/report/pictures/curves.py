"""Line charts: the search's convergence, planned against real, and the fleet-size curve."""

from __future__ import annotations

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from shopfleet.files.parsing.text import counted
from shopfleet.report.headlines import seconds
from shopfleet.report.metrics import progress
from shopfleet.report.pictures import canvas
from shopfleet.report.subject import ReportSubject, is_priced


def draw_convergence(figure: Figure, subject: ReportSubject) -> None:
    is_makespan = not is_priced(subject.shop)
    title = "The search's best makespan" if is_makespan else "The makespan of the cheapest plan"
    axes = _axes(figure, title, "search time (s)", "makespan (s)")
    plan = subject.planned
    if plan is None or not plan.convergence:
        axes.text(0.5, 0.5, "The search was not recorded", ha="center", transform=axes.transAxes)
        return
    times, makespans = zip(*plan.convergence, strict=True)
    best = f"best found, {seconds(makespans[-1])}"
    axes.step(times, makespans, "o-", where="post", color=canvas.ACCENT, markersize=3, label=best)
    if plan.lower_bound:
        bound = f"lower bound, {seconds(plan.lower_bound)}"
        axes.axhline(plan.lower_bound, color=canvas.MUTED, linestyle="--", label=bound)
    axes.set_xlim(left=0)
    axes.legend()


def draw_progress(figure: Figure, subject: ReportSubject) -> None:
    title = "Planned against real" if subject.run else "Jobs finished"
    axes = _axes(figure, title, "time (s)", "jobs finished")
    for name, points in progress(subject).items():
        colour, line = (canvas.ACCENT, "-") if name == "real" else (canvas.MUTED, "--")
        axes.step(*zip(*points, strict=True), line, where="post", color=colour, label=name)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    axes.legend()


def draw_fleet_size(
    figure: Figure, costs: Mapping[int, float], best: int, is_makespan: bool
) -> None:
    measure = "makespan" if is_makespan else "cost"
    title = f"{counted(best, 'vehicle')}: the fewest that reach the least {measure}"
    axes = _axes(figure, title, "vehicles", "makespan (s)" if is_makespan else "cost")
    sizes = sorted(costs)
    axes.plot(sizes, [costs[size] for size in sizes], "o-", color=canvas.ACCENT)
    axes.plot(best, costs[best], "o", color=canvas.INK, fillstyle="none", markersize=14)
    for size in sizes if len(sizes) <= 12 else [best]:
        axes.annotate(
            seconds(costs[size]) if is_makespan else f"{costs[size]:,.0f}",
            (size, costs[size]),
            (6, 9),
            textcoords="offset points",
            weight="bold" if size == best else "normal",
        )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlim=(sizes[0] - 0.5, sizes[-1] + 0.7), ylim=(0, 1.12 * max(costs.values()) or 1))


def _axes(figure: Figure, title: str, across: str, up: str) -> Axes:
    axes = figure.add_subplot(xlabel=across, ylabel=up)
    axes.set_title(title)
    axes.grid()
    axes.tick_params(labelcolor=canvas.MUTED)
    return axes
