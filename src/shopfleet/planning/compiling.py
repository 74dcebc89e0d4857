"""Compiles the kernels, or loads them from the cache, before any search's clock starts."""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from shopfleet.model.budget import Budget, Progress
from shopfleet.model.fleet import Fleet
from shopfleet.model.problem import Part, Problem, Step, VehicleStart
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.planning.baselines.sun2023.stage_one import OperationGenetics
from shopfleet.planning.core.compiler import event
from shopfleet.planning.core.decoder import Decoder
from shopfleet.planning.core.kernel_cache import cache_folder
from shopfleet.planning.core.monitor import SearchMonitor, thread_count
from shopfleet.planning.core.numbering import Numbering
from shopfleet.planning.routing.router import Router
from shopfleet.planning.schedule.construction import Constructor
from shopfleet.planning.schedule.genetic import search_blind
from shopfleet.planning.schedule.rule import Rule
from shopfleet.planning.schedule.tabu import improve_machines
from shopfleet.planning.settings import PaperSettings

SAMPLE = Problem(
    (Part("job", (Step(0, {"machine": 1.0}),), "dock"),),
    (VehicleStart("vehicle", "a"),),
    Fleet(),
    Roadmap({"a": (0.0, 0.0), "b": (1.0, 0.0)}, (Lane("a", "b"),)),
    {"dock": "a", "machine": "b"},
    {"a": {"dock": 0}, "dock": {"machine": 1}},
)
"""Each kernel is run once on this."""


def compile_kernels(
    on_progress: Callable[[Progress], None] | None = None, routing: bool = True, paper: bool = False
) -> None:
    """If the cache does not have them, reports the stage "compiling", and then "scheduling"."""
    compilation = _Compilation(on_progress, routing)
    try:
        with event.install_listener("numba:compile", compilation):
            _compile_scheduling()
            if paper:
                _compile_paper()
            if routing:
                compilation.wait_for_helper()
                _compile_routing()
    finally:
        compilation.end_helper()
    if on_progress is not None and compilation.has_begun:
        on_progress(Progress("scheduling", 0.0))


class _Compilation(event.Listener):
    """Numba compiles on one core, so a second process fills the cache with the router meanwhile."""

    def __init__(self, on_progress: Callable[[Progress], None] | None, routing: bool) -> None:
        self._on_progress = on_progress
        self._wants_helper = routing and cache_folder() and thread_count(Budget()) > 1
        self._helper: subprocess.Popen[bytes] | None = None
        self.has_begun = False

    def on_start(self, _: object) -> None:
        if self.has_begun:
            return
        self.has_begun = True
        if self._on_progress is not None:
            self._on_progress(Progress("compiling", 0.0))
        if self._wants_helper:
            # If it fails, this process compiles the router itself.
            with contextlib.suppress(OSError):
                self._helper = subprocess.Popen(
                    [sys.executable, "-m", __name__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )

    def on_end(self, _: object) -> None:
        pass

    def wait_for_helper(self) -> None:
        self._wants_helper = False
        if self._helper is not None:
            self._helper.wait()

    def end_helper(self) -> None:
        if self._helper is not None:
            self._helper.kill()
            self._helper.communicate()


def _sample() -> tuple[Decoder, SearchMonitor]:
    blind = Decoder(Numbering(replace(SAMPLE, roadmap=None)))
    return blind, SearchMonitor(Budget(evaluations=100), blind.numbering)


@cache
def _compile_scheduling() -> None:
    blind, monitor = _sample()
    best = search_blind(blind, monitor)
    improve_machines(blind, best, monitor.new_generator(), [])


@cache
def _compile_paper() -> None:
    OperationGenetics(*_sample(), PaperSettings(2, 1, elite=1, runs=1)).search()


@cache
def _compile_routing() -> None:
    Constructor(Router(Numbering(SAMPLE))).build(Rule())


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    _compile_routing()
    os._exit(0)
