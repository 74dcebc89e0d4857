"""The scheduler against published optima, the best known plans and CP-SAT.

    python benchmarks/scheduling.py [--folder DIR] [--tables NAME ...] [--records DIR]

The first three tables use bilge_ulusoy.yaml. The others need DIR, which has a folder for each
set with its shop files and a best.csv (instance, best, optimal). Every plan is checked. The exit
status is 1 if a goal is missed.
"""

from __future__ import annotations

import argparse
import csv
import math
import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from bilge_ulusoy import load_cases
from scheduling_paper import checked, paper_tables
from shopfleet.files.plan_file import save_json
from shopfleet.files.shop_file import load_shop
from shopfleet.model.budget import Budget
from shopfleet.model.problem import Problem
from shopfleet.planning.compiling import compile_kernels
from shopfleet.planning.solve import solve
from unhinted import solve_unhinted

SEEDS = range(5)
PEER_SECONDS = 10.0
SMALL_SETS, LARGE_SETS = ("deroussi_norre", "fattahi"), ("brandimarte", "chambers_barnes")
NOT_REQUIRED = ("MFJST09", "MFJST10")


def optima(arguments: argparse.Namespace) -> tuple[bool, str]:
    cases, reached, slowest = load_cases(), 0, 0.0
    print("seed  optimal  total s  missed")
    for seed in SEEDS:
        missed, total = [], 0.0
        for name, case in cases.items():
            makespan, seconds = time_to(case.optimum, Problem.from_shop(case.shop), seed)
            total, slowest = total + seconds, max(slowest, seconds)
            if makespan > case.optimum:
                missed.append(f"{name} ({makespan:g} for {case.optimum:g})")
        reached += len(cases) - len(missed)
        print(f"{seed:4}{len(cases) - len(missed):9}{total:9.2f}  {', '.join(missed)}")
    runs = len(SEEDS) * len(cases)
    return reached == runs, f"{reached} of {runs} optimal within 1 s; the slowest {slowest:.2f} s"


def time_to(
    target: float, problem: Problem, seed: int = 0, peer: bool = False
) -> tuple[float, float]:
    """The makespan, and the seconds until the target or the end of the budget."""
    began = time.perf_counter()
    if peer:
        budget = Budget(PEER_SECONDS, target=target, seed=seed, threads=2)
        plan = solve_unhinted(problem, budget)
    else:
        plan = solve(problem, Budget(1.0, target=target, seed=seed, threads=2))
    seconds = time.perf_counter() - began
    return checked(problem, plan).makespan if plan else math.inf, seconds


def speed(arguments: argparse.Namespace) -> tuple[bool, str]:
    import shopfleet.planning.baselines.cpsat.search  # noqa: F401  (its import is not CP-SAT's time)

    totals, reached = [0.0, 0.0], [0, 0]
    print("problem  optimum   tuned       s  CP-SAT       s")
    for name, case in load_cases().items():
        print(f"{name:8}{case.optimum:8g}", end="")
        for peer in (False, True):
            makespan, seconds = time_to(case.optimum, Problem.from_shop(case.shop), peer=peer)
            totals[peer] += seconds
            reached[peer] += makespan <= case.optimum
            print(f"{makespan:8g}{seconds:8.3f}", end="")
        print(flush=True)
    ratio = totals[1] / totals[0]
    return ratio >= 20, (
        f"tuned {totals[0]:.2f} s for {reached[0]} optima, "
        f"CP-SAT {totals[1]:.1f} s for {reached[1]}: {ratio:.0f} times faster"
    )


def paper(arguments: argparse.Namespace) -> tuple[bool, str]:
    return paper_tables()


def gaps(
    arguments: argparse.Namespace, sets: tuple[str, ...], seconds: float
) -> Iterator[tuple[str, float]]:
    """Each problem's makespan, in percent over the best known. A proven optimum ends its search."""
    print("problem       best  proven    tuned   gap %  lower bound  found at s")
    for folder in (arguments.folder / name for name in sets):
        for row in csv.DictReader((folder / "best.csv").read_text().splitlines()):
            name, best = row["instance"], float(row["best"])
            problem = Problem.from_shop(load_shop(folder / f"{name}.yaml"))
            target = best if row["optimal"] == "yes" else None
            plan = checked(problem, solve(problem, Budget(seconds, target=target, threads=2)))
            gap = 100 * (plan.makespan / best - 1)
            print(
                f"{name:10}{best:8g}{row['optimal']:>8}{plan.makespan:9g}{gap:8.2f}"
                f"{plan.lower_bound:13g}{plan.convergence[-1][0]:12.2f}",
                flush=True,
            )
            if plan.makespan < best and arguments.records:
                arguments.records.mkdir(parents=True, exist_ok=True)
                save_json(plan.to_dict(), arguments.records / f"{name}_{plan.makespan:g}.json")
            yield name, gap


def small(arguments: argparse.Namespace) -> tuple[bool, str]:
    required = {
        name: gap for name, gap in gaps(arguments, SMALL_SETS, 5) if name not in NOT_REQUIRED
    }
    reached = sum(gap <= 0 for gap in required.values())
    return reached == len(required), f"{reached} of {len(required)} required optima within 5 s"


def large(arguments: argparse.Namespace) -> tuple[bool, str]:
    found = [gap for _, gap in gaps(arguments, LARGE_SETS, arguments.seconds)]
    mean, worst = statistics.mean(found), max(found)
    return mean <= 1.5 and worst <= 4, (
        f"mean {mean:+.2f}% and at worst {worst:+.2f}% from the best known; "
        f"{sum(gap < 0 for gap in found)} better, {found.count(0)} equal"
    )


TABLES = {table.__name__: table for table in (optima, speed, paper, small, large)}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--folder", type=Path, metavar="DIR")
    parser.add_argument("--tables", nargs="+", choices=TABLES)
    parser.add_argument("--seconds", type=float, default=60, help="for each large problem")
    parser.add_argument("--records", type=Path, metavar="DIR", help="save plans that beat the best")
    arguments = parser.parse_args()
    names = arguments.tables or list(TABLES)[: None if arguments.folder else 3]
    if not arguments.folder and {"small", "large"} & set(names):
        parser.error("the small and large tables need --folder")
    compile_kernels()
    results = {}
    for name in names:
        print(f"\n== {name}", flush=True)
        began, used = time.perf_counter(), time.process_time()
        results[name] = TABLES[name](arguments)
        cores = (time.process_time() - used) / (time.perf_counter() - began)
        print(f"cores in use, on average: {cores:.1f}")
    print()
    for name, (met, summary) in results.items():
        print(f"{name:7}{'met' if met else 'MISSED':7}{summary}")
    return 0 if all(met for met, _ in results.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
