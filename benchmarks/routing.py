"""Conflict-free plans against known optima, conflict-blind plans, and the size of the plant.

    python benchmarks/routing.py [--lyu DIR] [--tables NAME ...] [--records DIR]

The lyu table needs a folder of shop files with a best.csv (instance, best). Every plan is checked.
The exit status is 1 if a goal is missed.
"""

from __future__ import annotations

import argparse
import csv
import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import shopfleet
from conflict_blind import conflict_blind
from generate import write_shops
from shopfleet.files.plan_file import save_json
from shopfleet.model.budget import Budget
from shopfleet.model.problem import Problem
from shopfleet.planning.compiling import compile_kernels
from shopfleet.planning.solve import route, solve

SCENARIOS = Path(__file__).parents[1] / "test" / "scenarios"
SMALL = ("corridor", "dead_end", "in_the_way", "near_lanes", "one_way_loop")
Verdict = tuple[bool, str]


def planned(path: str | Path, records: Path | None, **settings: Any) -> shopfleet.Plan:
    plan = shopfleet.plan(shopfleet.load_shop(path), **settings)
    if records is not None:
        save_json(plan.to_dict(), records / f"{Path(path).stem}.{plan.method}.json")
    return plan


def lab(arguments: argparse.Namespace) -> Verdict:
    tuned = planned("lab_paper", arguments.records, seconds=5)
    paper = planned("lab_paper", arguments.records, seconds=5, method="paper")
    return tuned.makespan <= 85, (
        f"tuned {tuned.makespan:g} s, found after {tuned.convergence[-1][0]:.2f} s; "
        f"paper method {paper.makespan:g} s; published 136 s"
    )


def lyu(arguments: argparse.Namespace) -> Verdict:
    with (arguments.lyu / "best.csv").open() as file:
        bests = {row["instance"]: float(row["best"]) for row in csv.DictReader(file)}
    excess, began = [], time.perf_counter()
    for name, best in bests.items():
        path = arguments.lyu / f"{name}.yaml"
        makespan = planned(path, arguments.records, seconds=5, target=best).makespan
        print(f"{name:10}{best:8g}{makespan:10g}")
        excess.append(makespan / best - 1)
    reached = sum(share <= 1e-9 for share in excess)
    return reached >= len(bests) - 3 and max(excess) <= 0.03, (
        f"best or better on {reached} of {len(bests)}, the worst {max(excess):+.1%}, "
        f"in {time.perf_counter() - began:.1f} s together"
    )


def layouts(arguments: argparse.Namespace) -> Verdict:
    """The search must do no worse than routing the best conflict-blind schedule."""
    met, figures = True, []
    for name in SMALL:
        path = SCENARIOS / f"{name}.yaml"
        problem = Problem.from_shop(shopfleet.load_shop(path))
        tuned = planned(path, arguments.records, seconds=1).makespan
        routed = route(problem, solve(conflict_blind(problem), Budget(1))).makespan
        met &= tuned <= routed
        figures.append(f"{name} {tuned:.1f} s against {routed:.1f} s")
    return met, ", ".join(figures)


def plant_10(arguments: argparse.Namespace) -> Verdict:
    path = SCENARIOS / "plant_10.yaml"
    problem, plan = (
        Problem.from_shop(shopfleet.load_shop(path)),
        planned(path, arguments.records, seconds=10),
    )
    blind = solve(conflict_blind(problem), Budget(10))
    began = time.perf_counter()
    solve(problem, Budget(0.3), warm=plan)
    replanning = time.perf_counter() - began
    excess, first = plan.makespan / blind.makespan - 1, plan.convergence[0][0]
    return excess <= 0.1 and first <= 1, (
        f"{plan.makespan:.0f} s, {excess:+.1%} on the conflict-blind {blind.makespan:.0f} s, which "
        f"takes {route(problem, blind).makespan:.0f} s when routed; a first plan after "
        f"{first:.2f} s; a replan with 0.3 s returns in {replanning:.2f} s"
    )


def plant_100(arguments: argparse.Namespace) -> Verdict:
    print("plant      vehicles  trips  first plan s  in all s  peak MB  makespan s")
    scratch = tempfile.TemporaryDirectory()
    generated = write_shops(Path(scratch.name))["plant_100"]
    for path, seconds in ((SCENARIOS / "plant_10.yaml", 10), (generated, 60)):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            plan, took, megabytes = fresh.submit(measure, path, seconds, arguments.records).result()
        print(
            f"{path.stem:10}{len(plan.routes or ()):9}{len(plan.trips):7}"
            f"{plan.convergence[0][0]:14.2f}{took:10.1f}{megabytes:9.0f}{plan.makespan:12.0f}"
        )
    scratch.cleanup()
    return megabytes < 1000, f"{plan.makespan:.0f} s in {megabytes:.0f} MB"


def measure(
    path: Path, seconds: float, records: Path | None
) -> tuple[shopfleet.Plan, float, float]:
    """In a process of its own, so that the peak of memory is this plan's."""
    compile_kernels()
    began = time.perf_counter()
    plan = planned(path, records, seconds=seconds)
    status = Path("/proc/self/status").read_text()
    return plan, time.perf_counter() - began, int(status.split("VmHWM:")[1].split()[0]) / 1024


TABLES = {table.__name__: table for table in (lab, lyu, layouts, plant_10, plant_100)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--lyu", type=Path, metavar="DIR")
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--records", type=Path, metavar="DIR", help="save every plan here")
    arguments = parser.parse_args()
    compile_kernels()
    missed = False
    for name in arguments.tables:
        if getattr(arguments, name, True) is None:
            print(f"{name}: skipped, since it needs --{name}")
            continue
        met, figures = TABLES[name](arguments)
        print(f"{name}: {'met' if met else 'MISSED'}: {figures}", flush=True)
        missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
