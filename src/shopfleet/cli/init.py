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
SCHEMAS = ("shop.schema.json", "map.schema.json")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if it does not exist")


def run(arguments: argparse.Namespace) -> int:
    folder = arguments.folder
    templates, schemas = resources.files("shopfleet.files.templates"), share_dir() / "schemas"
    contents = {name: (templates / name).read_bytes() for name in FILES}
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
