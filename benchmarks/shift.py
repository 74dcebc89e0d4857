"""A live shop that takes orders.

python benchmarks/shift.py order     wall time from a new order to a plan in force that has it
python benchmarks/shift.py shift     a shift of arriving orders, beside a first-come dispatcher
"""

from __future__ import annotations

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from random import Random
from statistics import mean, median

import psutil
from rich.console import Console
from rich.table import Table

import shopfleet
from first_come import first_come
from shopfleet.files.commands import format_request
from shopfleet.model.budget import Budget
from shopfleet.model.commands import AddJobs, Request
from shopfleet.model.grants import CONTROL_PERIOD
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Problem
from shopfleet.model.shop import Shop
from shopfleet.model.status import FleetEvent
from shopfleet.planning.solve import solve
from shopfleet.production.planner import PlannerSettings, ProductionPlanner
from shopfleet.production.replanning.replanner import REPLAN_SECONDS
from shopfleet.sim.simulation import Simulation

PLANT = Path(__file__).parent.parent / "test" / "scenarios" / "plant_10.yaml"
HOUR = 3600.0
ORDERS_TIMED = 10


def time_orders(shop: Shop) -> None:
    """The planner searches in its own thread while the fleet runs on the wall clock."""
    events: list[FleetEvent] = []
    simulation = Simulation(shop, PlannerSettings(), on_event=events.append)
    simulation.planner = ProductionPlanner(shop, "live", PlannerSettings(2.0, autostart=True))

    def tick_until_planned() -> None:
        events.clear()
        while not any(event.event == "planned" for event in events):
            due = time.perf_counter() + CONTROL_PERIOD
            simulation.tick()
            time.sleep(max(0.0, due - time.perf_counter()))

    tick_until_planned()
    waits = []
    for number, job in zip(range(ORDERS_TIMED), shop.jobs.values(), strict=False):
        for _ in range(round(20 / CONTROL_PERIOD)):
            simulation.tick()
        began = time.perf_counter()
        order = format_request(Request(AddJobs({f"new{number}": job})))
        simulation.planner.on_command(simulation.world.time, order)
        tick_until_planned()
        waits.append(time.perf_counter() - began)
        assert simulation.status().jobs[f"new{number}"].detail != "for a plan"
    print(f"{len(waits)} orders: in force after {median(waits):.2f} s, at most {max(waits):.2f} s")


@dataclass
class Hour:
    flow_times: list[float] = field(default_factory=list)
    searches: list[float] = field(default_factory=list)
    open_jobs: int = 0
    megabytes: float = 0.0


def work_shift(shop: Shop, tuned: bool, hours: int, interval: float, seed: int) -> list[Hour]:
    random, jobs = Random(seed), list(shop.jobs.values())
    arrivals, orders, at = {}, [], 0.0
    while (at := at + random.expovariate(1 / interval)) < hours * HOUR:
        name = f"order{len(orders)}"
        arrivals[name] = at
        orders.append(Request(AddJobs({name: random.choice(jobs)}), at=at))
    log = [Hour()]

    def solver(problem: Problem, budget: Budget, warm: Plan | None) -> Plan:
        began, budget = time.perf_counter(), Budget(REPLAN_SECONDS, seed=budget.seed, threads=1)
        plan = solve(problem, budget, warm=warm) if tuned else first_come(problem, budget, warm)
        log[-1].searches.append(time.perf_counter() - began)
        return plan

    def note(event: FleetEvent) -> None:
        if event.event == "job_completed":
            log[-1].flow_times.append(event.time - arrivals[event.about["job"]])

    settings = PlannerSettings(stay=True, events=tuple(orders), solver=solver)
    simulation = Simulation(replace(shop, jobs={}), settings, on_event=note)
    for _ in range(hours):
        for _ in range(round(HOUR / CONTROL_PERIOD)):
            simulation.tick()
        jobs_now = simulation.status().jobs.values()
        log[-1].open_jobs = sum(job.state != "completed" for job in jobs_now)
        log[-1].megabytes = psutil.Process().memory_info().rss / 1e6
        log.append(Hour())
    assert simulation.world.min_distance >= 2 * shop.fleet.radius
    return log[:-1]


def print_shift(name: str, log: list[Hour]) -> None:
    table = Table("hour", "done", "open", "mean flow s", "median search s", "MB", title=name)
    for number, hour in enumerate(log, start=1):
        table.add_row(
            str(number),
            str(len(hour.flow_times)),
            str(hour.open_jobs),
            f"{mean(hour.flow_times):.0f}",
            f"{median(hour.searches):.2f}",
            f"{hour.megabytes:.0f}",
        )
    Console().print(table)
    flows = [flow for hour in log for flow in hour.flow_times]
    print(f"{name}: {len(flows) / len(log):.1f} jobs an hour, mean flow time {mean(flows):.0f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=("order", "shift"))
    parser.add_argument("--shop", type=Path, default=PLANT)
    parser.add_argument("--hours", type=int, default=8)
    parser.add_argument("--interval", type=float, default=50, help="mean seconds between orders")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    shop = shopfleet.load_shop(arguments.shop)
    if arguments.kind == "order":
        return time_orders(shop)
    shift = arguments.hours, arguments.interval, arguments.seed
    with ProcessPoolExecutor(2) as pool:
        logs = [pool.submit(work_shift, shop, tuned, *shift) for tuned in (True, False)]
        for name, log in zip(("shopfleet", "first come, nearest vehicle"), logs, strict=True):
            print_shift(name, log.result())


if __name__ == "__main__":
    main()
