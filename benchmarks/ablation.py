"""What each component of the tuned search is worth: the results with that one left out.

    python benchmarks/ablation.py [--folder DIR] [--components NAME ...] [--seeds N]

Each component is tried on the shops that use it. Most are generated; those of a published set need
DIR, as for scheduling.py. A search stops early where it reaches a proven optimum.
"""

from __future__ import annotations

import argparse
import csv
import math
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

from generate import write_shops
from shopfleet import load_shop
from shopfleet.model.budget import Budget
from shopfleet.model.problem import Problem
from shopfleet.planning.compiling import compile_kernels
from shopfleet.planning.schedule import genetic, routed_annealing, rule_search
from shopfleet.planning.solve import solve


class Component(NamedTuple):
    """A way to leave one out, and the sets of shops to try that on."""

    left_out: AbstractContextManager[Any]
    sets: tuple[str, ...]


SECONDS = {
    "deroussi_norre": 3,
    "brandimarte": 2,
    "lyu": 2,
    "few_vehicles_20": 2,
    "many_vehicles_60": 2,
    "plant_4": 2,
    "plant_10": 5,
    "few_vehicles_300": 3,
}
MATRICES = "brandimarte", "few_vehicles_20", "many_vehicles_60"
COMPONENTS = {
    "annealing": Component(
        patch.object(
            genetic.Annealer, "anneal", lambda self, _, start, *__: self.decoder.decode(start)
        ),
        MATRICES,
    ),
    "tabu": Component(patch.object(genetic.Evolution, "tabu_chance", 0.0), MATRICES),
    "population": Component(patch.object(genetic, "POPULATION", 1), ("deroussi_norre", *MATRICES)),
    "record_beam": Component(patch.object(genetic, "BEAM_CHANCE", 0.0), ("deroussi_norre",)),
    "routed_annealing": Component(
        patch.object(routed_annealing.RoutedAnnealer, "run", lambda _: None), ("lyu", "plant_4")
    ),
    "reheating": Component(patch.object(routed_annealing, "FEW_STEPS", 0), ("lyu", "plant_4")),
    "routed_beam": Component(patch.object(rule_search, "PRESETS", ()), ("plant_10",)),
    "rule_search": Component(
        patch.object(rule_search.RuleSearch, "run", lambda *_: None),
        ("few_vehicles_300", "plant_10"),
    ),
}


def problems(name: str, seed: int, folder: Path | None) -> Iterator[tuple[Problem, float | None]]:
    """Each with its optimum, if that is proven."""
    with tempfile.TemporaryDirectory() as scratch:
        if path := write_shops(Path(scratch), seed).get(name):
            yield Problem.from_shop(load_shop(path)), None
        elif folder:
            for row in csv.DictReader((folder / name / "best.csv").read_text().splitlines()):
                shop = load_shop(folder / name / f"{row['instance']}.yaml")
                is_proven = row.get("optimal", "yes") == "yes"
                yield Problem.from_shop(shop), float(row["best"]) if is_proven else None


def measure(name: str, arguments: argparse.Namespace) -> tuple[float, float]:
    """The geometric mean of the makespans, and the seconds for one seed. NaN with no shops."""
    makespans, seconds = [], 0.0
    for seed in range(arguments.seeds):
        for problem, optimum in problems(name, seed, arguments.folder):
            began, budget = (
                time.perf_counter(),
                Budget(SECONDS[name], None, optimum, seed, threads=1),
            )
            makespans.append(solve(problem, budget).makespan)
            seconds += time.perf_counter() - began
    return statistics.geometric_mean(makespans or [math.nan]), seconds / arguments.seeds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--folder", type=Path, metavar="DIR")
    parser.add_argument("--components", nargs="+", choices=COMPONENTS, default=list(COMPONENTS))
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    compile_kernels()
    usual: dict[str, tuple[float, float]] = {}
    print("left out          shops             makespans  time")
    for component in arguments.components:
        for name in COMPONENTS[component].sets:
            if name not in usual:
                usual[name] = measure(name, arguments)
            if math.isnan(usual[name][0]):
                continue
            with COMPONENTS[component].left_out:
                makespan, seconds = measure(name, arguments)
            longer, slower = makespan / usual[name][0] - 1, seconds / usual[name][1]
            print(f"{component:18}{name:18}{longer:+9.1%}{slower:5.1f}x", flush=True)


if __name__ == "__main__":
    main()
