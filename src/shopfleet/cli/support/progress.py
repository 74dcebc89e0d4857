"""Shows a search's progress on stderr."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console

from shopfleet.model.budget import Progress

COMPILING = "Compiling the search for this computer. This takes up to half a minute, only once."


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


def describe(progress: Progress) -> str:
    if progress.stage == "compiling":
        return progress.stage
    words = [f"{progress.stage}, {progress.seconds:.1f} s"]
    if progress.makespan is not None:
        words.append(f"makespan {progress.makespan:.1f} s")
    if progress.lower_bound:
        words.append(f"lower bound {progress.lower_bound:.1f} s")
    return "   ".join(words)
