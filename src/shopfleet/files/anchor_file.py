"""The file in which an agent keeps the pose that an operator gave its vehicle."""

from __future__ import annotations

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

import msgspec

from shopfleet.files.atomic import write_atomically
from shopfleet.files.parsing.text import read_text
from shopfleet.files.shop_file import find_shop
from shopfleet.model.errors import InputError
from shopfleet.model.geometry import Pose

ANCHOR_FORMAT = 1


@dataclass(frozen=True)
class SavedAnchor:
    """Where the odometry's zero lies on the map, and how to tell that this still holds."""

    anchor: Pose | None
    """None once the odometry has jumped."""
    publishers: tuple[str, ...]
    """The DDS ids of what published the odometry."""
    has_counted: bool
    """The odometry has read something other than zero."""
    format: int = ANCHOR_FORMAT


def default_anchor_path(shop: str, domain: str, namespace: str) -> Path:
    """In ROS's own folder, with one name for each vehicle of each fleet."""
    fleet = f"{find_shop(shop).resolve()} {domain} {namespace}"
    name = f"{namespace.rpartition('/')[2]}-{hashlib.sha256(os.fsencode(fleet)).hexdigest()[:8]}"
    home = os.path.expanduser(os.environ.get("ROS_HOME") or "~/.ros")
    return Path(home, "shopfleet", f"{name}.anchor.json")


def load_anchor(path: Path) -> SavedAnchor | None:
    if not os.path.exists(path):
        return None
    try:
        saved = msgspec.json.decode(read_text(path), type=SavedAnchor)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"{path}: not an anchor file: {error}") from None
    if saved.format != ANCHOR_FORMAT:
        raise InputError(f"{path}: it has format {saved.format}, from a later release")
    return saved


def save_anchor(anchor: SavedAnchor, path: Path) -> None:
    write_atomically(path, msgspec.json.encode(anchor) + b"\n")
