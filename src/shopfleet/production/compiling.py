"""Compiles the kernels, or loads them from the cache, before any search's clock starts."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from numba.core import event

from shopfleet.model.budget import Budget, Progress
from shopfleet.model.fleet import Fleet
from shopfleet.model.problem import Part, Problem, Step, VehicleStart
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.scheduling import search as scheduling
from shopfleet.scheduling.watch import generator_for
from shopfleet.traffic.routing.case import Case
from shopfleet.traffic.routing.dispatching import Dispatcher, Rule
from shopfleet.traffic.routing.improving import Improver
from shopfleet.traffic.routing.router import Router
from shopfleet.traffic.routing.tally import Tally


def compile_kernels(
    on_progress: Callable[[Progress], None] | None = None, routing: bool = True
) -> None:
    """If the cache does not have them, reports the stage "compiling", and then "scheduling"."""
    announcer = _Announcer(on_progress)
    with event.install_listener("numba:compile", announcer):
        _compile_scheduling()
        if routing:
            _compile_routing()
    if on_progress is not None and announcer.has_announced:
        on_progress(Progress("scheduling", 0.0))


class _Announcer(event.Listener):
    def __init__(self, on_progress: Callable[[Progress], None] | None) -> None:
        self._on_progress = on_progress
        self.has_announced = False

    def on_start(self, _: event.Event) -> None:
        if self._on_progress is not None and not self.has_announced:
            self.has_announced = True
            self._on_progress(Progress("compiling", 0.0))

    def on_end(self, _: event.Event) -> None:
        pass


_compile_scheduling = cache(scheduling.compile_kernels)


@cache
def _compile_routing() -> None:
    problem = Problem(
        (Part("job", (Step(0, {"machine": 1.0}),), "dock"),),
        (VehicleStart("vehicle", "a"),),
        Fleet(),
        Roadmap({"a": (0.0, 0.0), "b": (1.0, 0.0)}, (Lane("a", "b"),)),
        {"dock": "a", "machine": "b"},
    )
    router, tally = Router(Case(problem)), Tally(Budget(evaluations=1))
    routed = Dispatcher(router).build(Rule(), 1)
    assert routed is not None
    tally.offer(routed)
    Improver(router, tally, generator_for(tally.budget)).polish()
