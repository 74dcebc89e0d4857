"""The look that all pictures share, and saving them."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from shopfleet.files.atomic import write_atomically

INK = "#1d2733"
MUTED = "#66727f"
LANE = "#c3cad3"
FAINT = "#e9ecf0"
ACCENT = "#2a62d0"
ALARM = "#e0262f"
SETUP = "#8d7bb8"
CHARGING = "#1f9d3f"

WIDTH = 11.0
LETTER = 0.07
"""Inches: the usual figure, and a letter in it."""

_STYLE = {
    "text.parse_math": False,  # a name may hold a $
    "text.color": INK,
    "font.size": 9,
    "axes.edgecolor": LANE,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 11,
    "axes.formatter.useoffset": False,
    "grid.color": FAINT,
    "xtick.color": LANE,
    "xtick.labelcolor": MUTED,
    "ytick.color": LANE,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "hatch.linewidth": 0.7,
    "svg.fonttype": "none",
    "svg.hashsalt": "shopfleet",
}

Box = tuple[float, float, float, float]
"""Start, end, the row's middle and height."""


@contextmanager
def styled_figure() -> Iterator[Figure]:
    """The style holds only within the block, so draw and save there."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure(figsize=(7.5, 4.2), dpi=150, layout="constrained")


@contextmanager
def picture(path: str | Path) -> Iterator[Figure]:
    """A figure that is saved on leaving. The same drawing always gives the same bytes."""
    with styled_figure() as figure:
        yield figure
        content, suffix = io.BytesIO(), Path(path).suffix.lower()
        metadata = {"Date": None, "Creator": None} if suffix == ".svg" else {"Software": None}
        figure.savefig(content, format=suffix[1:], metadata=metadata)
    write_atomically(path, content.getvalue())


def label(name: str, limit: int = 24) -> str:
    """A name on one line, and short enough to leave room for the chart."""
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    return text if len(text) <= limit else text[: limit - 1] + "…"


def add_boxes(axes: Axes, boxes: Sequence[Box], **style: Any) -> None:
    corners = [
        [(start, y - high / 2), (end, y - high / 2), (end, y + high / 2), (start, y + high / 2)]
        for start, end, y, high in boxes
    ]
    # Past this many, an SVG file grows too large to open.
    axes.add_collection(PolyCollection(corners, rasterized=len(boxes) > 20_000, **style))


def name_rows(axes: Axes, names: Sequence[str], points: float) -> None:
    """Row 0 is at the top. Rows of too few `points` for a name get one now and then."""
    every = int(6.5 // points) + 1
    axes.set_yticks(range(0, len(names), every), [label(name) for name in names[::every]])
    axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0, labelsize=min(9.0, 0.85 * points * every))
    axes.grid(axis="x")


def add_legend(figure: Figure, entries: Mapping[str, Artist]) -> None:
    """Under the figure, in as few lines as it takes."""
    if not entries:
        return
    # A leading space keeps matplotlib from hiding a name that begins with an underscore.
    names = [" " + label(name) for name in entries]
    inches = LETTER * sum(len(name) + 6 for name in names)
    lines = math.ceil(inches / figure.get_figwidth())
    figure.legend(
        list(entries.values()),
        names,
        loc="lower center",
        ncols=math.ceil(len(names) / lines),
        handlelength=1.3,
        handletextpad=0.2,
        columnspacing=1.3,
    )
    # Matplotlib 3.6, which ROS 2 Jazzy has, cannot make room for a figure's legend itself.
    room = (0.12 + 0.2 * lines) / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, room, 1, 1 - room))
