"""Solves the CP-SAT model, from the tuned search's best as a hint, or from nothing."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from shopfleet.model.errors import InputError
from shopfleet.model.plan import Operation, Plan, Trip
from shopfleet.planning.baselines.cpsat.model import WEIGHT_SCALE, ShopModel
from shopfleet.planning.core.bounds import Bounds
from shopfleet.planning.core.decoder import Decoder
from shopfleet.planning.core.instance import Instance, is_vehicle
from shopfleet.planning.core.monitor import SearchMonitor, thread_count
from shopfleet.planning.core.numbering import NEVER
from shopfleet.planning.core.plans import from_plan
from shopfleet.planning.core.solution import Solution, is_trip, step_of
from shopfleet.planning.schedule.genetic import search_blind

MOST_STEPS = 500
"""The model grows with the square of the steps."""
HINT_SHARE = 0.15
"""Of the budget, for the tuned search."""
HINT_SECONDS = 1e-3
"""Per squared step: a small problem needs no longer for its hint."""
EVALUATIONS_PER_UNIT = 2e6
"""What stands for one unit of CP-SAT's deterministic time, which is about a second."""
WAKE_PERIOD = 0.02


def search_exactly(decoder: Decoder, monitor: SearchMonitor, warm: Solution | None) -> None:
    steps, budget = len(decoder.instance.steps), monitor.budget
    if steps > MOST_STEPS:
        raise InputError(
            f"the exact method takes up to {MOST_STEPS} operations and deliveries, "
            f"and this shop has {steps}: use the tuned method"
        )
    seconds = min(HINT_SHARE * budget.seconds, HINT_SECONDS * steps**2)
    evaluations = budget.evaluations and math.ceil(HINT_SHARE * budget.evaluations)
    monitor.budget = replace(budget, seconds=seconds, evaluations=evaluations)
    search_blind(decoder, monitor, warm)
    monitor.budget = budget
    if not monitor.is_over():
        solve_model(decoder, monitor)


def solve_model(decoder: Decoder, monitor: SearchMonitor) -> None:
    """The monitor's best, if it has one, is the hint. Raises its bounds as far as is proven."""
    instance, hint = decoder.instance, monitor.best
    horizon = min(hint.cost if hint else math.inf, _longest_makespan(instance))
    if monitor.bounds.makespan > horizon:
        return
    shop = ShopModel(instance, decoder.least, horizon, monitor.bounds.makespan)
    if not shop.add_routes(monitor.is_over):
        return
    if hint and hint.cost < NEVER:
        _add_hint(shop, decoder, hint.solution)
    solver = _new_solver(monitor)
    # On a thread of its own, so that this one sees Ctrl-C.
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, shop.model, _Listener(shop, decoder, monitor))
        try:
            while not solving.done():
                monitor.report()
                if wait([solving], WAKE_PERIOD).not_done and monitor.is_stopped():
                    solver.stop_search()
        finally:
            while not solving.done():
                solver.stop_search()
                wait([solving], WAKE_PERIOD)
    solved = solving.result() in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    if solved:
        proven, known = round(solver.best_objective_bound) * shop.grain, monitor.bounds
        makespan, cost = (proven, proven) if shop.is_makespan else (0, proven / WEIGHT_SCALE)
        monitor.bounds = Bounds(max(known.makespan, makespan), max(known.cost, cost))


def _longest_makespan(instance: Instance) -> float:
    """One step at a time, each at its slowest, once all waiting is over."""

    def most(times: np.ndarray) -> float:
        return float(times[times < NEVER].max(initial=0.0))

    handling = most(instance.resources["load"]) + most(instance.resources["unload"])
    trip = (2 + instance.has_setups) * most(instance.changeovers) + handling
    waiting = most(np.append(instance.busy.tolist(), instance.resources["ready"]))
    return waiting + len(instance.steps) * (trip + most(instance.options["duration"]))


def _new_solver(monitor: SearchMonitor) -> cp_model.CpSolver:
    solver, budget = cp_model.CpSolver(), monitor.budget
    solver.parameters.num_workers = thread_count(budget)
    solver.parameters.random_seed = budget.seed % 2**31
    solver.parameters.catch_sigint_signal = False
    left = max(0.0, 1 - monitor.spent)
    if budget.evaluations is None:
        solver.parameters.max_time_in_seconds = left * budget.seconds
    else:
        solver.parameters.max_deterministic_time = left * budget.evaluations / EVALUATIONS_PER_UNIT
    return solver


def _add_hint(shop: ShopModel, decoder: Decoder, hint: Solution) -> None:
    values: list[tuple[Any, int]] = [(shop.makespan, shop.grains(decoder.decode(hint).makespan))]
    tasks = decoder.timetable.tasks[["start", "duration", "resource", "ready"]].tolist()
    last: dict[int, int] = {}
    first: dict[int, int] = {}
    pairs = set()
    for task in hint.order.tolist():
        step, (start, duration, resource, _) = step_of(task), tasks[task]
        begins, ends = (shop.pickup, shop.dropoff) if is_trip(task) else (shop.start, shop.end)
        end = tasks[task + 1][-1] if is_trip(task) else start + duration
        values += [(begins[step], shop.grains(start)), (ends[step], shop.grains(end))]
        if is_trip(task):
            values.append((shop.moves[step], is_vehicle(shop.instance, resource)))
        if is_vehicle(shop.instance, resource):
            first.setdefault(resource, step)
            pairs.add((last.get(resource), step))
            last[resource] = step
    taken = set(hint.option.tolist())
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
    """Hands each solution of the solver to the monitor."""

    def __init__(self, shop: ShopModel, decoder: Decoder, monitor: SearchMonitor) -> None:
        super().__init__()
        self._shop, self._decoder, self._monitor = shop, decoder, monitor
        self._numbering = decoder.numbering

    def on_solution_callback(self) -> None:
        # Decoding closes the gaps that the solver leaves off the critical path.
        plan = Plan(0.0, self._operations(), self._trips())
        solution = from_plan(self._numbering, self._shop.instance, plan)
        self._monitor.offer(self._decoder.decode(solution))
        if self._monitor.is_stopped() or self._monitor.is_satisfied():
            self.stop_search()

    def _operations(self) -> tuple[Operation, ...]:
        shop, places = self._shop, self._numbering.names_of_stations
        return tuple(
            Operation(
                part.job,
                step.index,
                next(places[p] for p, holds in shop.station[number].items() if self.value(holds)),
                self.value(shop.start[number]),
                self.value(shop.end[number]),
            )
            for number, (part, step) in enumerate(self._numbering.steps)
        )

    def _trips(self) -> tuple[Trip, ...]:
        shop, trips = self._shop, []
        after = dict(pair for pair, follows in shop.follows.items() if self.value(follows))
        unused = {vehicles: iter(vehicles) for _, vehicles in shop.opens}
        for (number, vehicles), opens in shop.opens.items():
            if not self.value(opens):
                continue
            vehicle = self._numbering.names_of_vehicles[next(unused[vehicles])]
            while number >= 0:
                part, step = self._numbering.steps[number]
                times = self.value(shop.pickup[number]), self.value(shop.dropoff[number])
                trips.append(Trip(part.job, step.index, vehicle, "", "", *times))
                number = after.get(number, -1)
        return tuple(trips)
