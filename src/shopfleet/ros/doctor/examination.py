"""The doctor's round: find the nodes, learn their parameters, listen, and judge."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from pathlib import Path

from rclpy.exceptions import InvalidTopicNameException

from shopfleet.model.errors import InputError
from shopfleet.model.roster import Roster
from shopfleet.model.shop import Shop
from shopfleet.ros.doctor.agent_parameters import Values, ask_agent, checked, read_file
from shopfleet.ros.doctor.checks import findings
from shopfleet.ros.doctor.finding import Finding
from shopfleet.ros.doctor.probe import Probe
from shopfleet.ros.launch.graph import AGENT, join
from shopfleet.ros.support.client import FleetClient
from shopfleet.ros.support.discovery import Discovery
from shopfleet.ros.support.roster import RosterListener

LISTENING_TIME = 3.0


def examine(
    fleet: FleetClient,
    shop: Shop,
    vehicles: Sequence[str],
    params_file: Path | None,
    patience: float,
) -> dict[str, list[Finding]]:
    """`patience` is how long it waits for a topic that exists and stays silent.

    With no `vehicles` it examines all, and takes a running planner's word for which those are.
    """
    discovery, roster = Discovery(fleet.node), RosterListener(fleet.node)
    fleet.wait(inf, lambda: discovery.is_complete(patience))
    changes = roster.latest or Roster()
    vehicles = vehicles or list(changes.applied_to(shop).vehicles)
    shop = Roster(changes.added).applied_to(shop)
    for vehicle in vehicles:
        shop.require_vehicle(vehicle)
    probes = [_probe(fleet, shop, vehicle, params_file) for vehicle in vehicles]

    def keep_listening() -> bool:
        for probe in probes:
            probe.update()
        return False

    fleet.wait(patience, lambda: keep_listening() or all(probe.has_heard_all for probe in probes))
    fleet.wait(LISTENING_TIME, keep_listening)
    return {probe.vehicle: list(findings(probe, probes)) for probe in probes}


def _probe(fleet: FleetClient, shop: Shop, vehicle: str, params_file: Path | None) -> Probe:
    namespace = join(fleet.node.get_namespace(), vehicle)
    values: Values = {}
    source = str(params_file)
    if (AGENT, namespace) in fleet.node.get_node_names_and_namespaces():
        values, source = ask_agent(fleet, namespace), join(namespace, AGENT)
    elif params_file:
        values = read_file(params_file, namespace)
    node = fleet.add_node(namespace, use_sim_time=values.get("use_sim_time") is True)
    try:
        return Probe(node, shop, vehicle, checked(values))
    except (InputError, InvalidTopicNameException) as error:
        raise InputError(f"{source}: {error}") from None
