"""`shopfleet init`."""

from __future__ import annotations

import argparse
import os
import shlex
from importlib import resources
from pathlib import Path

from shopfleet.files.atomic import write_atomically
from shopfleet.files.bundled import share_dir
from shopfleet.model.errors import InputError

FILES = ("shop.yaml", "map.yaml", "jobs.csv", "events.yaml")
EXAMPLES = {"basic": "", "real-shop": "real_"}
"""Each with the prefix of its templates."""
SCHEMAS = ("shop.schema.json", "map.schema.json")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if it does not exist")
    parser.add_argument(
        "--example",
        choices=EXAMPLES,
        default="basic",
        help="real-shop has setups, due dates, little room, transport orders, a mixed fleet and "
        "batteries (default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> int:
    folder = arguments.folder
    templates, schemas = resources.files("shopfleet.files.templates"), share_dir() / "schemas"
    prefix = EXAMPLES[arguments.example]
    contents = {name: (templates / f"{prefix}{name}").read_bytes() for name in FILES}
    contents |= {name: (schemas / name).read_bytes() for name in SCHEMAS}
    for name in contents:
        if os.path.lexists(folder / name):
            raise InputError(f"{folder / name} exists already, so nothing was written")
    for name, content in contents.items():
        write_atomically(folder / name, content)
    shop = shlex.quote(str(folder / "shop.yaml"))
    print(f"Wrote {', '.join(FILES)} in {folder}, with schemas for your editor.")
    print("They run as they are:")
    print(f"  shopfleet check {shop} --draw map.png")
    print(f"  shopfleet plan {shop} --report plan.html")
    print(f"  shopfleet simulate {shop}")
    return 0
