"""Seeded simulated runs under random delays, or under random commands and faults.

python benchmarks/resilience.py delays    200 runs of each small layout at --delays 0.3
python benchmarks/resilience.py upsets    500 runs over the lab and the layouts
"""

from __future__ import annotations

import argparse
import math
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from random import Random
from statistics import mean

from rich.console import Console
from rich.table import Table

import shopfleet
from shopfleet.model.budget import Budget
from shopfleet.model.plan import Plan, Run
from shopfleet.model.problem import Problem
from shopfleet.model.shop import Shop
from shopfleet.production.planner import PlannerSettings
from shopfleet.production.planning import solve
from shopfleet.sim.session import Session
from upsets import audit, random_upsets

ROOT = Path(__file__).parent.parent
NAMES = ("corridor", "dead_end", "in_the_way", "near_lanes", "one_way_loop")
LAYOUTS = [ROOT / "test" / "scenarios" / f"{name}.yaml" for name in NAMES]
LABS = [ROOT / "config" / "lab.yaml", ROOT / "config" / "lab_paper.yaml"]
FIRST_PLANS = 10
FAULTS = ("collision", "deadlock", "lost job", "overlap")


@cache
def prepared(path: Path, seed: int) -> tuple[Shop, Plan]:
    shop = shopfleet.load_shop(path)
    return shop, shopfleet.plan(shop, seed=seed, evaluations=300)


def drive(path: Path, seed: int, upsets: int, delays: float) -> tuple[Run, list[str], int]:
    shop, first = prepared(path, seed % FIRST_PLANS)

    def solver(problem: Problem, budget: Budget, warm: Plan | None) -> Plan:
        return first if warm is None else solve(problem, budget, warm=warm)

    script = random_upsets(shop, Random(seed), upsets, first.makespan)
    events = []
    settings = PlannerSettings(seed=seed, events=script, solver=solver)
    run = Session(shop, settings, delays, events.append).run()
    replans = sum(event.event == "planned" for event in events) - 1
    return run, list(audit(shop, script, run, events)), replans


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=("delays", "upsets"))
    parser.add_argument("--runs", type=int, help="for each shop")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--processes", type=int)
    arguments = parser.parse_args()
    paths, upsets, delays = (LAYOUTS, 0, 0.3)
    runs = arguments.runs or 200
    if arguments.kind == "upsets":
        paths, upsets, delays = LABS + LAYOUTS, 8, 0.1
        runs = arguments.runs or math.ceil(500 / len(paths))
    seeds = range(arguments.first_seed, arguments.first_seed + runs)

    table = Table("shop", "runs", *FAULTS, "least distance", "real / planned", "replans")
    failed = False
    with ProcessPoolExecutor(arguments.processes) as pool:
        for path in paths:
            tasks = [pool.submit(drive, path, seed, upsets, delays) for seed in seeds]
            results = [task.result() for task in tasks]
            counts: Counter[str] = Counter()
            for seed, (_, faults, _) in zip(seeds, results, strict=True):
                counts.update({fault.partition(":")[0] for fault in faults})
                if faults:
                    failed = True
                    print(f"{path.stem}, seed {seed}: {'; '.join(faults)}", flush=True)
            table.add_row(
                path.stem,
                str(runs),
                *(str(counts[kind]) for kind in FAULTS),
                f"{min(run.min_distance for run, _, _ in results):.3f} m",
                f"{mean(run.makespan / run.planned_makespan for run, _, _ in results):.2f}",
                str(sum(replans for _, _, replans in results)),
            )
    Console(width=120).print(table)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
