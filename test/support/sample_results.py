"""A small shop with a plan and a run whose times are easy to work out on paper.

h1 - in - x - m1       Lanes are 2 m long, and vehicles drive at 1 m/s.
      |    |
     h2    m2
"""

from dataclasses import replace
from itertools import pairwise

from shopfleet.model.fleet import Battery, Fleet
from shopfleet.model.plan import Charge, Conflict, Operation, Plan, Run, Trip, Visit
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.model.shop import Job, Machine, Shop, Vehicle

NODES = {"h1": (-2, 0), "in": (0, 0), "x": (2, 0), "m1": (4, 0), "h2": (0, -2), "m2": (2, -2)}
LANES = (("h1", "in"), ("h2", "in"), ("in", "x"), ("x", "m1"), ("x", "m2"))
EMPTY_PLAN = Plan(0.0, (), ())


def route(*visits):
    """From (node, arrive), or (node, arrive, depart)."""
    return tuple(Visit(visit[0], visit[1], visit[-1]) for visit in visits)


def sample_shop(first="J1", machine="M1", vehicle="a"):
    return Shop(
        jobs={first: Job(({machine: 10, "M2": 12},)), "J2": Job(({"M2": 4},))},
        vehicles={vehicle: Vehicle("h1"), "b": Vehicle("h2")},
        load_station="IN",
        fleet=Fleet(radius=0.25, load_time=1, unload_time=1),
        roadmap=Roadmap(NODES, tuple(Lane(*lane) for lane in LANES)),
        stations={"IN": "in", machine: "m1", "M2": "m2"},
        name="sample",
    )


def sample_plan(first="J1", machine="M1", vehicle="a"):
    """b lets the other load first, and later stands for 3 s at x with its part."""
    return Plan(
        makespan=18,
        operations=(Operation(first, 0, machine, 8, 18), Operation("J2", 0, "M2", 13, 17)),
        trips=(Trip(first, 0, vehicle, "IN", machine, 2, 8), Trip("J2", 0, "b", "IN", "M2", 4, 13)),
        routes={
            vehicle: route(("h1", 0), ("in", 2, 3), ("x", 5), ("m1", 7, 8)),
            "b": route(("h2", 0, 2), ("in", 4, 5), ("x", 7, 10), ("m2", 12, 13)),
        },
        lower_bound=15,
        convergence=((0.1, 25), (0.4, 18)),
        conflicts=(Conflict("node", (vehicle, "b"), ("in",), 2, "wait", "b"),),
    )


def sample_run(knows_plan=True):
    """J1 moves to M2, J2 is cancelled, `extra` is added, and `late` never starts."""
    actual = Plan(
        makespan=24,
        operations=(Operation("J1", 0, "M2", 8, 20), Operation("extra", 0, "M1", 16, 24)),
        trips=(Trip("J1", 0, "a", "IN", "M2", 2, 8), Trip("extra", 0, "b", "IN", "M1", 10, 16)),
        routes={
            "a": route(("h1", 0), ("in", 2, 3), ("x", 5), ("m2", 7, 8)),
            "b": route(("h2", 0, 8), ("in", 10, 11), ("x", 13), ("m1", 15, 16)),
        },
    )
    planned = sample_plan() if knows_plan else None
    return Run(actual, planned, 18, 1.4, ("J1", "extra"), ("J2",), ("late",))


def matrix_shop():
    times = {"IN": (0, 4, 4), "M1": (4, 0, 4), "M2": (4, 4, 0)}
    travel = {name: dict(zip(times, row, strict=True)) for name, row in times.items()}
    return replace(
        sample_shop(), roadmap=None, stations={}, travel=travel, vehicles={"a": Vehicle()}
    )


def matrix_plan():
    return Plan(
        makespan=22,
        operations=(Operation("J1", 0, "M1", 6, 16), Operation("J2", 0, "M2", 18, 22)),
        trips=(Trip("J1", 0, "a", "IN", "M1", 0, 6), Trip("J2", 0, "a", "IN", "M2", 12, 18)),
    )


def rules_shop():
    """The wide b has a battery, and a lane to its charger. M2 has a setup and room for two."""
    shop, battery = sample_shop(), Battery(driving=20, charging=20, standing=200, reserve=0.2)
    lanes = [
        replace(lane, vehicles=frozenset("b")) if lane.start == "h2" else lane
        for lane in shop.roadmap.lanes
    ]
    wide = Vehicle("h2", figures={"radius": 0.5, "unload_time": 2, "battery": battery}, charge=0.4)
    return replace(
        shop,
        jobs={
            "J1": replace(shop.jobs["J1"], family="steel", due=25),
            "J2": replace(shop.jobs["J2"], family="brass", due=20),
        },
        vehicles={"a": Vehicle("h1"), "b": wide},
        machines={"M2": Machine(setup={"steel": {"brass": 3}}, capacity=2)},
        roadmap=replace(shop.roadmap, lanes=tuple(lanes)),
        chargers=("h2",),
    )


def rules_plan():
    """b charges first. J2 waits for J1 and a setup, and ends 7 s late."""
    return Plan(
        makespan=27,
        operations=(Operation("J1", 0, "M2", 8, 20), Operation("J2", 0, "M2", 23, 27)),
        trips=(Trip("J1", 0, "a", "IN", "M2", 2, 8), Trip("J2", 0, "b", "IN", "M2", 10, 17)),
        routes={
            "a": route(("h1", 0), ("in", 2, 3), ("x", 5), ("m2", 7, 8), ("x", 10), ("m1", 12)),
            "b": route(("h2", 0, 8), ("in", 10, 11), ("x", 13), ("m2", 15, 17)),
        },
        lower_bound=24,
        cost=97,
        charges=(Charge("b", "h2", 0, 8, 0.8),),
    )


def cramped():
    """M2 has room for one part, so b stands at x with J2 until J1 is done."""
    shop, plan = rules_shop(), rules_plan()
    shop = replace(shop, machines={"M2": replace(shop.machines["M2"], capacity=1)})
    waiting = route(("h2", 0, 8), ("in", 10, 11), ("x", 13, 18), ("m2", 20, 22))
    trips = plan.trips[0], replace(plan.trips[1], dropoff=22)
    return shop, replace(plan, trips=trips, routes={**plan.routes, "b": waiting})


def changing_run():
    """a sets J1 down at M1 and is removed. c is added and takes it on, and T is ordered live."""
    trips = (
        Trip("J1", 0, "a", "IN", "M1", 2, 8),
        Trip("J1", 0, "c", "M1", "M2", 18, 24),
        Trip("T", 0, "c", "M2", "IN", 24, 30),
    )
    routes = {
        "a": route(("h1", 0), ("in", 2, 3), ("x", 5), ("m1", 7, 8)),
        "b": route(("h2", 0)),
        "c": route(
            *(("h1", 12), ("in", 14), ("x", 16), ("m1", 18, 19)),
            *(("x", 21), ("m2", 23, 25), ("x", 27), ("in", 29, 30)),
        ),
    }
    charges = (Charge("b", "h2", 10, 20, 0.7),)
    actual = Plan(36, (Operation("J1", 0, "M2", 24, 36),), trips, routes, charges=charges)
    return replace(
        Run(actual, rules_plan(), 27, 1.4, ("J1", "T"), ("J2",), (), min_charge=0.3),
        added_jobs={"T": Job((), release=20, due=28, origin="M2", destination="IN")},
        added_vehicles={"c": Vehicle("h1", figures={"radius": 0.4})},
        removed_vehicles={"a": 10},
    )


def warehouse():
    """One transport order along a row of 40 stations, with no machine and no load station."""
    nodes = {f"n{number}": (number, 0) for number in range(40)}
    shop = Shop(
        jobs={"T": Job((), origin="Sn1", destination="Sn3")},
        vehicles={"a": Vehicle("n0")},
        load_station=None,
        roadmap=Roadmap(nodes, tuple(Lane(*pair) for pair in pairwise(nodes))),
        stations={f"S{node}": node for node in nodes},
    )
    routes = {"a": route(*((f"n{number}", number) for number in range(4)))}
    return shop, Plan(3, (), (Trip("T", 0, "a", "Sn1", "Sn3", 1, 3),), routes)


def awkward_results():
    """Each kind of result that a report must cope with, by name."""
    shop = sample_shop()
    nothing_done = Run(replace(EMPTY_PLAN, routes={"a": ()}), None, 0, None, (), (), ("J1", "J2"))
    return {
        "run": (shop, sample_run()),
        "resumed run": (shop, sample_run(knows_plan=False)),
        "run with nothing done": (shop, nothing_done),
        "no jobs": (replace(shop, jobs={}), EMPTY_PLAN),
        "travel matrix": (matrix_shop(), matrix_plan()),
        "changing fleet": (rules_shop(), changing_run()),
        "undescribed additions": (shop, replace(changing_run(), added_jobs={}, added_vehicles={})),
        "warehouse": warehouse(),
    }
