"""No collision and no deadlock, over random maps, jobs, stalls and commands."""

import itertools
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shopfleet.model.commands import Request, Stall
from shopfleet.model.fleet import Fleet
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.model.shop import Job, Shop, Vehicle
from support.live import LiveShop, lab, scenario
from upsets import random_upsets

FLEETS = (
    Fleet(),
    Fleet(margin=0.1, acceleration=1.5, turn_rate=3.0, load_time=0.5, unload_time=0.5),
)
LAYOUTS = ("corridor", "dead_end", "in_the_way", "near_lanes", "one_way_loop")


@st.composite
def shops(draw):
    """A bent grid with a ring round it, random inner and crossing lanes, and bays on the ring."""
    random = Random(draw(st.integers(0, 2**32)))
    nodes = {
        f"{x}{y}": (2.5 * x + random.uniform(-0.4, 0.4), 2.5 * y + random.uniform(-0.4, 0.4))
        for x, y in itertools.product(range(3), repeat=2)
    }
    ring = ("00", "10", "20", "21", "22", "12", "02", "01", "00")
    one_way = draw(st.booleans())
    lanes = [Lane(a, b, one_way, random.choice((None, 0.6))) for a, b in itertools.pairwise(ring)]
    inner = [("11", node) for node in ring[1:]] + [("10", "21"), ("01", "12")]
    lanes += [Lane(*pair) for pair in [inner[0], *random.sample(inner[1:], random.randint(0, 4))]]
    bays = {"10": (0, -1.5), "21": (1.5, 0), "12": (0, 1.5), "01": (-1.5, 0)}
    for node, (dx, dy) in bays.items():
        nodes[f"bay{node}"] = nodes[node][0] + dx, nodes[node][1] + dy
        lanes.append(Lane(node, f"bay{node}"))
    stations = dict(zip(("L", "A", "B"), random.sample(sorted(nodes), 3), strict=True))
    homes = random.sample(sorted(nodes), draw(st.integers(2, 4)))
    operation = st.dictionaries(st.sampled_from("AB"), st.sampled_from((0.0, 1.0, 4.5)), min_size=1)
    jobs = draw(st.lists(st.lists(operation, min_size=1, max_size=2), min_size=2, max_size=4))
    return Shop(
        {f"J{n}": Job(tuple(operations)) for n, operations in enumerate(jobs)},
        {f"v{n}": Vehicle(home) for n, home in enumerate(homes)},
        "L",
        draw(st.sampled_from(("L", None))),
        draw(st.sampled_from(FLEETS)),
        Roadmap(nodes, tuple(lanes)),
        stations,
    )


stalls = st.lists(st.tuples(st.floats(0, 40), st.sampled_from(("v0", "v1")), st.floats(0.1, 25)))


@settings(max_examples=25)
@given(shops(), stalls, st.sampled_from((0.0, 0.3)))
def test_any_stalls_cost_only_time(shop, stalls, delays):
    events = tuple(Request(Stall(name, seconds), at=at) for at, name, seconds in sorted(stalls))
    run = LiveShop(shop, delays, events=events).finish()
    assert len(run.completed) == len(shop.jobs)


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_trap_layout_survives_delays_and_random_upsets(name):
    shop = scenario(name)
    run = LiveShop(shop, 0.3, events=random_upsets(shop, Random(name), 6, 150)).finish()
    assert run.min_distance >= 2 * shop.fleet.radius


def test_with_no_delays_the_run_keeps_the_pace_of_the_plan():
    run = LiveShop(lab()).finish()
    assert run.makespan == pytest.approx(run.planned_makespan, rel=0.05)
