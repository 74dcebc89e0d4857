"""Shows the progress of a search or a simulation on stderr."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

from shopfleet.model.budget import Progress

COMPILING = "Compiling the search for this computer. This takes about half a minute, only once."

TERMINAL_PERIOD, LOG_PERIOD = 0.25, 10.0
"""Seconds between a simulation's lines of progress."""


@contextmanager
def search_progress() -> Iterator[Callable[[Progress], None]]:
    """Gives a `Budget.on_progress`. A terminal gets one live line; a log only why it waits."""
    console = Console(stderr=True, markup=False, highlight=False)
    status = console.status("")
    told = False

    def show(progress: Progress) -> None:
        nonlocal told
        if progress.stage == "compiling" and not told:
            told = True
            console.print(COMPILING, soft_wrap=True)
        if console.is_terminal:
            status.update(describe(progress))
            status.start()

    try:
        yield show
    finally:
        status.stop()


@contextmanager
def simulation_progress(describe_now: Callable[[], str]) -> Iterator[Callable[[], None]]:
    """Gives a function to call often. A terminal gets one live line; a log a line now and then."""
    console = Console(stderr=True, markup=False, highlight=False)
    status = console.status("")
    period = TERMINAL_PERIOD if console.is_terminal else LOG_PERIOD
    shown_at = time.monotonic()

    def show() -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at < period:
            return
        shown_at = time.monotonic()
        if console.is_terminal:
            status.update(Text(describe_now()))
            status.start()
        else:
            console.print(describe_now(), soft_wrap=True)

    try:
        yield show
    finally:
        status.stop()


def describe(progress: Progress) -> str:
    if progress.stage == "compiling":
        return progress.stage
    words = [f"{progress.stage}, {progress.seconds:.1f} s"]
    if progress.makespan is not None:
        words.append(f"makespan {progress.makespan:.1f} s")
    if progress.lower_bound:
        words.append(f"lower bound {progress.lower_bound:.1f} s")
    return "   ".join(words)
