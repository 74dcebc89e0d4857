"""Picks the subcommand, and turns errors into one message and an exit status.

Each subcommand is a module with `add_arguments(parser)` and `run(arguments) -> int`. Only the
one that is asked for is imported.
"""

from __future__ import annotations

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from shopfleet import __version__
from shopfleet.files.caches import settle_matplotlib_cache
from shopfleet.model.errors import ShopfleetError

COMMANDS = {
    "init": "write a commented shop and map to start from",
    "check": "check a shop, or a plan against its shop",
    "plan": "schedule machines and vehicles, and route the vehicles",
    "size": "find the fewest vehicles that reach the least makespan",
    "simulate": "plan and drive a simulated fleet in one process, with no ROS",
    "run": "plan and drive a simulated fleet over ROS 2",
    "doctor": "check each robot's topics, clock, frames and pose before anything moves",
    "send": "send a command to a running fleet",
    "status": "show what a running fleet is doing",
    "gazebo": "write a Gazebo world for a shop",
    "import-map": "convert an Open-RMF, Nav2, openTCS or LIF map",
}
INTERRUPTED = 130


def build_parser(command: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="shopfleet", description="Runs a job shop's machines and AGVs as one system."
    )
    parser.add_argument("--version", action="version", version=f"shopfleet {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if name == command:
            module = importlib.import_module(f"shopfleet.cli.{name.replace('-', '_')}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    settle_matplotlib_cache()
    try:
        arguments = build_parser(words[0] if words else None).parse_args(words)
        return int(arguments.run(arguments))
    except ShopfleetError as error:
        print(f"shopfleet: {error}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes stdout once more on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
