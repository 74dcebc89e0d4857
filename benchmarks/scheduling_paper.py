"""Regenerates Tables 4 and 5 of Sun et al. 2023, or its Figure 9, with the paper's method.

python benchmarks/scheduling_paper.py [--figure FILE] [--shops DIR]
"""

from __future__ import annotations

import argparse
import statistics
import sys
from pathlib import Path

import yaml
from matplotlib.figure import Figure

from bilge_ulusoy import load_cases
from shopfleet.checking.plan_check import check_plan
from shopfleet.model.budget import Budget
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Problem
from shopfleet.planning.settings import PaperSettings
from shopfleet.planning.solve import solve

UNLIMITED = 1e6
CROSSOVERS = (0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
MUTATIONS = (0.0001, 0.001, 0.01, 0.1, 0.2, 0.4, 0.6, 0.8, 1.0)
TRIALS = 20
SWEPT = "EX71"
"""The paper does not name the problem of its figure. This is one that its method finds hard."""


def checked(problem: Problem, plan: Plan) -> Plan:
    if faults := check_plan(problem, plan):
        raise SystemExit(f"a plan is wrong: {faults[0]}")
    return plan


def paper_makespan(problem: Problem, settings: PaperSettings, seed: int = 0) -> float:
    plan = solve(problem, Budget(UNLIMITED, seed=seed), "paper", paper=settings)
    return checked(problem, plan).makespan


def paper_tables() -> tuple[bool, str]:
    cases, differences, optimal = load_cases(), {}, 0
    for table in (4, 5):
        print(f"Table {table}     LB    STW    UGA  paper   here  here - paper  optimum")
        for name, case in cases.items():
            if case.table != table:
                continue
            found = paper_makespan(Problem.from_shop(case.shop), PaperSettings())
            differences[name] = found - case.sun2023
            optimal += found == case.optimum
            row = "".join(f"{x:7g}" for x in (case.lb, case.stw, case.uga, case.sun2023, found))
            print(f"{name:7}{row}{differences[name] or '':>14}{case.optimum:9g}", flush=True)
    print("differences:", ", ".join(f"{n} {d:+g}" for n, d in differences.items() if d))
    mean = statistics.mean(100 * differences[n] / case.sun2023 for n, case in cases.items())
    equal = list(differences.values()).count(0)
    summary = f"mean {mean:+.2f}% from the paper's column; {equal} equal, {optimal} optimal"
    return abs(mean) <= 1.5, summary


def draw_sweep(path: Path) -> None:
    problem = Problem.from_shop(load_cases()[SWEPT].shop)

    def mean_makespan(crossover: float, mutation: float) -> float:
        settings = PaperSettings(crossover=crossover, mutation=mutation, runs=1)
        return statistics.mean(paper_makespan(problem, settings, seed) for seed in range(TRIALS))

    means = [[mean_makespan(c, m) for c in CROSSOVERS] for m in MUTATIONS]
    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    axes = figure.subplots()
    image = axes.imshow(means, origin="lower", aspect="auto", cmap="Blues")
    for row, values in enumerate(means):
        for column, value in enumerate(values):
            colour = "white" if image.norm(value) > 0.6 else "black"
            axes.text(column, row, f"{value:.1f}", ha="center", va="center", color=colour, size=9)
    axes.set_xticks(range(len(CROSSOVERS)), [f"{c:g}" for c in CROSSOVERS])
    axes.set_yticks(range(len(MUTATIONS)), [f"{m:g}" for m in MUTATIONS])
    axes.set(xlabel="crossover probability", ylabel="mutation probability")
    axes.set_title(f"{SWEPT}: mean makespan of {TRIALS} runs (s)")
    figure.savefig(path, dpi=100)


def write_shops(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, case in load_cases().items():
        shop = case.shop
        document = {
            "load_station": shop.load_station,
            "travel": {origin: list(row.values()) for origin, row in (shop.travel or {}).items()},
            "vehicles": {vehicle: {} for vehicle in shop.vehicles},
            "jobs": {job: list(facts.operations) for job, facts in shop.jobs.items()},
        }
        text = yaml.safe_dump(document, sort_keys=False, default_flow_style=None)
        (folder / f"{name}.yaml").write_text(text)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--figure", type=Path, metavar="FILE", help="draw Figure 9 instead")
    parser.add_argument("--shops", type=Path, metavar="DIR", help="write the 82 shop files instead")
    arguments = parser.parse_args()
    if arguments.figure:
        draw_sweep(arguments.figure)
    if arguments.shops:
        write_shops(arguments.shops)
    if arguments.figure or arguments.shops:
        return 0
    met, summary = paper_tables()
    print(summary)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
