"""Turns the live shop into a problem for the search: all that can be done from the cut on."""

from __future__ import annotations

from dataclasses import dataclass, replace

from shopfleet.model.dispatch import Cut
from shopfleet.model.problem import MachineStart, Problem
from shopfleet.model.shop import Machine, Window
from shopfleet.production.replanning.caution import Caution
from shopfleet.production.replanning.live_fleet import LiveFleet
from shopfleet.production.replanning.live_parts import open_parts
from shopfleet.production.replanning.room import Room
from shopfleet.production.replanning.selection import Selection
from shopfleet.production.replanning.selector import StepSelector
from shopfleet.production.replanning.snapshot import Snapshot


@dataclass(frozen=True)
class LiveProblem:
    """A problem for the search, with what is needed to carry its plan back to the live shop."""

    problem: Problem
    fleet: LiveFleet
    room: Room
    selection: Selection


def build_live_problem(snapshot: Snapshot, cut: Cut, caution: Caution) -> LiveProblem:
    """One problem covers all sides of a split floor: each part names the vehicles on its side."""
    shop, shift = snapshot.shop, snapshot.shift
    parts, room = open_parts(snapshot).values(), Room(snapshot)
    fleet = LiveFleet(snapshot, cut, caution, {part.carrier for part in parts if part.carrier})
    selection = StepSelector(snapshot, fleet, room, caution).select(parts)
    carriers = {part.carrier for part in selection.parts}
    vehicles, usable = [], {}
    for name in fleet.mobile:
        reach = fleet.reach[name]
        is_free = name in selection.unfenced
        is_regular = len(reach.area) > 1 and name not in fleet.rationed
        has_errand = name in selection.errands.values() or (is_free and not selection.errands)
        takes_work = (is_regular or has_errand) and name not in fleet.laden
        vehicles.append(fleet.start_of(name, takes_work))
        # One that has only a single station left loses nothing by making way.
        is_spent = len(reach.stations) < 2 and name not in carriers and not fleet.chargers(name)
        goal = selection.dead_ends.get(name)
        usable[name] = reach.ways.arcs if is_free or is_spent else reach.safe_arcs(goal)
    chargers = {node for name in fleet.mobile for node in fleet.chargers(name)}
    has_more_to_come = (
        snapshot.stays_up or shift.takes_orders or selection.holdups or not selection.parts
    )
    problem = Problem(
        tuple(selection.parts),
        tuple(vehicles),
        shop.fleet,
        fleet.map.for_search(usable),
        shop.stations,
        busy=_maintenance(snapshot),
        machines=_machines(snapshot, room, selection),
        tardiness_cost=shop.tardiness_cost,
        chargers=tuple(node for node in shop.chargers if node in chargers),
        expects_orders=bool(chargers and caution.tops_up and has_more_to_come),
    )
    return LiveProblem(problem, fleet, room, selection)


def _maintenance(snapshot: Snapshot) -> dict[str, tuple[Window, ...]]:
    now = snapshot.shift.time
    spans = {
        name: tuple((max(0.0, begin - now), end - now) for begin, end in m.maintenance if end > now)
        for name, m in snapshot.shop.machines.items()
    }
    return {machine: windows for machine, windows in spans.items() if windows}


def _machines(snapshot: Snapshot, room: Room, selection: Selection) -> dict[str, MachineStart]:
    """Each that has a rule of its own, or is still at work."""
    shop, shift = snapshot.shop, snapshot.shift
    ready = {job.place: snapshot.work_left(job) for job in snapshot.jobs.values() if job.is_in_work}
    starts = {}
    for name in shop.stations:
        rules = shop.machines.get(name, Machine())
        if not (rules.setup or rules.capacity or name in ready):
            continue
        start = MachineStart(rules, ready.get(name, 0.0))
        if name in room.full:  # No part is sent there, so it has nothing to limit.
            start = replace(start, rules=replace(rules, capacity=None))
        elif rules.capacity:
            start = replace(start, leaving=room.leaving(name, selection.departures))
        if tooling := shift.toolings.get(name):
            start = replace(start, family=tooling.family)
            if setup := tooling.changeover:
                start = replace(start, ready=max(0.0, setup.end - shift.time), family=setup.family)
        starts[name] = start
    return starts
