"""What `simulate` and `run` say first and last, their files and their exit status."""

from __future__ import annotations

import argparse
import sys

from shopfleet.checking.run_check import came_too_close, least_distance, ran_empty
from shopfleet.cli.support.figures import rule_figures
from shopfleet.cli.support.outputs import write_outputs
from shopfleet.files.parsing.text import counted
from shopfleet.model.plan import Run
from shopfleet.model.shop import Shop
from shopfleet.report.subject import ReportSubject
from shopfleet.sim.realism import margin_warning


def warn_of_flaws(arguments: argparse.Namespace, shop: Shop) -> None:
    tightest = min(map(shop.fleet_of, shop.vehicles), key=lambda fleet: fleet.margin)
    if arguments.flaws and (warning := margin_warning(tightest)):
        print(f"warning: {warning}", file=sys.stderr)


def finish(arguments: argparse.Namespace, shop: Shop, run: Run, interrupted: bool = False) -> int:
    """`interrupted` if a signal ended it, perhaps before all orders were in."""
    subject = ReportSubject(shop, run)
    is_finished = subject.is_finished and not interrupted
    limit = least_distance(subject.shop, run)
    collided = came_too_close(subject.shop, run)
    planned = f"{run.planned_makespan:.1f} s" if run.planned_makespan or is_finished else "none"
    print(f"planned makespan  {planned}")
    print(f"real makespan     {run.makespan:.1f} s" if is_finished else _how_far(run))
    for name, words in rule_figures(subject):
        if is_finished or name != "cost":
            print(f"{name:17} {words}")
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
    return 0 if is_finished and not (collided or ran_empty(run)) else 1


def _how_far(run: Run) -> str:
    steps = {"operation": len(run.actual.operations), "trip": len(run.actual.trips)}
    done = " and ".join(counted(count, noun) for noun, count in steps.items() if count)
    words = f"{done} done by {run.makespan:.1f} s" if done else "no operation or trip was done"
    return f"not finished      {words}"
