"""`shopfleet send`."""

from __future__ import annotations

import argparse
import secrets
from dataclasses import replace

from shopfleet.cli.support.fleet_options import add_connection
from shopfleet.model.commands import EmergencyStop
from shopfleet.model.errors import InputError, ShopfleetError
from shopfleet.ros.launch.environment import require_ros

LAST_PRESS = 2.0
"""Seconds for the traffic manager to confirm a stop that the planner did not answer."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "command",
        nargs="+",
        metavar="COMMAND",
        help="YAML or JSON, such as `start`, 'machine_down: M2' or 'add_jobs: {J6: [{M1: 5}]}'",
    )
    add_connection(parser)


def run(arguments: argparse.Namespace) -> int:
    from shopfleet.files.commands import parse_request

    request = parse_request(" ".join(arguments.command))
    require_ros()
    from shopfleet.files.parsing.text import printable
    from shopfleet.ros.support.client import connect

    is_stop = request.command == EmergencyStop(True)
    # Only the planner knows whether an id was seen before, so it is asked first.
    stops_at_once = is_stop and request.id is None
    if request.id is None:
        request = replace(request, id=secrets.token_hex(8))
    with connect(arguments.namespace) as fleet:
        button = fleet.stop_button()
        try:
            answer = fleet.ask(request, arguments.timeout, button.press if stops_at_once else None)
        except ShopfleetError:
            if is_stop:
                button.press()
                fleet.wait(LAST_PRESS, lambda: button.confirmed)
            if not button.confirmed:
                raise
            print("accepted: the traffic manager holds every vehicle; the planner did not answer")
            return 0
    print(f"{answer.event}: {printable(answer.message)}")
    return 0 if answer.event == "accepted" else InputError.exit_status
