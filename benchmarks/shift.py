"""A live shop that takes orders.

python benchmarks/shift.py order     wall time from a new order to a plan in force that has it
python benchmarks/shift.py shift     a shift of arriving orders, beside a first-come dispatcher
python benchmarks/shift.py charging  a shift with batteries, beside charging at a fixed threshold
"""

from __future__ import annotations

import argparse
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from random import Random
from statistics import mean, median
from typing import NamedTuple

import psutil
from rich.console import Console
from rich.table import Table

import shopfleet
from first_come import first_come
from generate import PLANTS, plant, write_yaml
from shopfleet.files.commands import format_request
from shopfleet.model.budget import Budget
from shopfleet.model.commands import AddJobs, Request, SetMachine
from shopfleet.model.grants import CONTROL_PERIOD
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Problem
from shopfleet.model.shop import Shop
from shopfleet.model.status import FleetEvent
from shopfleet.production.planner import PlannerSettings, ProductionPlanner
from shopfleet.production.replanning.replanner import REPLAN_SECONDS
from shopfleet.production.replanning.revision import tuned_solver
from shopfleet.sim.simulation import Simulation
from threshold import ThresholdCharging

PLANT = Path(__file__).parent.parent / "test" / "scenarios" / "plant_10.yaml"
HOUR = 3600.0
ORDERS_TIMED = 10
SHOPFLEET, FIRST_COME, THRESHOLD = "shopfleet", "first come, nearest vehicle", "fixed threshold"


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
    """What was measured in one hour of a shift, or at its end."""

    flow_times: list[float] = field(default_factory=list)
    searches: list[float] = field(default_factory=list)
    open_jobs: int = 0
    megabytes: float = 0.0
    least_charge: float | None = None


class ShiftSettings(NamedTuple):
    """The orders of a shift, and the level at which the baseline charges."""

    hours: int
    interval: float
    seed: int
    threshold: float


def plant_with_batteries(name: str, driving: float, seed: int) -> Shop:
    """It has a charger for each three vehicles, which start at any charge from 40%."""
    size, draw = PLANTS[name], Random(f"{name} {seed}")
    chargers = [f"charger{number + 1}" for number in range(1 + size.vehicles // 3)]
    shop, roadmap = plant(size, draw, chargers)
    battery = {"driving": driving, "standing": 5 * driving, "charging": driving / 2}
    shop |= {"fleet": shop["fleet"] | {"battery": battery}, "map": "map.yaml"}
    shop["chargers"] = [f"at_{charger}" for charger in chargers]
    for vehicle in shop["vehicles"].values():
        vehicle["charge"] = round(draw.uniform(0.4, 1), 2)
    with tempfile.TemporaryDirectory() as folder:
        write_yaml(Path(folder, "map.yaml"), roadmap)
        write_yaml(Path(folder, "shop.yaml"), shop)
        return shopfleet.load_shop(Path(folder, "shop.yaml"))


def work_shift(shop: Shop, policy: str, shift: ShiftSettings) -> list[Hour]:
    random, jobs = Random(shift.seed), list(shop.jobs.values())
    arrivals, orders, at = {}, [], 0.0
    while (at := at + random.expovariate(1 / shift.interval)) < shift.hours * HOUR:
        name = f"order{len(orders)}"
        arrivals[name] = at
        orders.append(Request(AddJobs({name: random.choice(jobs)}), at=at))
    log = [Hour()]
    at_threshold = ThresholdCharging(tuned_solver, shift.threshold)
    search = {SHOPFLEET: tuned_solver, FIRST_COME: first_come, THRESHOLD: at_threshold}[policy]

    def solver(problem: Problem, budget: Budget, warm: Plan | None) -> Plan:
        began = time.perf_counter()
        plan = search(problem, Budget(REPLAN_SECONDS, seed=budget.seed, threads=1), warm)
        log[-1].searches.append(time.perf_counter() - began)
        return plan

    def note(event: FleetEvent) -> None:
        if event.event == "job_completed":
            log[-1].flow_times.append(event.time - arrivals[event.about["job"]])
        elif event.event == "no_plan":
            print(f"{policy}, {event.time:.0f} s: {event.message}")

    settings = PlannerSettings(stay=True, events=tuple(orders), solver=solver)
    simulation = Simulation(replace(shop, jobs={}), settings, on_event=note)
    world = simulation.world
    # It changes nothing, but like any such command it is followed by a new plan.
    replan = format_request(Request(SetMachine(shop.machine_names[0], up=True)))
    for _ in range(shift.hours):
        for _ in range(round(HOUR)):
            for _ in range(round(1 / CONTROL_PERIOD)):
                simulation.tick()
            if policy == THRESHOLD and at_threshold.calls_for_plan(simulation.status()):
                simulation.planner.on_command(world.time, replan)
        jobs_now = simulation.status().jobs.values()
        log[-1].open_jobs = sum(job.state != "completed" for job in jobs_now)
        log[-1].megabytes = psutil.Process().memory_info().rss / 1e6
        log[-1].least_charge = world.min_charge
        log.append(Hour())
    assert world.min_gap >= 0
    return log[:-1]


def print_shift(name: str, log: list[Hour]) -> None:
    table = Table("hour", "done", "open", "mean flow s", "median search s", "MB", title=name)
    for number, hour in enumerate(log, start=1):
        table.add_row(
            str(number),
            str(len(hour.flow_times)),
            str(hour.open_jobs),
            f"{mean(hour.flow_times):.0f}" if hour.flow_times else "",
            f"{median(hour.searches):.2f}",
            f"{hour.megabytes:.0f}",
        )
    Console().print(table)
    flows = [flow for hour in log for flow in hour.flow_times]
    charge = "" if log[-1].least_charge is None else f", least charge {log[-1].least_charge:.0%}"
    rate = len(flows) / len(log)
    print(f"{name}: {rate:.1f} jobs an hour, mean flow time {mean(flows):.0f} s{charge}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=("order", "shift", "charging"))
    parser.add_argument(
        "--shop", type=Path, help="by default plant_10, with batteries for charging"
    )
    parser.add_argument("--plant", choices=PLANTS, default="plant_10", help="to give batteries")
    parser.add_argument("--battery", type=float, default=7200, help="seconds of driving")
    parser.add_argument("--threshold", type=float, default=0.2, help="of the baseline")
    parser.add_argument("--hours", type=int, default=8)
    parser.add_argument("--interval", type=float, default=50, help="mean seconds between orders")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if arguments.kind == "charging" and arguments.shop is None:
        shop = plant_with_batteries(arguments.plant, arguments.battery, arguments.seed)
    else:
        shop = shopfleet.load_shop(arguments.shop or PLANT)
    if arguments.kind == "order":
        return time_orders(shop)
    shift = ShiftSettings(arguments.hours, arguments.interval, arguments.seed, arguments.threshold)
    policies = SHOPFLEET, THRESHOLD if arguments.kind == "charging" else FIRST_COME
    with ProcessPoolExecutor(2) as pool:
        logs = [pool.submit(work_shift, shop, policy, shift) for policy in policies]
        for name, log in zip(policies, logs, strict=True):
            print_shift(name, log.result())


if __name__ == "__main__":
    main()
