"""`shopfleet size`."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from shopfleet.cli.main import INTERRUPTED
from shopfleet.cli.support import options
from shopfleet.files.parsing import limits
from shopfleet.model.budget import Budget
from shopfleet.model.errors import InputError, NoPlanError
from shopfleet.model.shop import Shop


def fleet_size(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= limits.VEHICLES):
        raise argparse.ArgumentTypeError(
            f"must be a whole number from 1 to {limits.VEHICLES}, not {text!r}"
        )
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_shop(parser)
    options.add_search(parser)
    parser.epilog = "Each fleet size gets the whole budget. Ctrl-C keeps the sizes that are done."
    parser.add_argument(
        "--min", type=fleet_size, default=1, metavar="N", help="the smallest fleet (default: 1)"
    )
    parser.add_argument(
        "--max",
        type=fleet_size,
        metavar="N",
        help="the largest fleet (default: 8 or twice the shop's, and at most one for each job)",
    )
    parser.add_argument("--out", type=Path, metavar="JSON", help="write the result")
    parser.add_argument("--chart", type=Path, metavar="FILE", help="draw it, as PNG or SVG")


def run(arguments: argparse.Namespace) -> int:
    from shopfleet.files.atomic import require_writable
    from shopfleet.files.plan_file import save_json
    from shopfleet.files.shop_file import load_shop
    from shopfleet.planning.sizing import fewest_vehicles
    from shopfleet.report.charts import require_picture, save_fleet_size_chart

    shop = load_shop(arguments.shop)
    if arguments.out:
        require_writable(arguments.out)
    if arguments.chart:
        require_picture(arguments.chart)
    shop = _with_largest_fleet(shop, arguments.min, arguments.max)
    makespans, interrupted = _measure(shop, arguments)
    if not makespans:
        if interrupted:
            return INTERRUPTED
        raise NoPlanError("no fleet of these sizes has a plan")
    best = fewest_vehicles(makespans)
    print(f"fewest vehicles for the least makespan: {best}, at {makespans[best]:g} s")
    if best == max(makespans) < len(shop.jobs):
        print("That is the largest fleet tried, so a larger one may be faster.")
    if arguments.out:
        by_size = {str(size): makespan for size, makespan in makespans.items()}
        save_json({"vehicles": best, "makespans": by_size}, arguments.out)
    if arguments.chart:
        save_fleet_size_chart(arguments.chart, makespans, best)
    return INTERRUPTED if interrupted else 0


def _with_largest_fleet(shop: Shop, least: int, most: int | None) -> Shop:
    from shopfleet.planning.sizing import usual_most, with_fleet

    most = most or max(least, min(usual_most(shop), limits.VEHICLES))
    if least > most:
        raise InputError(f"--min {least} is more than --max {most}")
    shop = with_fleet(shop, most)
    if len(shop.vehicles) < most:
        no_room = f"the map has room for only {len(shop.vehicles)} vehicles"
        if len(shop.vehicles) < least:
            raise InputError(f"--min {least}: {no_room}")
        print(f"shopfleet: {no_room}", file=sys.stderr)
    return shop


def _measure(shop: Shop, arguments: argparse.Namespace) -> tuple[dict[int, float], bool]:
    """Prints a row for each size. Returns the makespans, and whether Ctrl-C cut them short."""
    from shopfleet.cli.support.progress import search_progress
    from shopfleet.planning.sizing import plan_sizes

    makespans = {}
    print("vehicles  makespan  lower bound", flush=True)
    try:
        with search_progress() as show:
            budget = Budget(arguments.seconds, seed=arguments.seed, on_progress=show)
            for size, plan in plan_sizes(shop, budget, arguments.min):
                if isinstance(plan, NoPlanError):
                    print(f"{size:8}  no plan: {plan}", flush=True)
                    continue
                makespans[size] = plan.makespan
                bound = f"{plan.lower_bound:11.1f} s" if plan.lower_bound else ""
                print(f"{size:8}{plan.makespan:8.1f} s{bound}", flush=True)
    except KeyboardInterrupt:
        return makespans, True
    return makespans, False
