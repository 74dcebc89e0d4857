"""Loaded vehicles that cannot deliver, dead ends, and floors that fall apart."""

from dataclasses import replace

import pytest

import shopfleet
from shopfleet.model.shop import Job
from support.live import LiveShop, carrier, small_shop

NODES = {"L": (0, -3), "c": (0, 0), "e": (4, 0), "M": (10, 0), "O": (10, 4), "p": (4, 2)}
NODES |= {"w": (-4, 0), "N": (-8, 0), "q": (-4, 2)}
LANES = "L-c c-e e-M M-O e-p c-w w-N w-q"


def two_wings(homes, **jobs):
    shop = small_shop(NODES, LANES, homes, {}, unload=None)
    return replace(shop, jobs=jobs)


def one_way(lanes, homes, jobs):
    """U unloads."""
    nodes = {"L": (0, 0), "M": (6, 0), "U": (6, 4), "r": (0, 4), "z": (9, 4)}
    return small_shop(nodes, lanes, homes, jobs, unload="U")


def trips_of(run, job):
    return [(trip.origin, trip.destination) for trip in run.actual.trips if trip.job == job]


def test_a_loaded_vehicle_that_is_cut_off_sets_its_part_down_and_does_other_work():
    shop = LiveShop(two_wings({"v": "p"}, A=Job(({"M": 5.0},), priority=5), B=Job(({"N": 5.0},))))
    shop.until(carrier)
    shop.accept("close_lane: [e, M]")
    shop.wait(5)
    cause = "no way to M: the lane between M and e is closed"
    assert shop.status.jobs["A"].detail == cause
    assert cause in shop.status.vehicles["v"].detail
    assert shop.status.jobs["B"].detail == "for v, which has A on board and cannot deliver it"
    shop.until(lambda status: status.completed == 1, seconds=70)
    assert shop.status.jobs["A"].detail == "no way from L to M: the lane between M and e is closed"
    shop.accept("open_lane: [e, M]")
    assert trips_of(shop.finish(), "A") == [("L", "L"), ("L", "M")]


def test_a_part_stays_on_board_if_the_lane_soon_opens_again():
    shop = LiveShop(two_wings({"v": "p"}, A=Job(({"M": 5.0},)), B=Job(({"N": 5.0},))))
    _, job = shop.until(carrier)
    shop.accept("close_lane: [L, c]")
    shop.accept("close_lane: [c, e]")
    shop.accept("close_lane: [c, w]")
    shop.wait(8)
    for lane in ("L, c", "c, e", "c, w"):
        shop.accept(f"open_lane: [{lane}]")
    assert len(trips_of(shop.finish(), job)) == 1


def test_a_vehicle_that_can_reach_no_station_says_why():
    shop = LiveShop(two_wings({"v": "L"}, A=Job(({"M": 5.0},))))
    shop.until(lambda _: shop.positions()["v"][0] > 0.5)
    shop.accept("close_lane: [e, M]")
    shop.accept("close_lane: [c, e]")
    shop.wait(60)
    assert shop.status.jobs["A"].detail.endswith("is closed")
    shop.accept("open_lane: [e, M]")
    assert shop.finish().completed == ("A",)


def test_both_sides_of_a_split_floor_work_at_once():
    west = {f"B{n}": Job(({"N": 5.0},)) for n in range(3)}
    urgent = Job(({"M": 5.0}, {"O": 5.0}), priority=5)
    shop = LiveShop(two_wings({"v": "L", "u": "q"}, A=urgent, **west))
    shop.until(lambda _: shop.positions()["v"][0] > 5)
    shop.accept("close_lane: [c, e]")
    ends = shop.finish().actual.job_ends
    assert ends["A"] < 50
    assert min(ends[name] for name in west) < 50


LOOP = "L>M M>U U>r r>L"


def test_a_part_is_delivered_into_a_dead_end_once_nothing_else_needs_the_vehicle():
    jobs = {"A": [{"M": 5.0}], "B": [{"M": 20.0}, {"L": 5.0}]}
    built = one_way("L-M M>U U>r r>L", {"v": "L"}, jobs)
    stays = Job(jobs["B"], release=20.0, is_delivered=False)
    shop = LiveShop(replace(built, jobs={**built.jobs, "B": stays}))
    shop.wait(1)
    shop.accept("close_lane: [U, r]")
    waits = shop.until(
        lambda status: "spare" in status.jobs["A"].detail and status.jobs["A"].detail
    )
    assert waits.endswith("no way back from U: the lane between U and r is closed")
    run = shop.finish()
    assert run.actual.trips[-1].destination == "U"


def test_a_job_that_is_left_behind_a_dead_end_names_the_lane():
    shop = LiveShop(one_way(LOOP, {"v": "L"}, {"A": [{"M": 5.0}], "B": [{"M": 5.0}]}))
    shop.wait(2)
    shop.accept("close_lane: [U, r]")
    shop.until(lambda status: status.completed == 1)
    shop.wait(2)
    (left,) = (job for job in shop.status.jobs.values() if job.state == "waiting")
    assert left.detail == "no vehicle can get to L: the lane between U and r is closed"
    shop.accept("open_lane: [U, r]")
    assert len(shop.finish().completed) == 2


def test_the_last_vehicle_stays_out_of_a_dead_end_for_a_machine_that_is_briefly_down():
    built = one_way("L-M M>U U>r r>L", {"v": "L"}, {"A": [{"M": 5.0}]})
    later = Job(({"L": 1.0}, {"M": 5.0}), is_delivered=False)
    shop = LiveShop(replace(built, jobs={**built.jobs, "B": replace(later, release=5.0)}))
    shop.wait(1)
    shop.accept("close_lane: [U, r]")
    shop.accept("machine_down: L")
    shop.wait(60)
    shop.accept("machine_up: L")
    assert len(shop.finish().completed) == 2


def test_a_vehicle_in_a_dead_end_makes_way_for_the_next():
    jobs = {"A": [{"M": 5.0}], "B": [{"M": 5.0}]}
    shop = LiveShop(one_way("L-M M>U U>z L-r z>r", {"v": "L", "u": "r"}, jobs))
    shop.wait(1)
    shop.accept("close_lane: [z, r]")
    assert len(shop.finish().completed) == 2


@pytest.mark.parametrize("lanes", ["L-M M>U", "L>M M>U", "L-M M>U U>z"])
def test_a_one_way_exit_is_run_as_it_is_planned(lanes):
    built = one_way(lanes, {"v": "L"}, {"A": [{"M": 5.0}]})
    run = LiveShop(built).finish()
    assert run.planned_makespan == pytest.approx(
        shopfleet.plan(built, evaluations=30).makespan, 0.01
    )


@pytest.mark.parametrize(
    ("lanes", "closed", "delivered"),
    [(LOOP, "U, r", 1), (f"{LOOP} U-z", "U, r", 2), (LOOP, "r, L", 2)],
)
def test_no_vehicle_is_sent_empty_into_a_dead_end_on_a_broken_loop(lanes, closed, delivered):
    shop = LiveShop(one_way(lanes, {"v": "L", "u": "r"}, {"A": [{"M": 5.0}], "B": [{"M": 5.0}]}))
    shop.until(lambda status: status.vehicles["u"].load)
    shop.accept(f"close_lane: [{closed}]")
    shop.until(lambda status: status.completed == delivered, seconds=100)
