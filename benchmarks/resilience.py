"""Seeded runs of flawed vehicles, under random delays or under random commands and faults.

python benchmarks/resilience.py           both kinds: 1,510 runs, and 85 of the paper's ideal fleet
python benchmarks/resilience.py delays    each small layout at --delays 0.3
python benchmarks/resilience.py upsets    the labs and the layouts, with eight upsets in each run

A run has one short job for each vehicle. With --all-jobs it has the shop's own.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from random import Random
from statistics import mean
from typing import NamedTuple

from rich.console import Console
from rich.table import Table

import shopfleet
from shopfleet.model.budget import Budget
from shopfleet.model.grants import Report
from shopfleet.model.plan import Plan, Run
from shopfleet.model.problem import Problem
from shopfleet.model.shop import Job, Shop
from shopfleet.planning.solve import solve
from shopfleet.production.planner import PlannerSettings
from shopfleet.sim.simulation import Simulation
from shopfleet.traffic.manager import TrafficManager
from upsets import audit, random_upsets

ROOT = Path(__file__).parent.parent
NAMES = ("corridor", "dead_end", "in_the_way", "near_lanes", "one_way_loop")
LAYOUTS = [ROOT / "test" / "scenarios" / f"{name}.yaml" for name in NAMES]
LABS = [ROOT / "config" / "lab.yaml", ROOT / "config" / "lab_paper.yaml"]
FIRST_PLANS = 20
FAULTS = ("collision", "deadlock", "lost vehicle", "false fault", "lost job", "broken rule")
AWAITING_SENSORS = ("no odometry yet", "no map pose yet", "no scan yet")
"""What an agent says in its first moments."""


class Trial(NamedTuple):
    """One kind of run, and how many of it each shop gets."""

    shops: list[Path]
    upsets: int
    delays: float
    runs: int
    all_jobs: bool = False


TRIALS = {"delays": Trial(LAYOUTS, 0, 0.3, 200), "upsets": Trial(LABS + LAYOUTS, 8, 0.1, 85)}


class Outcome(NamedTuple):
    """A run, and what is wrong with it."""

    run: Run
    faults: list[str]
    replans: int
    processor_time: float


class Witness(TrafficManager):
    """Notes each vehicle that is lost or has a fault. No upset gives cause for either."""

    def __init__(self, shop: Shop, before: Witness | None = None) -> None:
        """`before` is the one that it replaces, as after a crash."""
        self.life: int = before.life + 1 if before else 0
        self.faults: dict[tuple[str, str], str] = before.faults if before else {}
        self.may_be_lost: set[str] = before.may_be_lost if before else set()
        super().__init__(shop, f"witness{self.life}")

    def on_report(self, now: float, report: Report) -> None:
        is_lost = report.state == "lost" and report.vehicle not in self.may_be_lost
        if is_lost or (report.state == "fault" and report.detail not in AWAITING_SENSORS):
            kind = "lost vehicle" if is_lost else "false fault"
            what = f"{kind}: {report.vehicle} at {now:.1f} s, {report.detail}"
            self.faults.setdefault((kind, report.vehicle), what)
        super().on_report(now, report)


@cache
def prepared(path: Path, seed: int, all_jobs: bool) -> tuple[Shop, Plan]:
    shop = shopfleet.load_shop(path)
    if not all_jobs:
        random = Random(seed)
        drawn = random.sample(list(shop.jobs.items()), len(shop.vehicles))
        jobs = {name: Job((random.choice(job.operations),)) for name, job in drawn}
        shop = replace(shop, jobs=jobs)
    return shop, shopfleet.plan(shop, seed=seed, evaluations=100)


def drive(trial: Trial, path: Path, seed: int) -> Outcome:
    began = time.process_time()
    shop, first = prepared(path, seed % FIRST_PLANS, trial.all_jobs)

    def solver(problem: Problem, budget: Budget, warm: Plan | None) -> Plan:
        if warm is None:  # Scattered poses change the vehicles' starts a little.
            return solve(problem, Budget(evaluations=3, seed=seed), warm=first)
        return solve(problem, budget, warm=warm)

    script = random_upsets(shop, Random(seed), trial.upsets, first.makespan)
    events = []
    settings = PlannerSettings(seed=seed, events=script, solver=solver)
    simulation = Simulation(
        shop, settings, trial.delays, events.append, flaws=shop.fleet.margin > 0
    )
    simulation.manager = witness = Witness(shop)
    run = simulation.run()
    faults = [*audit(shop, script, run, events), *witness.faults.values()]
    replans = sum(event.event == "planned" for event in events) - 1
    return Outcome(run, faults, replans, time.process_time() - began)


def summarise(outcomes: list[Outcome]) -> list[str]:
    kinds = ({fault.partition(":")[0] for fault in outcome.faults} for outcome in outcomes)
    counts = Counter(kind for found in kinds for kind in found)
    runs = [outcome.run for outcome in outcomes]
    return [
        str(len(runs)),
        *(str(counts[kind]) for kind in FAULTS),
        f"{min(run.min_distance for run in runs):.3f} m",
        f"{mean(run.makespan / run.planned_makespan for run in runs):.2f}",
        str(sum(outcome.replans for outcome in outcomes)),
        f"{sum(outcome.processor_time for outcome in outcomes):.0f}",
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", nargs="?", choices=TRIALS)
    parser.add_argument("--runs", type=int, help="for each shop")
    parser.add_argument("--all-jobs", action="store_true")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--processes", type=int)
    arguments = parser.parse_args()
    table = Table(
        "kind", "shop", "runs", *FAULTS, "least distance", "real / planned", "replans", "CPU s"
    )
    failed = False
    with ProcessPoolExecutor(arguments.processes) as pool:
        for kind in [arguments.kind] if arguments.kind else TRIALS:
            trial = TRIALS[kind]._replace(all_jobs=arguments.all_jobs)
            seeds = range(
                arguments.first_seed, arguments.first_seed + (arguments.runs or trial.runs)
            )
            for path in trial.shops:
                outcomes = []
                for seed, outcome in zip(
                    seeds, pool.map(partial(drive, trial, path), seeds), strict=True
                ):
                    outcomes.append(outcome)
                    if outcome.faults:
                        failed = True
                        print(
                            f"{kind}, {path.stem}, seed {seed}:",
                            *outcome.faults,
                            sep="\n  ",
                            flush=True,
                        )
                row = kind, path.stem, *summarise(outcomes)
                table.add_row(*row)
                print(*row, sep=", ", file=sys.stderr)  # The whole campaign takes a while.
    Console(width=160).print(table)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
