"""Where libraries keep their caches when the installation and the home folder are read-only."""

from __future__ import annotations

import os
import stat
import tempfile
from pathlib import Path

WRITABLE_BY_OTHERS = stat.S_IWGRP | stat.S_IWOTH


def can_write_in(folder: str) -> bool:
    """Whether the folder is writable, or can be made."""
    path = Path(os.path.abspath(os.path.expanduser(folder)))
    nearest = next(filter(os.path.exists, (path, *path.parents)))
    return nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)


def spare_cache(library: str) -> Path | None:
    """A folder among the temporary files, or None if another user could put files in it.

    Its name is known to all, so that the next run finds it. What it holds is run as code.
    """
    try:
        folder = Path(os.path.realpath(tempfile.gettempdir()), f"shopfleet-cache-{os.geteuid()}")
        if not all(map(_protects_its_entries, folder.parents)):
            return None
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    is_private = status.st_mode & ~stat.S_ISGID == stat.S_IFDIR | 0o700
    return folder / library if is_private and status.st_uid == os.geteuid() else None


def settle_matplotlib_cache() -> None:
    """Without a folder, matplotlib warns and lists the fonts anew at every start."""
    usual = (
        os.environ.get("XDG_CONFIG_HOME") or "~/.config",
        os.environ.get("XDG_CACHE_HOME") or "~/.cache",
    )
    if os.environ.get("MPLCONFIGDIR") or all(can_write_in(f"{f}/matplotlib") for f in usual):
        return
    if folder := spare_cache("matplotlib"):
        os.environ["MPLCONFIGDIR"] = str(folder)


def _protects_its_entries(folder: Path) -> bool:
    status = folder.stat()
    only_owners_rename = status.st_mode & stat.S_ISVTX or not status.st_mode & WRITABLE_BY_OTHERS
    return status.st_uid in (0, os.geteuid()) and bool(only_owners_rename)
