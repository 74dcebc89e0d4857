"""The conflicts of Sun et al. 2023, section 3.2, each on a floor of its own."""

import pytest

from shopfleet.checking.conflicts import find_conflicts
from shopfleet.planning.solve import route
from support.routing import errands, floor, least_distance_within_headway, nodes_of

ARMS = {"w": (-4, 0), "e": (4, 0), "s": (0, -4), "n": (0, 4), "c": (0, 0)}


def resolve(roadmap, homes, *trips):
    problem, schedule = errands(roadmap, homes, *trips)
    plan = route(problem, schedule)
    assert least_distance_within_headway(problem, plan) >= 0.6 - 1e-6
    conflicts = [(c.kind, c.yielding, c.resolution) for c in find_conflicts(problem, plan)]
    return plan, {trip.vehicle: trip.dropoff for trip in plan.trips}, conflicts


def test_node_conflict_equation_15_the_second_waits_only_until_the_first_is_clear():
    roadmap = floor(ARMS, "w-c-e s-c-n")
    _, arrival, conflicts = resolve(roadmap, {"a": "w", "b": "s"}, ("a", "w", "e"), ("b", "s", "n"))
    assert arrival == {"a": 8, "b": pytest.approx(8 + 0.6 * 2**0.5 + 0.1, abs=2e-3)}
    assert conflicts == [("node", "b", "wait")]


def test_opposite_conflict_equation_16_the_second_waits_before_the_lane():
    nodes = {"w": (0, 0), "e": (10, 0), "aw": (0, 2), "ae": (10, 2), "bw": (0, -2), "be": (10, -2)}
    roadmap, homes = floor(nodes, "aw-w-e-ae bw-w e-be"), {"a": "aw", "b": "be"}
    plan, arrival, conflicts = resolve(roadmap, homes, ("a", "aw", "ae"), ("b", "be", "bw"))
    assert arrival["a"] == 14
    assert plan.routes["b"][1].arrive > plan.routes["a"][2].depart
    assert conflicts == [("opposite", "b", "wait")]


@pytest.mark.parametrize(("bypass", "resolution"), [(4, "detour"), (14, "wait")])
def test_wait_against_detour_equation_17_whichever_arrives_first(bypass, resolution):
    nodes = {"w": (0, 0), "e": (10, 0), "aw": (0, 2), "ae": (10, 2), "bw": (0, -2), "be": (10, -2)}
    nodes["round"] = (5, -2 - bypass * 1.5)
    roadmap, homes = floor(nodes, "aw-w-e-ae bw-w e-be be-round-bw"), {"a": "aw", "b": "be"}
    _, arrival, conflicts = resolve(roadmap, homes, ("a", "aw", "ae"), ("b", "be", "bw"))
    waiting, detour = 12.7 + 12, 2 * roadmap.length("be", "round")
    assert arrival["b"] == pytest.approx(min(waiting, detour), abs=0.3)
    assert conflicts == [("opposite", "b", resolution)]


@pytest.mark.parametrize(
    "lanes", ["w-c-e s-c-n", "w-c-e c-n"], ids=["crossing_equation_18", "t_junction_equation_19"]
)
def test_the_vehicle_nearer_the_junction_steps_aside(lanes):
    roadmap = floor(ARMS | {"w": (-12, 0)}, lanes)
    plan, arrival, conflicts = resolve(
        roadmap, {"a": "w", "b": "e"}, ("a", "w", "e"), ("b", "e", "w")
    )
    assert arrival["a"] == 16
    assert nodes_of(plan, "b", arrival["b"]) in ("e c n c w", "e c s c w")
    assert conflicts == [("opposite", "b", "step aside")]


def test_following_equation_20_two_share_a_lane_in_one_direction():
    nodes = {"p": (-1, 0), "q": (-3, 0), "w": (0, 0), "e": (20, 0), "x": (22, 0), "y": (20, 2)}
    roadmap = floor(nodes, "q-p-w-e-x e-y")
    _, arrival, conflicts = resolve(roadmap, {"a": "p", "b": "q"}, ("a", "p", "x"), ("b", "q", "y"))
    assert arrival == {"a": 23, "b": 25}
    assert conflicts == []


def test_an_idle_vehicle_is_listed_as_stepping_aside():
    roadmap = floor(ARMS, "w-c-e c-n")
    plan, arrival, conflicts = resolve(roadmap, {"a": "w", "b": "c"}, ("a", "w", "e"))
    assert (arrival["a"], nodes_of(plan, "b")) == (8, "c n")
    assert conflicts == [("node", "b", "step aside")]
