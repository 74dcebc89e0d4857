"""Arguments that several subcommands share."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable
from pathlib import Path

DEFAULT_SECONDS = 5.0


def number(low: float, high: float = math.inf) -> Callable[[str], float]:
    """An argument type for finite numbers from `low` to `high`."""

    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not (math.isfinite(value) and low <= value <= high):
            limits = f"{low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
            raise argparse.ArgumentTypeError(f"must be a number, {limits}, not {text!r}")
        return value

    return parse


def add_shop(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shop", metavar="SHOP", help="a shop file, or `lab` for the bundled one")


def add_search(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds",
        type=number(0),
        default=DEFAULT_SECONDS,
        metavar="S",
        help="the search's budget (default: %(default)g)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="the random seed")


def add_outputs(parser: argparse.ArgumentParser, what: str) -> None:
    """The files that `cli.outputs` writes; `what` is "plan" or "run"."""
    parser.add_argument("--out", type=Path, metavar=what.upper(), help=f"write the {what} file")
    parser.add_argument("--csv", type=Path, metavar="FILE", help=f"write the {what} as a table")
    parser.add_argument("--report", type=Path, metavar="HTML", help="write a self-contained page")
    parser.add_argument(
        "--chart",
        nargs=2,
        action="append",
        default=[],
        metavar=("KIND", "FILE"),
        help="save a chart, such as overview, gantt, windows or map, as PNG or SVG, "
        "or the animation as GIF; repeatable",
    )


def add_drive(parser: argparse.ArgumentParser) -> None:
    """What `simulate` and `run` have in common."""
    add_shop(parser)
    add_search(parser)
    parser.add_argument("--events", type=Path, metavar="FILE", help="timed commands to apply")
    parser.add_argument(
        "--delays",
        type=number(0, 0.9),
        default=0.0,
        metavar="SHARE",
        help="stall each vehicle at random for this share of its driving time",
    )
    parser.add_argument(
        "--flaws",
        action="store_true",
        help="give the vehicles drifting odometry, noisy ranges, late sensors and scattered poses",
    )
    add_outputs(parser, "run")
