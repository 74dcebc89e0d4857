"""`shopfleet plan`: schedule a shop, route its vehicles, and write the plan."""

from __future__ import annotations

import argparse
from dataclasses import fields
from pathlib import Path

from shopfleet.cli.support import options
from shopfleet.model.errors import InputError
from shopfleet.model.plan import Conflict, Plan
from shopfleet.model.shop import Shop
from shopfleet.planning.settings import METHODS, PaperSettings

PAPER_HELP = {
    "population": "chromosomes in each generation",
    "generations": "generations in each run",
    "crossover": "the chance of crossover",
    "mutation": "the chance of mutation",
    "elite": "how many of the best pass on unchanged",
    "runs": "independent runs, of which the best counts",
}
MOST_CONFLICTS_SHOWN = 30
RESOLUTIONS = {"wait": "waits", "detour": "makes a detour", "step aside": "steps aside"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_shop(parser)
    options.add_search(parser)
    parser.add_argument(
        "--method",
        choices=METHODS,
        default="tuned",
        help="the strongest search (default), that of Sun et al. 2023, or CP-SAT",
    )
    parser.add_argument(
        "--evaluations",
        type=int,
        metavar="N",
        help="a budget in place of --seconds, with which one seed gives one plan",
    )
    parser.add_argument(
        "--target",
        type=options.number(0),
        metavar="S",
        help="stop at this makespan; in a shop with setups, due dates, capacities, "
        "`vehicles` limits or batteries, at this cost",
    )
    parser.add_argument("--warm", type=Path, metavar="PLAN", help="start from an earlier plan")
    parser.add_argument(
        "--conflicts",
        action="store_true",
        help="list the conflicts that shortest paths would have had, and how each is resolved",
    )
    options.add_outputs(parser, "plan")
    paper = parser.add_argument_group("parameters of --method paper")
    for field in fields(PaperSettings):
        is_count = isinstance(field.default, int)
        paper.add_argument(
            f"--{field.name}",
            type=int if is_count else options.number(0, 1),
            metavar="N" if is_count else "P",
            help=f"{PAPER_HELP[field.name]} (default: {field.default})",
        )


def run(arguments: argparse.Namespace) -> int:
    from shopfleet.cli.support.outputs import require_outputs, write_outputs
    from shopfleet.cli.support.progress import search_progress
    from shopfleet.files.plan_file import load_plan
    from shopfleet.files.shop_file import load_shop

    paper = _paper_settings(arguments)
    shop = load_shop(arguments.shop)
    warm = load_plan(arguments.warm) if arguments.warm else None
    require_outputs(arguments, shop)
    from shopfleet.planning.solve import plan  # Numba loads only once the input is sound.

    with search_progress() as show:
        result = plan(
            shop,
            arguments.seconds,
            arguments.seed,
            arguments.method,
            arguments.target,
            evaluations=arguments.evaluations,
            warm=warm,
            paper=paper,
            conflicts=arguments.conflicts,
            on_progress=show,
        )
    write_outputs(arguments, shop, result)
    print("\n".join(_summary(shop, result)))
    return 0


def _paper_settings(arguments: argparse.Namespace) -> PaperSettings:
    given = {name: vars(arguments)[name] for name in PAPER_HELP}
    given = {name: value for name, value in given.items() if value is not None}
    if given and arguments.method != "paper":
        raise InputError(f"--{next(iter(given))} is a parameter of --method paper")
    return PaperSettings(**given)


def _summary(shop: Shop, plan: Plan) -> list[str]:
    from shopfleet.cli.support.figures import rule_figures
    from shopfleet.report.subject import ReportSubject

    subject = ReportSubject(shop, plan)
    lines = [f"makespan     {_seconds(plan.makespan)}"]
    if plan.lower_bound and plan.gap is not None:
        verdict = "the plan is optimal" if plan.gap < 1e-6 else f"gap {plan.gap:.1%}"
        if subject.cost is not None:
            is_least = plan.cost_bound is not None and subject.cost <= plan.cost_bound + 1e-6
            aim = "no plan costs less" if is_least else "the search minimises the cost"
            verdict = f"on the makespan; {aim}"
        lines.append(f"lower bound  {_seconds(plan.lower_bound)} ({verdict})")
    lines += (f"{name:12} {words}" for name, words in rule_figures(subject))
    lines.append(f"operations   {len(plan.operations)}")
    lines.append(f"trips        {len(plan.trips)}")
    if plan.conflicts is not None:
        lines.append(f"conflicts    {len(plan.conflicts)}")
        lines += map(_describe, plan.conflicts[:MOST_CONFLICTS_SHOWN])
        if len(plan.conflicts) > MOST_CONFLICTS_SHOWN:
            lines.append("  ... the plan file (--out) lists them all")
    return lines


def _seconds(time: float) -> str:
    return f"{round(time, 3):.12g} s"


def _describe(conflict: Conflict) -> str:
    from shopfleet.files.parsing.text import printable

    place = ("at node " if len(conflict.nodes) == 1 else "on lane ") + "-".join(conflict.nodes)
    return printable(
        f"{conflict.time:9.1f} s  {conflict.kind:9}  {' meets '.join(conflict.vehicles)} {place}: "
        f"{conflict.yielding} {RESOLUTIONS[conflict.resolution]}"
    )
