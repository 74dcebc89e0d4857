"""Writes a file whole or not at all."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
import sys
from pathlib import Path

from shopfleet.files.parsing.text import reason
from shopfleet.model.errors import InputError

STANDARD_OUTPUT = ("/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")


def write_atomically(path: str | Path, content: str | bytes) -> None:
    """Makes missing folders. A failure leaves any earlier file as it was."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if str(path) in STANDARD_OUTPUT:
            # A command that uses ROS has given descriptor 1 to the middleware's log.
            sys.stdout.flush()
            sys.stdout.buffer.write(data)
            sys.stdout.flush()
        elif _is_stream(path):
            with open(path, "ab") as stream:
                stream.write(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {reason(error)}") from None


def require_writable(path: str | Path) -> None:
    """Fails now where `write_atomically` would fail after the work is done."""
    if os.path.isdir(path):
        raise InputError(f"{path}: cannot write it: it is a folder")
    if _is_stream(path):
        return
    folder = next(filter(os.path.exists, Path(os.path.realpath(path)).parents))
    try:
        with contextlib.suppress(FileNotFoundError):
            os.stat(path)  # Finds a name that is too long.
        probe = _temporary(folder)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot write in {folder}: {reason(error)}") from None


def _is_stream(path: str | Path) -> bool:
    """Such as /dev/stdout or a pipe, which must not be replaced."""
    special = os.path.exists(path) and not os.path.isfile(path)
    return special or str(path) in (*STANDARD_OUTPUT, "/dev/stderr")


def _temporary(folder: Path) -> Path:
    return folder / f".shopfleet-{secrets.token_hex(6)}.tmp"


def _replace(target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = _temporary(target.parent)
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
    _sync(target.parent)


def _sync(folder: Path) -> None:
    """So that the new name outlasts a power cut. Not every file system can do this."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
