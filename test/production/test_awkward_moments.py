"""Commands and faults that come at the worst time or place."""

import math

from shopfleet.model.commands import Obstacle, Request, SetLane
from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import Pose
from shopfleet.production import ending
from support.live import LiveShop, small_shop

ONE_JOB = {"J": [{"M": 5.0}]}


def with_detour(depth, **homes):
    """From L to M along a-b, or round by c and d. A bay, p, lies beside b."""
    nodes = {"L": (0, 0), "a": (2, 0), "b": (10, 0), "M": (12, 0), "p": (10, -1.5)}
    nodes |= {"c": (2, depth), "d": (10, depth)}
    return small_shop(nodes, "L-a a-b b-M a-c c-d d-b b-p", {"v": "L", **homes}, ONE_JOB)


def test_a_lane_that_closes_during_a_search_is_not_entered():
    closures = (
        Request(SetLane(("a", "b"), False), at=2),
        Request(SetLane(("a", "c"), False), at=2.2),
    )
    shop = LiveShop(with_detour(10), events=closures)
    for _ in range(100):
        shop.wait(0.25)
        assert shop.positions()["v"][1] < 0.01


def test_a_long_detour_is_not_given_up_when_the_obstacle_is_forgotten():
    shop = LiveShop(with_detour(40), events=(Request(Obstacle(6, 0, 0.2, 1e5), at=0),))
    assert shop.finish().makespan < 300


def test_a_simulation_ends_though_an_obstacle_blocks_the_only_way_for_good(monkeypatch):
    monkeypatch.setattr(ending, "LONGEST_FAULT", 300.0)
    line = small_shop({"L": (0, 0), "M": (6, 0)}, "L-M", {"v": "L"}, ONE_JOB)
    shop = LiveShop(line, events=(Request(Obstacle(3, 0, 0.2, 1e5), at=0),))
    shop.until(lambda status: status.phase == "finished", seconds=400)
    assert shop.simulation.record().unfinished == ("J",)


def test_a_vehicle_pushed_onto_a_lane_and_switched_off_is_still_avoided():
    shop = LiveShop(with_detour(4, w="p"))
    shop.accept("vehicle_out: w")
    shop.wait(1.5)
    shop.world.jump_odometry("w", Pose(-3, 1.5, 0))
    shop.wait(1)
    shop.simulation.agents["w"].on_odometry = lambda *_: None
    route = [visit.node for visit in shop.finish().actual.routes["v"]]
    assert route[:9] == ["L", "a", "c", "d", "b", "M", "b", "d", "c"]


def test_a_vehicle_that_was_moved_while_loading_needs_word_of_its_part():
    shop = LiveShop(with_detour(4))
    shop.until(lambda status: status.vehicles["v"].state == "loading")
    shop.accept("vehicle_out: v")
    shop.world.carry("v", Pose(6, 0, 0))
    shop.world.jump_odometry("v", Pose(6, 0, 0))
    shop.wait(1)
    assert "part_at" in shop.send("vehicle_in: v").message
    shop.accept("part_at: {job: J, station: L}")
    shop.accept("vehicle_in: v")
    assert shop.finish().completed == ("J",)


def test_vehicles_that_were_stopped_side_by_side_in_a_yard_go_on():
    nodes = {"L": (0, 0), "A": (3, 0), "B": (0, 3), "U": (3, 3)}
    jobs = {"J1": [{"A": 2.0}], "J2": [{"B": 2.0}]}
    shop = LiveShop(
        small_shop(nodes, "L-A L-B A-U B-U", {"a": "L", "b": "L"}, jobs, Fleet(), "U", "LU")
    )
    while any(math.dist(point, nodes["U"]) > 0.35 for point in shop.positions().values()):
        assert shop.world.time < 30
        shop.wait(0.05)
    for command, seconds in (("vehicle_out", 5), ("vehicle_in", 0)):
        for vehicle in "ab":
            shop.simulation.planner.on_command(shop.world.time, f"{command}: {vehicle}")
        shop.wait(seconds)
    assert shop.finish().makespan < 20
