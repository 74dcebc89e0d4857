"""Finds the shops, maps and launch files that come with shopfleet."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from shopfleet.model.errors import InputError

PACKAGE = Path(__file__).absolute().parents[1]
SHARE = Path("share", "shopfleet")


def share_dir() -> Path:
    """The folder that holds config/, maps/ and launch/."""
    for folder in _candidates():
        if (folder / "config" / "lab_paper.yaml").is_file():
            return folder
    raise InputError(f"the bundled files ({SHARE}) are missing: install shopfleet again")


def _candidates() -> Iterator[Path]:
    source = PACKAGE.resolve().parent
    if source.name == "src":
        yield source.parent
    # pip and colcon both put share/ under the prefix that holds the package.
    yield from (prefix / SHARE for prefix in PACKAGE.parents)
    prefixes = [sys.prefix, *os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)]
    yield from (Path(prefix) / SHARE for prefix in prefixes if prefix)
