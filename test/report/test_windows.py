from dataclasses import replace

import pytest

from shopfleet.checking.plan_check import check_plan
from shopfleet.files.shop_file import load_shop
from shopfleet.model.fleet import Fleet
from shopfleet.model.plan import Plan, Trip
from shopfleet.model.problem import Problem
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.model.shop import Machine, Vehicle
from shopfleet.production import planning
from shopfleet.report.blind import drive_blind
from shopfleet.report.subject import Subject
from shopfleet.report.windows import Clash, compare, find_clashes
from support.sample_results import route, sample_plan, sample_shop


def blind(shop, plan):
    return drive_blind(Subject(shop, plan), plan)


def test_the_sample_plan_is_valid_and_has_no_clash():
    assert check_plan(Problem.from_shop(sample_shop()), sample_plan()) == []
    assert find_clashes(sample_shop(), sample_plan().routes) == []


def test_on_shortest_paths_nobody_waits_and_they_clash():
    comparison = compare(Subject(sample_shop(), sample_plan()))
    assert comparison.before.routes["b"] == route(("h2", 0), ("in", 2, 3), ("x", 5), ("m2", 7, 8))
    assert comparison.clashes == [
        Clash(("in",), 1.75, 3.25, ("a", "b")),
        Clash(("x",), 4.75, 5.25, ("a", "b")),
    ]


def test_shortest_paths_still_respect_releases_and_maintenance():
    shop = replace(sample_shop(), machines={"M2": Machine(maintenance=((11, 13),))})
    shop = replace(shop, jobs={**shop.jobs, "J2": replace(shop.jobs["J2"], release=3)})
    plan = blind(shop, sample_plan())
    assert plan.trips[1].pickup == 3
    assert plan.operations[1].start == 13


def test_the_quickest_path_counts_turns():
    nodes = {"s": (0, 0), "zig": (1, 1), "zag": (2, 1), "zog": (3, 2), "bend": (5, 0), "t": (5, 3)}
    pairs = [
        ("s", "zig"),
        ("zig", "zag"),
        ("zag", "zog"),
        ("zog", "t"),
        ("s", "bend"),
        ("bend", "t"),
    ]
    shop = replace(
        sample_shop(),
        roadmap=Roadmap(nodes, tuple(Lane(*pair) for pair in pairs)),
        stations={"IN": "s", "M1": "t"},
        vehicles={"a": Vehicle("s")},
    )
    plan = Plan(99, (), (Trip("J1", 0, "a", "IN", "M1", 0, 99),))
    assert blind(shop, plan).routes["a"][1].node == "zig"
    sluggish = replace(shop, fleet=Fleet(acceleration=0.25, turn_rate=1))
    assert blind(sluggish, plan).routes["a"][1].node == "bend"


def test_opposite_directions_in_a_lane_clash_and_following_does_not():
    east = route(("in", 0), ("x", 2))
    assert find_clashes(sample_shop(), {"a": east, "b": route(("x", 1), ("in", 3))}) == [
        Clash(("in", "x"), 1, 2, ("a", "b"))
    ]
    assert find_clashes(sample_shop(), {"a": east, "b": route(("in", 1), ("x", 3))}) == []


def test_a_crowd_at_one_node_is_one_clash_and_none_in_a_yard():
    shop = sample_shop()
    routes = {name: route(("in", start, start + 5)) for start, name in enumerate("abc", 1)}
    assert find_clashes(shop, routes) == [Clash(("in",), 1.75, 7.25, ("a", "b", "c"))]
    with_yard = replace(shop, roadmap=replace(shop.roadmap, yards=frozenset({"in"})))
    assert find_clashes(with_yard, routes) == []


@pytest.mark.parametrize("name", ["lab", "lab_paper"])
def test_the_planner_resolves_the_labs_clashes_and_is_no_quicker_than_shortest_paths(name):
    shop = load_shop(name)
    plan = planning.plan(shop, evaluations=50)
    comparison = compare(Subject(shop, plan))
    assert comparison.clashes
    assert find_clashes(shop, plan.routes) == []
    assert comparison.before.makespan <= plan.makespan + 0.01
