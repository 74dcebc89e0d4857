from dataclasses import replace

import pytest

from shopfleet.checking.run_check import check_run
from shopfleet.model.fleet import Fleet
from shopfleet.model.plan import Operation, Plan, Run, Trip, Visit
from shopfleet.model.shop import Job, Machine, Shop, Vehicle

JOB = Job(({"M": 4},))
SHOP = Shop({"J": JOB, "K": JOB}, {"a": Vehicle(), "b": Vehicle()}, "L", fleet=Fleet(unload_time=1))
WORK = (Operation("J", 0, "M", 6, 10), Operation("K", 0, "M", 12, 16))
FIRST, SECOND = Trip("J", 0, "a", "L", "M", 0, 6), Trip("K", 0, "b", "L", "M", 0, 8)
RUN = Run(Plan(16, WORK, (FIRST, SECOND)), None, 16, 0.7, ("J", "K"), (), ())


def with_trips(*trips, routes=None):
    return replace(RUN, actual=Plan(16, WORK, trips, routes))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"machines": {"M": Machine(setup=3)}}, "M needs 3 s to set up from J to K"),
        ({"machines": {"M": Machine(capacity=1)}}, "M: holds 2 parts"),
        ({"jobs": {"J": replace(JOB, vehicles=("b",)), "K": JOB}}, "J[0]: a may not carry it"),
        ({"vehicles": {"a": Vehicle(figures={"radius": 0.5}), "b": Vehicle()}}, "need 0.8 m"),
        ({"vehicles": {"a": Vehicle()}}, "unknown vehicle b"),
    ],
)
def test_a_run_answers_for_the_rules_that_no_delay_excuses(change, words):
    assert check_run(SHOP, RUN) == []
    (fault,) = check_run(replace(SHOP, **change), RUN)
    assert words in fault


def test_a_job_that_came_later_answers_to_the_same_rules():
    shop = replace(SHOP, jobs={"J": JOB}, machines={"M": Machine(setup=3)})
    assert check_run(shop, replace(RUN, added_jobs={"K": replace(JOB, family="J")})) == []
    assert "set up from J to K" in check_run(shop, replace(RUN, added_jobs={"K": JOB}))[0]
    assert check_run(shop, RUN) == []  # An older file does not say what K's family was.


def test_a_part_that_is_set_down_on_its_way_takes_no_room():
    shop = replace(SHOP, machines={"M": Machine(capacity=1)})
    assert check_run(shop, with_trips(FIRST, SECOND, Trip("K", 0, "b", "M", "M", 10, 12))) == []


def test_a_vehicle_that_came_later_counts_with_its_own_radius():
    run = with_trips(FIRST, replace(SECOND, vehicle="new"), routes={"new": (Visit("n", 0, 0),)})
    run = replace(run, added_vehicles={"new": Vehicle("n", figures={"radius": 0.1})})
    assert check_run(SHOP, replace(run, min_distance=0.4)) == []
    assert "need 0.4 m" in check_run(SHOP, replace(run, min_distance=0.39))[0]


def test_the_least_distance_is_that_of_the_two_smallest_vehicles():
    shop = replace(SHOP, vehicles=SHOP.vehicles | {"big": Vehicle(figures={"radius": 2})})
    assert check_run(shop, RUN) == []


def test_a_battery_may_use_its_reserve_but_not_run_empty():
    assert check_run(SHOP, replace(RUN, min_charge=0.01)) == []
    assert check_run(SHOP, replace(RUN, min_charge=0)) == ["a battery ran empty"]
