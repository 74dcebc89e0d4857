"""What `simulate` and `run` say first and last, their files and their exit status."""

from __future__ import annotations

import argparse
import sys

from shopfleet.checking.run_check import came_too_close
from shopfleet.cli.support.outputs import write_outputs
from shopfleet.model.plan import Run
from shopfleet.model.shop import Shop
from shopfleet.sim.realism import margin_warning


def warn_of_flaws(arguments: argparse.Namespace, shop: Shop) -> None:
    if arguments.flaws and (warning := margin_warning(shop.fleet)):
        print(f"warning: {warning}", file=sys.stderr)


def finish(arguments: argparse.Namespace, shop: Shop, run: Run) -> int:
    limit = 2 * shop.fleet.radius
    collided = came_too_close(shop, run)
    print(f"planned makespan  {run.planned_makespan:.1f} s")
    print(f"real makespan     {run.makespan:.1f} s")
    if run.min_distance is not None:
        verdict = "UNDER the limit of" if collided else "the limit is"
        print(
            f"least distance    {run.min_distance:.2f} m between vehicles ({verdict} {limit:g} m)"
        )
    counts = [f"{len(run.completed)} completed"]
    if run.cancelled:
        counts.append(f"{len(run.cancelled)} cancelled")
    if run.unfinished:
        counts.append(f"{len(run.unfinished)} unfinished: {' '.join(run.unfinished[:20])}")
    print(f"jobs              {', '.join(counts)}")
    write_outputs(arguments, shop, run)
    return 1 if run.unfinished or collided else 0
