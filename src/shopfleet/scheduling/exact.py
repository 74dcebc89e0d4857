"""Solves the CP-SAT model, from a hint or from nothing."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from shopfleet.model.plan import Operation, Plan, Trip
from shopfleet.scheduling.bounds import Paths
from shopfleet.scheduling.exact_model import ShopModel
from shopfleet.scheduling.graph import Decoder
from shopfleet.scheduling.instance import NEVER, Genes, Instance, Tables
from shopfleet.scheduling.plans import from_plan
from shopfleet.scheduling.watch import Watch, thread_count

EVALUATIONS_PER_UNIT = 2e6
"""What stands for one unit of CP-SAT's deterministic time, which is about a second."""
WAKE_PERIOD = 0.02


def search_exactly(instance: Instance, paths: Paths, watch: Watch) -> None:
    """The watch's best plan, if it has one, is the hint. Raises its bound as far as proven."""
    tables, hint = instance.tables, watch.best
    horizon = min(hint.cost if hint else np.inf, _longest_makespan(tables))
    if watch.bound > horizon:
        return
    shop = ShopModel(tables, paths, horizon, watch.bound)
    if not shop.add_routes(watch.is_over):
        return
    if hint:
        _add_hint(shop, hint.genes)
    solver = _new_solver(watch)
    # On a thread of its own, so that this one sees Ctrl-C.
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, shop.model, _Listener(instance, shop, watch))
        try:
            while not solving.done():
                watch.report()
                if wait([solving], WAKE_PERIOD).not_done and watch.is_stopped():
                    solver.stop_search()
        finally:
            while not solving.done():
                solver.stop_search()
                wait([solving], WAKE_PERIOD)
    solved = solving.result() in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    if solved and not tables.resources["weight"].any():
        watch.bound = max(watch.bound, round(solver.best_objective_bound) * shop.grain)


def _longest_makespan(tables: Tables) -> float:
    """One step at a time, each at its slowest, once all waiting is over."""

    def most(times: np.ndarray) -> float:
        return float(times[times < NEVER].max(initial=0.0))

    trip = 2 * most(tables.travel) + tables.load_time + tables.unload_time
    waiting = max(most(tables.busy), most(tables.resources["ready"]))
    return waiting + len(tables.steps) * (trip + most(tables.options["duration"]))


def _new_solver(watch: Watch) -> cp_model.CpSolver:
    solver, budget = cp_model.CpSolver(), watch.budget
    solver.parameters.num_workers = thread_count(budget)
    solver.parameters.random_seed = budget.seed % 2**31
    solver.parameters.catch_sigint_signal = False
    left = max(0.0, 1 - watch.spent)
    if budget.evaluations is None:
        solver.parameters.max_time_in_seconds = left * budget.seconds
    else:
        solver.parameters.max_deterministic_time = left * budget.evaluations / EVALUATIONS_PER_UNIT
    return solver


def _add_hint(shop: ShopModel, genes: Genes) -> None:
    tables, decoder = shop.tables, Decoder(shop.tables)
    values: list[tuple[Any, int]] = [(shop.makespan, shop.grains(decoder.solution(genes).makespan))]
    events = decoder.events[["start", "duration", "resource"]].tolist()
    last: dict[int, int] = {}
    first: dict[int, int] = {}
    pairs = set()
    for number in genes.order.tolist():
        step, (start, duration, resource) = number >> 1, events[number]
        begins, ends = (shop.start, shop.end) if number & 1 else (shop.pickup, shop.dropoff)
        values += [(begins[step], shop.grains(start)), (ends[step], shop.grains(start + duration))]
        if not number & 1:
            values.append((shop.moves[step], resource >= tables.first_vehicle))
        if resource >= tables.first_vehicle:
            first.setdefault(resource, step)
            pairs.add((last.get(resource), step))
            last[resource] = step
    taken = set(genes.option.tolist())
    values += [(chosen, option in taken) for option, chosen in enumerate(shop.chosen)]
    values += [(follows, pair in pairs) for pair, follows in shop.follows.items()]
    values += [
        (opens, any(first.get(vehicle) == step for vehicle in vehicles))
        for (step, vehicles), opens in shop.opens.items()
    ]
    # Constants share one variable, which may be hinted only once.
    for variable, value in {v.index: (v, value) for v, value in values}.values():
        shop.model.add_hint(variable, int(value))


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, instance: Instance, shop: ShopModel, watch: Watch) -> None:
        super().__init__()
        self._instance, self._shop, self._watch = instance, shop, watch
        self._decoder = Decoder(instance.tables)

    def on_solution_callback(self) -> None:
        # Decoding closes the gaps that the solver leaves off the critical path.
        plan = Plan(0.0, self._operations(), self._trips())
        self._watch.offer(self._decoder.solution(from_plan(self._instance, plan)))
        if self._watch.is_stopped():
            self.stop_search()

    def _operations(self) -> tuple[Operation, ...]:
        shop, places = self._shop, self._instance.places
        return tuple(
            Operation(
                part.job,
                step.index,
                next(places[p] for p, holds in shop.station[number].items() if self.value(holds)),
                self.value(shop.start[number]),
                self.value(shop.end[number]),
            )
            for number, (part, step) in enumerate(self._instance.steps)
        )

    def _trips(self) -> tuple[Trip, ...]:
        shop, trips = self._shop, []
        after = dict(pair for pair, follows in shop.follows.items() if self.value(follows))
        unused = {vehicles: iter(vehicles) for _, vehicles in shop.opens}
        for (number, vehicles), opens in shop.opens.items():
            if not self.value(opens):
                continue
            vehicle = self._instance.vehicles[next(unused[vehicles])]
            while number >= 0:
                part, step = self._instance.steps[number]
                times = self.value(shop.pickup[number]), self.value(shop.dropoff[number])
                trips.append(Trip(part.job, step.index, vehicle, "", "", *times))
                number = after.get(number, -1)
        return tuple(trips)
