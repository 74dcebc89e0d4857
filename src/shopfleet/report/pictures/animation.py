"""The overview in motion, as a GIF. What stands still is drawn once, and the rest over it."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from shopfleet.files.atomic import write_atomically
from shopfleet.report.pictures import canvas
from shopfleet.report.pictures.overview import Overview
from shopfleet.report.subject import ReportSubject

FRAME_MILLISECONDS = 60
LAST_FRAME_MILLISECONDS = 1500
SHORTEST_STEP = 0.5
"""Seconds of the plan from one frame to the next. A long plan takes longer steps."""
MOST_STEPS = 300
DPI = 90
MOST_PIXELS = 800_000
"""Of a frame. Pillow keeps all frames in memory."""


def save_animation(path: str | Path, subject: ReportSubject) -> None:
    content = io.BytesIO()
    with canvas.styled_figure() as figure:
        overview = Overview(figure, subject)
        figure.set_dpi(min(DPI, math.sqrt(MOST_PIXELS / figure.get_size_inches().prod())))
        steps = min(MOST_STEPS, math.ceil(subject.horizon / SHORTEST_STEP))
        frames = _frames(figure, overview, np.linspace(0, subject.horizon, steps + 1).tolist())
        first = next(frames)
        # With one palette for all frames, the file holds only what changes.
        palette = first.quantize(255, Image.Quantize.MAXCOVERAGE)
        first.quantize(palette=palette, dither=Image.Dither.NONE).save(
            content,
            "GIF",
            save_all=True,
            append_images=(f.quantize(palette=palette, dither=Image.Dither.NONE) for f in frames),
            duration=[FRAME_MILLISECONDS] * steps + [LAST_FRAME_MILLISECONDS],
            loop=0,
        )
    write_atomically(path, content.getvalue())


def _frames(figure: Figure, overview: Overview, times: list[float]) -> Iterator[Image.Image]:
    screen = FigureCanvasAgg(figure)
    screen.draw()
    background = screen.copy_from_bbox(figure.bbox)
    for time in times:
        screen.restore_region(background)
        for artist in overview.add_moment(time):
            figure.draw_artist(artist)
            artist.remove()
        yield Image.fromarray(np.asarray(screen.buffer_rgba())).convert("RGB")
