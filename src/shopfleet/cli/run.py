"""`shopfleet run`: the ROS nodes and a simulated fleet, each in a process of its own."""

from __future__ import annotations

import argparse
import os
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from shopfleet.cli.support.options import add_drive, number
from shopfleet.model.errors import ShopfleetError
from shopfleet.model.plan import Plan
from shopfleet.model.roster import Roster
from shopfleet.model.shop import Shop
from shopfleet.ros.launch.environment import LOCAL_DISCOVERY, require_ros
from shopfleet.ros.launch.graph import FleetGraph, NodeSpec, Value
from shopfleet.ros.launch.supervisor import SCRATCH_PREFIX, Supervisor
from shopfleet.ros.support.signals import StopSignals

WATCH_PERIOD = 0.2
SEED_LIMIT = 2**63
"""A ROS parameter holds 64 bits."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_drive(parser)
    parser.add_argument(
        "--speedup",
        type=number(0.1),
        default=1.0,
        metavar="X",
        help="at most this many simulated seconds a second (default: %(default)g)",
    )
    parser.add_argument(
        "--state", type=Path, metavar="FILE", help="keep progress here, and resume from it"
    )
    parser.add_argument("--stay", action="store_true", help="keep the fleet up for more orders")


def run(arguments: argparse.Namespace) -> int:
    from shopfleet.cli.support.summary import finish
    from shopfleet.files.plan_file import load_run

    shop = _checked_shop(arguments)
    os.environ.update(LOCAL_DISCOVERY)
    with StopSignals() as signals, tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX) as folder:
        record = Path(folder, "run.json")
        nodes = partial(_nodes, arguments, shop, record)
        first_plan = _drive(Supervisor(nodes(Roster()), Path(folder)), nodes, signals)
        if not record.exists():
            raise ShopfleetError("stopped while the planner was starting: there is no run to save")
        result = load_run(record)
        if first_plan and abs(first_plan.makespan - result.planned_makespan) < 1e-3:
            result = replace(result, planned=first_plan)
        # A signal is how a fleet that stays up is meant to end.
        return finish(arguments, shop, result, bool(signals.caught) and not arguments.stay)


def _checked_shop(arguments: argparse.Namespace) -> Shop:
    from shopfleet.cli.support.outputs import require_outputs
    from shopfleet.production.state.journal import open_journal
    from shopfleet.ros.launch.events import with_scripted_vehicles
    from shopfleet.ros.support.fleet_shop import load_fleet_shop

    shop = load_fleet_shop(arguments.shop)
    with_scripted_vehicles(shop, arguments.events)
    require_outputs(arguments, shop)
    require_ros()
    if arguments.state:
        open_journal(arguments.state, shop).close()
    return shop


def _nodes(
    arguments: argparse.Namespace, shop: Shop, record: Path, roster: Roster
) -> list[NodeSpec]:
    from shopfleet.files.shop_file import find_shop

    seed = arguments.seed if abs(arguments.seed) < SEED_LIMIT else arguments.seed % SEED_LIMIT
    planner: dict[str, Value] = {
        "seconds": arguments.seconds,
        "seed": seed,
        "stay": arguments.stay,
        "events": os.path.abspath(arguments.events) if arguments.events else "",
        "out": str(record),
    }
    simulator = {
        "speedup": arguments.speedup,
        "delays": arguments.delays,
        "seed": seed,
        "flaws": arguments.flaws,
    }
    graph = FleetGraph(str(find_shop(arguments.shop).absolute()), ())
    state = os.path.abspath(arguments.state or record.with_name("state.db"))
    on_board = graph.simulated_vehicles(roster.applied_to(shop), arguments.flaws)
    return graph.simulated_fleet(state, planner, simulator) + on_board


def _drive(
    supervisor: Supervisor, nodes: Callable[[Roster], list[NodeSpec]], signals: StopSignals
) -> Plan | None:
    """Until the jobs are done or a signal comes. Returns the first plan that was heard."""
    from shopfleet.cli.support.live_view import LiveView
    from shopfleet.ros.support.client import connect
    from shopfleet.ros.support.roster import RosterListener

    with LiveView() as view, connect() as fleet:
        plans = fleet.first_plan()
        fleet.on_status(view.show_status)
        fleet.on_event(view.show_event)
        rosters, followed = RosterListener(fleet.node), Roster()
        try:
            supervisor.start()
            while not (signals.caught or supervisor.finished):
                if rosters.latest and rosters.latest != followed:
                    followed = rosters.latest
                    supervisor.change_to(nodes(followed))
                view.show_lines(supervisor.watch())
                fleet.wait(WATCH_PERIOD, lambda: signals.caught)
        finally:
            supervisor.stop()
    return plans[0] if plans else None
