"""Small shops with setups, due dates and room at machines, against their proven least cost.

    python benchmarks/real_shop.py --folder DIR     the shops and the costs in DIR/best.csv
    python benchmarks/real_shop.py --generate 60    new ones, with the cost that CP-SAT proves

The exit status is 1 if the tuned search or the exact method misses a cost.
"""

from __future__ import annotations

import argparse
import csv
import random
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import shopfleet
from generate import REAL_RULES, real_shop, write_yaml
from shopfleet.model.budget import Budget
from shopfleet.model.problem import Problem
from shopfleet.planning.compiling import compile_kernels
from unhinted import solve_unhinted

RULE_SETS = (("setup",), ("due",), ("capacity",), ("setup", "due", "capacity"), REAL_RULES)
PROOF_SECONDS = 120


def listed(folder: Path) -> Iterator[tuple[Path, float]]:
    with (folder / "best.csv").open() as table:
        for row in csv.DictReader(table):
            yield folder / f"{row['instance']}.yaml", float(row["best"])


def generated(folder: Path, count: int, seed: int) -> Iterator[tuple[Path, float]]:
    for number in range(count):
        rules = RULE_SETS[number % len(RULE_SETS)]
        path = folder / f"{'_'.join(rules)}_{number}.yaml"
        write_yaml(path, real_shop(rules, random.Random(f"{number} {seed}")))
        plan = solve_unhinted(Problem.from_shop(shopfleet.load_shop(path)), Budget(PROOF_SECONDS))
        if plan and plan.cost == plan.cost_bound:
            yield path, plan.cost
        else:
            print(f"{path.stem}: no proof in {PROOF_SECONDS} s")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--folder", type=Path, metavar="DIR")
    source.add_argument("--generate", type=int, metavar="N")
    parser.add_argument("--seconds", type=float, default=2.0)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    compile_kernels(routing=False)
    times, missed = [], 0
    with tempfile.TemporaryDirectory() as scratch:
        fresh = generated(Path(scratch), arguments.generate or 0, arguments.seed)
        for path, best in listed(arguments.folder) if arguments.folder else fresh:
            shop, began = shopfleet.load_shop(path), time.perf_counter()
            tuned = shopfleet.plan(shop, arguments.seconds, arguments.seed, target=best).cost
            times.append(time.perf_counter() - began)
            exact = shopfleet.plan(shop, PROOF_SECONDS, arguments.seed, "exact").cost
            missed += (tuned, exact) != (best, best)
            print(f"{path.stem:32}{best:7g}  tuned{tuned:7g} in {times[-1]:.2f} s  exact{exact:7g}")
    print(f"{len(times) - missed} of {len(times)} reached, the slowest in {max(times):.2f} s")
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
