"""`shopfleet gazebo`: a shop as a Gazebo world."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from shopfleet.cli.support.options import add_shop


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shop(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to fill")


def run(arguments: argparse.Namespace) -> int:
    from shopfleet.files.shop_file import load_shop
    from shopfleet.sim.gazebo.export import cautions, export

    shop = load_shop(arguments.shop)
    files = export(shop, arguments.out)
    print(f"Gazebo Harmonic  {files.world}")
    print(f"ros_gz_bridge    {files.bridge}")
    print(f"Gazebo Classic   {files.classic_world}")
    for caution in cautions(shop):
        print(f"shopfleet: warning: {caution}", file=sys.stderr)
    return 0
