import itertools
import random

import numpy as np
import pytest

from shopfleet.checking import distance
from shopfleet.model.plan import Visit
from shopfleet.model.roadmap import Roadmap


def wander(rng, nodes):
    time, visits = 0.0, []
    for node in rng.choices(list(nodes), k=rng.randint(1, 5)):
        wait = rng.choice([0, rng.uniform(0, 5)])
        visits.append(Visit(node, time, time + wait))
        time += wait + rng.uniform(3, 6)
    return tuple(visits)


def sample(route, nodes):
    times = [time for visit in route for time in (visit.arrive, visit.depart)]
    points = np.repeat([complex(*nodes[visit.node]) for visit in route], 2)
    return np.interp(np.arange(0, 60, 0.005), times, points)


@pytest.mark.parametrize("seed", range(30))
def test_it_finds_the_pairs_that_dense_sampling_finds(seed, monkeypatch):
    monkeypatch.setattr(distance, "PAIRS_AT_ONCE", 20)
    rng = random.Random(seed)
    nodes = {str(i): (rng.uniform(-6, 6), rng.uniform(-6, 6)) for i in range(20)}
    routes = {name: wander(rng, nodes) for name in "abcdef"}
    radii = {name: rng.choice([0.1, 0.3, 0.3, 1.2]) for name in routes}
    faults = distance.distance_faults(Roadmap(nodes, ()), routes, radii)
    for a, b in itertools.combinations(routes, 2):
        least = np.abs(sample(routes[a], nodes) - sample(routes[b], nodes)).min()
        needed = radii[a] + radii[b]
        if abs(least - needed) > 0.02:
            assert any(fault.startswith(f"{a} and {b} ") for fault in faults) == (least < needed)


def test_it_says_when_and_where_two_vehicles_meet_head_on():
    roadmap = Roadmap({"w": (0, 0), "e": (10, 0)}, ())
    routes = {
        "a": (Visit("w", 0, 0), Visit("e", 10, 10)),
        "b": (Visit("e", 0, 0), Visit("w", 10, 10)),
    }
    (fault,) = distance.distance_faults(roadmap, routes, {"a": 0.2, "b": 0.4})
    assert fault.startswith("a and b come closer than 0.6 m at 4.701 s")
