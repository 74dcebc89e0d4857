"""`shopfleet plan`."""

from __future__ import annotations

import argparse

from shopfleet.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_shop(parser)
    options.add_search(parser)
    parser.add_argument("--method", default="tuned")
    options.add_outputs(parser, "plan")


def run(arguments: argparse.Namespace) -> int:
    from shopfleet.files.plan_file import save_json
    from shopfleet.files.shop_file import load_shop
    from shopfleet.production.planning import plan
    from shopfleet.report.page import write_report

    shop = load_shop(arguments.shop)
    result = plan(shop, arguments.seconds, arguments.seed, arguments.method)
    print(f"makespan {result.makespan:g} s")
    if arguments.out:
        save_json(result.to_dict(), arguments.out)
    if arguments.report:
        write_report(arguments.report, shop, result)
    return 0
