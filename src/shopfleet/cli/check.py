"""`shopfleet check`."""

from __future__ import annotations

import argparse
from pathlib import Path

from shopfleet.cli.support.options import add_shop
from shopfleet.files.parsing.text import counted, printable
from shopfleet.model.plan import Run
from shopfleet.model.shop import Shop

MOST_FAULTS = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shop(parser)
    parser.add_argument("plan", nargs="?", type=Path, metavar="PLAN", help="a plan or a run file")
    parser.add_argument(
        "--draw", type=Path, metavar="PICTURE", help="draw the map and its warnings, as PNG or SVG"
    )


def run(arguments: argparse.Namespace) -> int:
    from shopfleet.files.shop_file import load_shop

    shop = load_shop(arguments.shop)
    troubled = [] if arguments.plan else _print_shop(arguments.shop, shop)
    if arguments.draw:
        from shopfleet.report.charts import save_map

        save_map(arguments.draw, shop, troubled)
        print(f"Drew {arguments.draw}")
    return _check_result(shop, arguments.plan) if arguments.plan else 0


def _print_shop(name: str, shop: Shop) -> list[str]:
    """Returns the nodes that it warned of."""
    from shopfleet.checking.hazards import find_hazards

    counts = {
        "job": len(shop.jobs),
        "operation": sum(len(job.operations) for job in shop.jobs.values()),
        "machine": len(shop.machine_names),
        "vehicle": len(shop.vehicles),
    }
    if shop.roadmap:
        counts |= {"node": len(shop.roadmap.nodes), "lane": len(shop.roadmap.lanes)}
    if shop.chargers:
        counts["charger"] = len(shop.chargers)
    print(f"{name} is valid: " + ", ".join(counted(n, noun) for noun, n in counts.items()))
    hazards = find_hazards(shop)
    for hazard in hazards:
        print(f"warning: {hazard.message}")
    return list(dict.fromkeys(node for hazard in hazards for node in hazard.nodes))


def _check_result(shop: Shop, path: Path) -> int:
    from shopfleet.checking.result_check import check
    from shopfleet.files.plan_file import load_result

    result = load_result(path)
    kind, faults = "run" if isinstance(result, Run) else "plan", check(shop, result)
    for fault in faults[:MOST_FAULTS]:
        print(printable(fault))
    if faults:
        print(f"{path} is a broken {kind}: {counted(len(faults), 'fault')}")
        return 1
    cost = None if isinstance(result, Run) or result.cost == result.makespan else result.cost
    more = "" if cost is None else f", cost {cost:.10g}"
    print(f"{path} is a valid {kind}: makespan {result.makespan:.10g} s{more}")
    return 0
