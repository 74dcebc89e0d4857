"""Keeps the middleware's log lines out of what a command prints."""

from __future__ import annotations

import io
import os
import sys

STDOUT, STDERR = 1, 2


def reserve_standard_output() -> None:
    """From now on only `sys.stdout` reaches standard output. All else goes to standard error.

    Fast DDS logs from C++, in a thread of its own and until the process ends, so this is never
    undone. A second call does nothing.
    """
    old = sys.stdout
    if old is not sys.__stdout__ or not isinstance(old, io.TextIOWrapper):
        return
    old.flush()
    errors = STDERR if sys.__stderr__ else os.open(os.devnull, os.O_WRONLY)
    sys.stdout = io.TextIOWrapper(
        io.BufferedWriter(io.FileIO(os.dup(STDOUT), "w", closefd=False)),
        old.encoding,
        old.errors,
        line_buffering=bool(old.line_buffering or old.write_through),
    )
    os.dup2(errors, STDOUT)
