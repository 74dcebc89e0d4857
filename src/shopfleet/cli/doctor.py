"""`shopfleet doctor`: checks each robot's topics, clocks, frames and pose, and moves nothing."""

from __future__ import annotations

import argparse
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from shopfleet.cli.support.fleet_options import add_connection
from shopfleet.cli.support.options import add_shop
from shopfleet.ros.doctor.finding import Finding
from shopfleet.ros.launch.environment import require_ros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shop(parser)
    parser.add_argument(
        "--vehicle", action="append", metavar="NAME", help="only this one; may be repeated"
    )
    parser.add_argument(
        "--params-file",
        type=Path,
        metavar="FILE",
        help="the parameters of agents that are not running yet; running ones are asked",
    )
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")
    add_connection(parser)


def run(arguments: argparse.Namespace) -> int:
    from shopfleet.files.parsing.document import read_document
    from shopfleet.ros.support.fleet_shop import load_fleet_shop

    shop = load_fleet_shop(arguments.shop)
    vehicles = list(dict.fromkeys(arguments.vehicle or ()))
    if arguments.params_file:
        read_document(arguments.params_file)  # Its messages are plainer than ROS's.
    require_ros()
    from shopfleet.ros.doctor.examination import examine
    from shopfleet.ros.support.client import connect

    with connect(arguments.namespace) as fleet:
        found = examine(fleet, shop, vehicles, arguments.params_file, arguments.timeout)
    failed = sum(not finding.passed for findings in found.values() for finding in findings)
    if arguments.json:
        print(json.dumps({name: list(map(asdict, findings)) for name, findings in found.items()}))
    else:
        _show(found)
        print(f"Failed checks: {failed}." if failed else "All checks passed.", "Nothing was moved.")
    return int(failed > 0)


def _show(found: Mapping[str, Sequence[Finding]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from shopfleet.files.parsing.text import printable

    console = Console()
    if not console.is_terminal:
        console.width = 400  # so that each row is one line for grep
    for vehicle, findings in found.items():
        table = Table.grid(padding=(0, 2))
        for finding in findings:
            verdict = Text("pass", "green") if finding.passed else Text("FAIL", "bold red")
            table.add_row(Text(vehicle), verdict, finding.check, Text(printable(finding.detail)))
        for column in table.columns[:-1]:
            column.no_wrap = True
        console.print(table, "")
