"""`shopfleet size`."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import NamedTuple

from shopfleet.cli.main import INTERRUPTED
from shopfleet.cli.support import options
from shopfleet.files.parsing import limits
from shopfleet.model.budget import Budget
from shopfleet.model.errors import InputError, NoPlanError
from shopfleet.model.shop import Shop
from shopfleet.report.subject import ReportSubject, is_priced

COPIES = "Each further one is like {}, and may use the same jobs and lanes."
USUAL_VEHICLES = (
    "Each further one has the figures under `fleet`, and no job or lane that names its vehicles. "
    "--like adds another kind."
)


class SizeResult(NamedTuple):
    """The best plan's figures for one fleet size. `lateness` is that of all jobs together."""

    makespan: float
    cost: float
    lateness: float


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
    parser.add_argument(
        "--like",
        metavar="VEHICLE",
        help="add copies of this vehicle, with its jobs and lanes (default: the usual kind)",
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
    shop = _with_largest_fleet(shop, arguments)
    results, interrupted = _measure(shop, arguments)
    if not results:
        if interrupted:
            return INTERRUPTED
        raise NoPlanError("no fleet of these sizes has a plan")
    costs = {size: result.cost for size, result in results.items()}
    best = fewest_vehicles(costs)
    if is_priced(shop):
        print(f"fewest vehicles for the least cost: {best}, at {round(costs[best], 3):.12g}")
    else:
        print(f"fewest vehicles for the least makespan: {best}, at {costs[best]:g} s")
    if best == max(costs) < len(shop.jobs):
        print("That is the largest fleet tried, so a larger one may be faster.")
    if arguments.out:
        figures = {
            "makespans": {str(size): result.makespan for size, result in results.items()},
            "costs": {str(size): cost for size, cost in costs.items()},
        }
        if any(job.due is not None for job in shop.jobs.values()):
            figures["lateness"] = {str(size): result.lateness for size, result in results.items()}
        save_json({"vehicles": best, **figures}, arguments.out)
    if arguments.chart:
        save_fleet_size_chart(arguments.chart, costs, best, not is_priced(shop))
    return INTERRUPTED if interrupted else 0


def _with_largest_fleet(shop: Shop, arguments: argparse.Namespace) -> Shop:
    from shopfleet.files.parsing.text import printable
    from shopfleet.planning.sizing import is_mixed, usual_most, with_fleet

    least, like = arguments.min, arguments.like
    most = arguments.max or max(least, min(usual_most(shop), limits.VEHICLES))
    if least > most:
        raise InputError(f"--min {least} is more than --max {most}")
    if like is not None:
        shop.require_vehicle(like)
    larger = with_fleet(shop, most, like)
    if len(larger.vehicles) < most:
        no_room = f"the map has room for only {len(larger.vehicles)} vehicles"
        if len(larger.vehicles) < least:
            raise InputError(f"--min {least}: {no_room}")
        print(f"shopfleet: {no_room}", file=sys.stderr)
    if is_mixed(shop):
        print(printable(f"The shop's own come first, in this order: {', '.join(shop.vehicles)}."))
        if len(larger.vehicles) > len(shop.vehicles):
            print(printable(COPIES.format(like) if like else USUAL_VEHICLES))
    return larger


def _measure(shop: Shop, arguments: argparse.Namespace) -> tuple[dict[int, SizeResult], bool]:
    """Prints a row for each size. Returns the results, and whether Ctrl-C cut them short."""
    from shopfleet.cli.support.progress import search_progress
    from shopfleet.files.parsing.text import printable
    from shopfleet.planning.sizing import plan_sizes

    results = {}
    more = "        cost  late jobs  lateness" if is_priced(shop) else ""
    print(f"vehicles  makespan  lower bound{more}", flush=True)
    try:
        with search_progress() as show:
            budget = Budget(arguments.seconds, seed=arguments.seed, on_progress=show)
            for size, plan in plan_sizes(shop, budget, arguments.min):
                if isinstance(plan, NoPlanError):
                    print(printable(f"{size:8}  no plan: {plan}"), flush=True)
                    continue
                subject = ReportSubject(shop, plan)
                cost, lateness = subject.cost or plan.makespan, sum(subject.lateness.values())
                results[size] = SizeResult(plan.makespan, round(cost, 6), round(lateness, 6))
                bound = f"{plan.lower_bound:11.1f} s" if plan.lower_bound else ""
                row = f"{size:8}{plan.makespan:8.1f} s{bound:13}"
                if more:
                    row += f"{cost:12.1f}{len(subject.late_jobs):11}{lateness:8.1f} s"
                print(row.rstrip(), flush=True)
    except KeyboardInterrupt:
        return results, True
    return results, False
