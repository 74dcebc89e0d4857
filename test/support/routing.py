"""Small floors for the router, and plain references to hold its plans against."""

import math
import random
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import distance_to_segment
from shopfleet.model.motion import AT_REST, Motion, Stretch, pass_node, stopping_time
from shopfleet.model.plan import Operation, Plan, Trip
from shopfleet.model.problem import Part, Problem, Step, VehicleStart
from shopfleet.model.roadmap import Lane, Roadmap

REAL = Fleet(1.0, 0.3, 0.1, acceleration=0.8, turn_rate=1.5, load_time=1, unload_time=1)
TICK = 1e-3


def floor(nodes, lanes, yards=""):
    """Lanes as "a-b-c b>d": chains of two-way and one-way lanes."""
    built = []
    for chain in lanes.split():
        one_way = ">" in chain
        built += [Lane(*ends, one_way) for ends in pairwise(chain.split(">" if one_way else "-"))]
    return Roadmap(nodes, tuple(built), frozenset(yards.split()))


def errands(roadmap, homes, *trips, fleet=Fleet()):  # noqa: B008
    """A problem and its schedule, from trips (vehicle, from, to[, ready]) by priority."""
    parts, rows, operations = [], [], []
    for number, (vehicle, origin, destination, *ready) in enumerate(trips):
        job = f"J{number}"
        parts.append(Part(job, (Step(0, {destination: 0.0}),), origin, *ready))
        rows.append(Trip(job, 0, vehicle, origin, destination, number, number))
        operations.append(Operation(job, 0, destination, number, number))
    vehicles = tuple(VehicleStart(name, node) for name, node in homes.items())
    problem = Problem(tuple(parts), vehicles, fleet, roadmap, {n: n for n in roadmap.nodes})
    return problem, Plan(0.0, tuple(operations), tuple(rows))


def nodes_of(plan, vehicle, until=math.inf):
    return " ".join(visit.node for visit in plan.routes[vehicle] if visit.arrive <= until)


def random_floor(rng: random.Random):
    """A bent grid with gaps, crossing diagonals, slow and one-way lanes, and short stubs."""
    columns, rows = rng.randint(2, 5), rng.randint(2, 4)
    cells = [(x, y) for x in range(columns) for y in range(rows)]
    nodes = {
        f"n{x}{y}": (3 * x + rng.uniform(-0.6, 0.6), 3 * y + rng.uniform(-0.6, 0.6))
        for x, y in cells
    }
    pairs = [(a, b) for a, b in combinations(cells, 2) if math.dist(a, b) < 1.5]
    pairs.sort(key=lambda pair: math.dist(*pair) + rng.random())
    group, lanes, extra = {cell: cell for cell in cells}, [], rng.choice([0.0, 0.1, 0.4])
    for a, b in pairs:
        joins = group[a] != group[b]
        if joins or rng.random() < extra:
            ends = "n{}{}".format(*a), "n{}{}".format(*b)
            lanes.append(
                Lane(*ends, not joins and rng.random() < 0.4, rng.choice([None, None, 0.5]))
            )
            old = group[a]
            group = {cell: group[b] if own == old else own for cell, own in group.items()}
    for name in rng.sample(sorted(nodes), rng.randint(0, 3)):
        (x, y), angle, length = nodes[name], rng.uniform(0, math.tau), rng.choice([0.05, 1.2, 1.5])
        nodes[f"s{name}"] = (x + length * math.cos(angle), y + length * math.sin(angle))
        lanes.append(Lane(name, f"s{name}"))
    return Roadmap(nodes, tuple(lanes))


def random_problem(rng: random.Random, roadmap=None, most_vehicles=5):
    """A live shop: vehicles anywhere, some late, loaded or off work, and machines that are busy."""
    roadmap, fleet = roadmap or random_floor(rng), rng.choice([REAL, Fleet()])
    names = sorted(roadmap.nodes)
    stations = {f"M{number}": rng.choice(names) for number in range(rng.randint(2, 4))}
    vehicles = []
    for node in rng.sample(names, min(len(names) - 1, rng.randint(1, most_vehicles))):
        others = [roadmap.nodes[vehicle.place] for vehicle in vehicles]
        if all(math.dist(roadmap.nodes[node], other) >= fleet.clearance for other in others):
            ready, works = rng.choice([0.0, rng.uniform(0, 20)]), not others or rng.random() < 0.8
            vehicles.append(VehicleStart(f"v{len(others)}", node, ready, rng.uniform(-3, 3), works))
    parts = []
    for number in range(rng.randint(0, 4)):
        choices = (
            rng.sample(sorted(stations), rng.randint(1, 2)) for _ in range(rng.randint(1, 3))
        )
        steps = tuple(
            Step(index, {name: rng.uniform(0, 9) for name in machines})
            for index, machines in enumerate(choices)
        )
        part = Part(f"J{number}", steps, rng.choice(sorted(stations)), weight=rng.choice([0, 0, 2]))
        if number < len(vehicles) and rng.random() < 0.3:
            parts.append(replace(part, carrier=vehicles[number].name))
        else:
            parts.append(replace(part, ready=rng.choice([0.0, rng.uniform(0, 60)])))
    busy = {"M0": ((10.0, 25.5),)} if rng.random() < 0.3 else {}
    return Problem(tuple(parts), tuple(vehicles), fleet, roadmap, stations, busy=busy)


def reachable_by_sliding(problem, vehicle):
    """The nodes that a vehicle can reach if all move one at a time, by trying every arrangement."""
    roadmap, clearance = problem.roadmap, problem.fleet.clearance
    blocks = {
        (a, b): {
            node
            for node, point in roadmap.nodes.items()
            if distance_to_segment(point, roadmap.nodes[a], roadmap.nodes[b]) < clearance - 1e-6
        }
        for a, b in roadmap.arcs
    }
    start = vehicle.place, frozenset(v.place for v in problem.vehicles)
    seen, waiting = {start}, [start]
    while waiting:
        own, taken = waiting.pop()
        for (a, b), near in blocks.items():
            if near & taken == {a}:
                state = b if a == own else own, taken - {a} | {b}
                if state not in seen:
                    seen.add(state)
                    waiting.append(state)
    return {own for own, _ in seen}


def least_distance_within_headway(problem, plan, step=0.02):
    """Between any two vehicles at sampled times less than the headway apart."""
    end = max(route[-1].depart for route in plan.routes.values()) + problem.fleet.headway + 1
    times, tracks = np.arange(0, end, step), []
    for route in plan.routes.values():
        knots = [time for visit in route for time in (visit.arrive, visit.depart)]
        points = np.repeat([complex(*problem.roadmap.nodes[visit.node]) for visit in route], 2)
        tracks.append(np.interp(times, knots, points))
    shifts = range(math.ceil(problem.fleet.headway / step - 1e-9))
    gaps = (
        np.abs(a[shift:] - b[: len(b) - shift]).min()
        for pair in combinations(tracks, 2)
        for a, b in (pair, pair[::-1])
        for shift in shifts
    )
    return min(gaps, default=math.inf)


def timing_faults(problem, plan):
    """Where a route is not at steady speed, or leaves too little time to brake, turn or start."""
    roadmap, fleet = problem.roadmap, problem.fleet
    motion = Motion.of(fleet)
    carried = {(part.job, part.steps[0].index) for part in problem.parts if part.carrier}
    for vehicle in problem.vehicles:
        trips = [trip for trip in plan.trips if trip.vehicle == vehicle.name]
        stops = [(t.dropoff - fleet.unload_time, t.dropoff) for t in trips]
        stops += [
            (t.pickup, t.pickup + fleet.load_time) for t in trips if (t.job, t.index) not in carried
        ]
        before, run_up = Stretch.facing(vehicle.heading), AT_REST
        for here, there in pairwise(plan.routes[vehicle.name]):
            lane = here.node, there.node
            after = Stretch.of(roadmap, fleet, *lane)
            if not -1e-6 <= there.arrive - here.depart - after.length / after.speed <= TICK + 1e-6:
                yield f"{vehicle.name} is not at steady speed on {lane}"
            own = [s for s in stops if here.arrive - 1e-6 <= s[0] and s[1] <= here.depart + 1e-6]
            if own and min(own)[0] < here.arrive + stopping_time(motion, before, run_up) - 1e-6:
                yield f"{vehicle.name} handles before it stands at {here}"
            free = max([vehicle.ready, here.arrive, *(end for _, end in own)])
            pause, run_up = pass_node(motion, before, after, AT_REST if own else run_up)
            if here.depart < free + pause - 1e-6:
                yield f"{vehicle.name} leaves {here} too soon"
            before = after
