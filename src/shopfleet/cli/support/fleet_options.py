"""The arguments of the subcommands that talk to a running fleet."""

from __future__ import annotations

import argparse

from shopfleet.cli.support.options import number


def add_connection(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", help="the fleet's, if it was launched in one")
    parser.add_argument(
        "--timeout",
        type=number(0),
        default=10.0,
        metavar="S",
        help="how long to wait for the fleet (default: %(default)g)",
    )
