"""Random trouble for a simulated fleet, and the audit of a run that went through it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random

from shopfleet.checking.run_check import check_run, least_distance
from shopfleet.model import commands
from shopfleet.model.commands import Command, Request
from shopfleet.model.geometry import between
from shopfleet.model.plan import Run
from shopfleet.model.shop import Job, Shop
from shopfleet.model.status import FleetEvent
from shopfleet.production.standstill import RETRY_AFTER, STANDSTILL

LONGEST_UPSET = 60.0


def random_job(shop: Shop, random: Random) -> Job:
    machines = shop.machine_names
    operations = tuple(
        {
            name: float(random.randint(3, 15))
            for name in random.sample(machines, random.randint(1, 2))
        }
        for _ in range(random.randint(1, 3))
    )
    return Job(operations, priority=random.choice((0, 0, 0, 2)))


def random_upsets(shop: Shop, random: Random, count: int, until: float) -> tuple[Request, ...]:
    """Commands at random times, each with the one that lifts it."""
    has_rules = any(machine.capacity or machine.setup for machine in shop.machines.values())
    requests = []
    for number in range(count):
        at, seconds = random.uniform(0, until), random.uniform(1, LONGEST_UPSET)
        if has_rules and random.random() < 1 / 3:
            upset = _upset_of_a_real_shop(shop, random, number, at)
        else:
            upset = _upset(shop, random, number, seconds)
        timed = zip((at, at + seconds), upset, strict=False)
        requests += [Request(command, at=time) for time, command in timed]
    return tuple(sorted(requests, key=lambda request: request.at))


def _upset(shop: Shop, random: Random, number: int, seconds: float) -> Sequence[Command]:
    roadmap = shop.require_map()
    vehicle, machine = random.choice(list(shop.vehicles)), random.choice(shop.machine_names)
    lane = random.choice(roadmap.lanes)
    ends = lane.start, lane.end
    spot = between(roadmap.nodes[lane.start], roadmap.nodes[lane.end], random.random())
    return random.choice(
        (
            [commands.AddJobs({f"new{number}": random_job(shop, random)})],
            [commands.CancelJob(random.choice(list(shop.jobs)))],
            [commands.SetMachine(machine, False), commands.SetMachine(machine, True)],
            [commands.SetVehicle(vehicle, False), commands.SetVehicle(vehicle, True)],
            [commands.SetLane(ends, False), commands.SetLane(ends, True)],
            [commands.EmergencyStop(True), commands.EmergencyStop(False)],
            [commands.Stall(vehicle, seconds)],
            [commands.Silence(vehicle, seconds)],
            [commands.Obstacle(*spot, 0.2, seconds)],
        )
    )


def _upset_of_a_real_shop(shop: Shop, random: Random, number: int, at: float) -> Sequence[Command]:
    """The shop may refuse to move a part, or to add or remove a vehicle, at that moment."""
    name, job = random.choice(list(shop.jobs.items()))
    origin, destination = random.sample(shop.station_names, 2)
    vehicle = random.choice(list(shop.vehicles.values()))
    order = replace(job, due=at + random.uniform(30, 300))
    return random.choice(
        (
            [commands.AddJobs({f"new{number}": order})],
            [commands.AddJobs({f"new{number}": Job((), origin=origin, destination=destination)})],
            [commands.PartAt(name, origin)],
            [
                commands.AddVehicle(f"spare{number}", vehicle),
                commands.RemoveVehicle(f"spare{number}"),
            ],
        )
    )


def upset_spans(script: Sequence[Request]) -> list[tuple[float, float]]:
    """From when to when each upset of `random_upsets` is in force."""
    spans, began = [], {}
    for request in script:
        command, at = request.command, request.at
        match command:
            case commands.Stall() | commands.Silence() | commands.Obstacle():
                spans.append((at, at + command.seconds))
                continue
            case (
                commands.SetMachine(subject, lifted)
                | commands.SetVehicle(subject, lifted)
                | commands.SetLane(subject, lifted)
            ):
                pass
            case commands.EmergencyStop(stopped):
                subject, lifted = None, not stopped
            case _:
                continue
        if not lifted:
            began.setdefault(subject, at)
        elif subject in began:
            spans.append((began.pop(subject), at))
    return spans


def audit(
    shop: Shop, script: Sequence[Request], run: Run, events: Sequence[FleetEvent]
) -> Iterator[str]:
    """What is wrong with a run in which every upset was lifted."""
    if run.min_distance is not None and run.min_distance < least_distance(shop, run):
        yield f"collision: {run.min_distance:.3f} m"
    if run.min_charge is not None and run.min_charge <= 0:
        yield "empty battery: it ran flat"
    yield from (f"broken rule: {fault}" for fault in check_run(shop, run))
    calm = max((r.at + getattr(r.command, "seconds", 0.0) for r in script), default=0.0)
    # The planner's own way out of a standstill must not hide a deadlock.
    if any(STANDSTILL in event.message and event.time > calm + RETRY_AFTER for event in events):
        yield "deadlock: a standstill with nothing in the way"
    jobs = dict(shop.jobs)
    for request in script:
        jobs |= getattr(request.command, "jobs", {})
    endings = Counter(event.about["job"] for event in events if event.event.startswith("job_"))
    done = Counter((operation.job, operation.index) for operation in run.actual.operations)
    for name, job in jobs.items():
        if endings[name] != 1 or (name in run.completed) == (name in run.cancelled):
            yield f"lost job: {name} ended {endings[name]} times"
        counts = {done[name, index] for index in range(len(job.operations))}
        if counts - ({1} if name in run.completed else {0, 1}):
            yield f"lost job: operations of {name} were done {sorted(counts)} times"
