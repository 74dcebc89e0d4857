"""`shopfleet simulate`: the planner, the traffic manager and the agents in one process."""

from __future__ import annotations

import argparse
import sys

from shopfleet.cli.support import options
from shopfleet.model.status import FleetEvent

TOLD = ("accepted", "refused", "no_plan")
MOST_EXPLAINED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_drive(parser)
    parser.add_argument(
        "--evaluations",
        type=int,
        metavar="N",
        help="the first search's budget in place of --seconds: one seed then gives one run",
    )
    parser.add_argument("--verbose", action="store_true", help="print every event")


def run(arguments: argparse.Namespace) -> int:
    from shopfleet.cli.support.outputs import require_outputs
    from shopfleet.cli.support.progress import search_progress, simulation_progress
    from shopfleet.cli.support.status_view import headline
    from shopfleet.cli.support.summary import finish, warn_of_flaws
    from shopfleet.files.commands import load_events
    from shopfleet.files.shop_file import load_shop
    from shopfleet.production.planner import PlannerSettings
    from shopfleet.ros.support.signals import StopSignals
    from shopfleet.sim.simulation import Simulation

    shop = load_shop(arguments.shop)
    shop.require_map()
    events = tuple(load_events(arguments.events, shop)) if arguments.events else ()
    require_outputs(arguments, shop)
    warn_of_flaws(arguments, shop)

    def tell(event: FleetEvent) -> None:
        if (arguments.verbose or event.event in TOLD) and "repeated" not in event.about:
            print(f"{event.time:8.1f} s  {event.event}: {event.message}", file=sys.stderr)

    with search_progress() as on_progress:
        settings = PlannerSettings(
            arguments.seconds,
            arguments.seed,
            events=events,
            on_progress=on_progress,
            evaluations=arguments.evaluations,
        )
        simulation = Simulation(shop, settings, arguments.delays, tell, flaws=arguments.flaws)
        while simulation.planner.is_preparing:
            simulation.tick()
    progress = simulation_progress(lambda: headline(simulation.status()))
    with StopSignals() as signals, progress as show_progress:

        def is_stopped() -> bool:
            show_progress()
            return signals.caught is not None

        result = simulation.run(is_stopped)
    jobs = simulation.status().jobs
    for name in result.unfinished[:MOST_EXPLAINED]:
        print(
            f"{name} is {jobs[name].state} at {jobs[name].place}: {jobs[name].detail}",
            file=sys.stderr,
        )
    return finish(arguments, shop, result, interrupted=signals.caught is not None)
