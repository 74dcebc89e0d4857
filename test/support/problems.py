"""Small scheduling problems with a travel matrix."""

import math
import random
from dataclasses import replace

from bilge_ulusoy import load_cases
from shopfleet.model.fleet import Fleet
from shopfleet.model.problem import MachineStart, Part, Problem, Step, VehicleStart
from shopfleet.model.shop import Machine
from shopfleet.planning.core.bounds import lower_bounds
from shopfleet.planning.core.decoder import Decoder
from shopfleet.planning.core.numbering import Numbering

CASES = load_cases()


def published(name):
    return Problem.from_shop(CASES[name].shop)


def decoder_for(problem):
    return Decoder(Numbering(problem))


def lower_bound(problem):
    decoder = decoder_for(problem)
    ticks, _ = lower_bounds(decoder.instance, decoder.least)
    return decoder.numbering.seconds(ticks)


def part(job, *operations, place="L", **facts):
    return Part(
        job, tuple(Step(i, options) for i, options in enumerate(operations)), place, **facts
    )


def even_shop(*parts, vehicles=("v1",), way=10.0, **facts):
    """L, A and B are all `way` seconds apart."""
    travel = {a: {b: 0.0 if a == b else way for b in "LAB"} for a in "LAB"}
    starts = tuple(VehicleStart(v, "L") if isinstance(v, str) else v for v in vehicles)
    return Problem(parts, starts, facts.pop("fleet", Fleet()), travel=travel, **facts)


def awkward_problem(seed, most_jobs=5, plain=False):
    """Has a bit of all that a live shop can bring, and a matrix that obeys no triangle."""
    draw = random.Random(seed)
    digits = draw.choice([0, 0, 1, 5])

    def seconds(most, zero=0.15):
        return 0.0 if draw.random() < zero else round(draw.uniform(1, most), digits)

    machines = [f"M{n}" for n in range(draw.randint(1, 4))]
    places = ["L", "bay", *machines]
    travel = {a: {b: 0.0 if a == b else seconds(9, 0) for b in places} for a in places}
    vehicles = [
        VehicleStart(
            f"v{n}", draw.choice(places), seconds(30, 0.6), 0, not n or draw.random() < 0.8
        )
        for n in range(draw.randint(1, 5))
    ]
    carriers, parts = [vehicle.name for vehicle in vehicles], []
    draw.shuffle(carriers)
    for job in range(draw.randint(1, most_jobs)):
        first, steps = draw.randint(0, 2), []
        for index in range(first, first + draw.randint(0, 4)):
            able = draw.sample(machines, draw.randint(1, len(machines)))
            steps.append(Step(index, {machine: seconds(20) for machine in able}))
        if not steps or draw.random() < 0.5:
            steps.append(Step(first + len(steps), {"L": 0.0}, is_operation=False))
        carrier = carriers.pop() if carriers and draw.random() < 0.25 else None
        weight = 0.0 if plain else draw.choice([0, 0, 0.05, 2]) * (seed % 2)
        ready = 0.0 if carrier else seconds(25, 0.6)
        parts.append(Part(f"J{job}", tuple(steps), draw.choice(places), ready, carrier, weight))
    busy = {}
    if not plain and seed % 3 == 0:
        start = seconds(20)
        busy = {machines[0]: ((start, start + 7), (start + 15, start + 30))}
    fleet = Fleet(load_time=seconds(3, 0.5), unload_time=seconds(3, 0.5))
    return Problem(tuple(parts), tuple(vehicles), fleet, travel=travel, busy=busy)


def cost_of(problem, plan):
    ends = {p.job: p.ready for p in problem.parts}
    rows = [(o.job, o.end) for o in plan.operations] + [(t.job, t.dropoff) for t in plan.trips]
    for job, end in rows:
        ends[job] = max(ends[job], end)
    return plan.makespan + math.fsum(p.weight * ends[p.job] for p in problem.parts)


def with_rules(problem, draw):
    """The same work, with setups, due dates, little room, and vehicles that differ."""
    workers = [vehicle.name for vehicle in problem.vehicles if vehicle.takes_work]
    names = sorted(
        {name for p in problem.parts for step in p.steps for name in step.options} - {"L"}
    )
    machines = {}
    for name in names:
        table = {a: {b: float(draw.randint(0, 9)) for b in "xy"} for a in "xy"}
        rules = Machine(setup=draw.choice([0.0, 4.0, table]), capacity=draw.choice([None, 1, 1, 2]))
        machines[name] = MachineStart(rules, draw.choice([0.0, 6.0]), draw.choice([None, "x"]))
    parts = tuple(
        replace(
            p,
            due=draw.choice([None, float(draw.randint(-5, 60))]),
            family=draw.choice([None, "x", "y"]),
            vehicles=draw.choice([None, None, (draw.choice(workers),)]),
        )
        for p in problem.parts
    )
    slow = replace(problem.fleet, load_time=3.0, unload_time=2.0)
    vehicles = tuple(replace(v, fleet=draw.choice([v.fleet, slow])) for v in problem.vehicles)
    return replace(problem, parts=parts, vehicles=vehicles, machines=machines)
