"""`shopfleet status`."""

from __future__ import annotations

import argparse

from shopfleet.cli.support.fleet_options import add_connection
from shopfleet.ros.launch.environment import require_ros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print /fleet/status as it is")
    add_connection(parser)


def run(arguments: argparse.Namespace) -> int:
    require_ros()
    from rich.console import Console

    from shopfleet.cli.support.status_view import tables
    from shopfleet.files import wire
    from shopfleet.ros.support.client import connect

    with connect(arguments.namespace) as fleet:
        status = fleet.status(arguments.timeout)
    if arguments.json:
        print(wire.encode(status))
    else:
        console = Console()
        if not console.is_terminal:
            console.width = 200  # so that each row is one line for grep
        console.print(tables(status))
    return 0
