"""The colours of jobs and vehicles, alike in the page, the pictures and rviz."""

from __future__ import annotations

import colorsys
from collections.abc import Iterable

# The first five are the paper's: red, blue, yellow, orange and green.
_JOBS = "#ef6f6c #5fa3ee #f3d250 #f7a04b #63c585 #b693e8 #5fd0d3 #f29bc8 #b5cc5a #c9a384"
# Darker than the jobs, and never red, which marks conflicts.
_VEHICLES = "#2a62d0 #0e9377 #a445c7 #c98200 #1798c4 #6b8e13 #6252d9 #8a5a3c #c4519b #566a80"
_GOLDEN_SHARE = 0.618034


def job_colour(number: int) -> str:
    return _colour(number, _JOBS.split(), hues=(0.0, 1.0), lightness=0.72)


def vehicle_colour(number: int) -> str:
    return _colour(number, _VEHICLES.split(), hues=(0.1, 0.85), lightness=0.42)


def job_colours(names: Iterable[str]) -> dict[str, str]:
    return {name: job_colour(number) for number, name in enumerate(names)}


def vehicle_colours(names: Iterable[str]) -> dict[str, str]:
    return {name: vehicle_colour(number) for number, name in enumerate(names)}


def _colour(number: int, first: list[str], hues: tuple[float, float], lightness: float) -> str:
    if number < len(first):
        return first[number]
    hue = hues[0] + (hues[1] - hues[0]) * (number * _GOLDEN_SHARE % 1)
    parts = colorsys.hls_to_rgb(hue, lightness + 0.06 * (number % 3 - 1), 0.62)
    return "#" + "".join(f"{round(255 * part):02x}" for part in parts)
