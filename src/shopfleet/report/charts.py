"""Charts as PNG, SVG or GIF files. Matplotlib is slow to import, so it waits until one is drawn."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from shopfleet.files.atomic import require_writable
from shopfleet.model.errors import InputError
from shopfleet.model.plan import Plan, Run
from shopfleet.model.shop import Shop
from shopfleet.report.subject import ReportSubject

STILLS = ("overview", "gantt", "windows", "map", "utilisation", "convergence", "progress")
KINDS = (*STILLS, "animation")
SUFFIXES = (".png", ".svg")


def require_picture(path: str | Path, suffixes: Sequence[str] = SUFFIXES) -> None:
    """Refuses a file that no chart could be saved to. Call it before a long search."""
    if Path(path).suffix.lower() not in suffixes:
        raise InputError(f"{path}: this chart's file name must end in {' or '.join(suffixes)}")
    require_writable(path)


def require_chart(kind: str, path: str | Path, shop: Shop) -> None:
    """Refuses what `save_chart` would refuse."""
    if kind not in KINDS:
        raise InputError(f"there is no chart {kind!r}; choose from {', '.join(KINDS)}")
    if kind in ("windows", "map", "animation"):
        shop.require_map()
    require_picture(path, SUFFIXES if kind in STILLS else (".gif",))


def save_chart(kind: str, path: str | Path, shop: Shop, result: Plan | Run) -> None:
    """Draws a plan or a run, as `--chart` does. The file's suffix picks the format."""
    require_chart(kind, path, shop)
    from shopfleet.report.pictures import curves, gantt, overview, time_windows, utilisation
    from shopfleet.report.pictures.animation import save_animation
    from shopfleet.report.pictures.canvas import picture

    if kind == "animation":
        save_animation(path, ReportSubject(shop, result))
        return
    draw = {
        "overview": overview.draw_overview,
        "gantt": gantt.draw_gantt,
        "windows": time_windows.draw_windows,
        "map": overview.draw_traffic,
        "utilisation": utilisation.draw_utilisation,
        "convergence": curves.draw_convergence,
        "progress": curves.draw_progress,
    }[kind]
    with picture(path) as figure:
        draw(figure, ReportSubject(shop, result))


def save_fleet_size_chart(
    path: str | Path, costs: Mapping[int, float], best: int, is_makespan: bool = True
) -> None:
    require_picture(path)
    from shopfleet.report.pictures.canvas import picture
    from shopfleet.report.pictures.curves import draw_fleet_size

    with picture(path) as figure:
        draw_fleet_size(figure, costs, best, is_makespan)


def save_map(path: str | Path, shop: Shop, highlight: Iterable[str] = ()) -> None:
    """Draws the floor with the vehicles at home, and a ring around each node in `highlight`."""
    require_chart("map", path, shop)
    from shopfleet.report.pictures.canvas import picture
    from shopfleet.report.pictures.floor import draw_map

    with picture(path) as figure:
        draw_map(figure, shop, tuple(highlight))
