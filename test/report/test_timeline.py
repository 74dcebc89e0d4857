from dataclasses import replace

import pytest

from shopfleet.model.fleet import Fleet
from shopfleet.model.plan import Charge
from shopfleet.model.shop import Machine
from shopfleet.report.stops import find_stops
from shopfleet.report.subject import ReportSubject
from shopfleet.report.timeline import DueMark, build_rows
from support.sample_results import (
    changing_run,
    cramped,
    matrix_plan,
    matrix_shop,
    route,
    rules_plan,
    rules_shop,
    sample_plan,
    sample_run,
    sample_shop,
    warehouse,
)


def rows_of(shop, result):
    return {row.name: row for row in build_rows(ReportSubject(shop, result))}


def spans(bars):
    return [(bar.kind, bar.start, bar.end) for bar in bars]


def test_a_vehicle_waits_drives_empty_and_carries():
    row = rows_of(sample_shop(), sample_plan())["b"]
    assert spans(row.bars) == [("waiting", 0, 2), ("empty", 2, 4), ("loaded", 4, 13)]
    assert spans(row.marks) == [("handling", 4, 5), ("waiting", 7, 10), ("handling", 12, 13)]
    assert row.seconds() == {"waiting": 5, "empty": 2, "loaded": 4, "handling": 2}


def test_standing_before_the_part_is_ready_is_idle_not_waiting():
    shop = sample_shop()
    shop = replace(shop, jobs={**shop.jobs, "J2": replace(shop.jobs["J2"], release=1.5)})
    assert spans(rows_of(shop, sample_plan())["b"].bars)[0] == ("waiting", 1.5, 2)


def test_driving_off_to_park_is_an_empty_trip_for_no_job():
    plan = sample_plan()
    routes = {**plan.routes, "a": (*plan.routes["a"][:-1], *route(("m1", 7, 14), ("x", 16)))}
    last = rows_of(sample_shop(), replace(plan, routes=routes))["a"].bars[-1]
    assert (last.kind, last.start, last.end, last.job) == ("empty", 14, 16, None)


def test_a_travel_matrix_gives_the_empty_trips():
    assert spans(rows_of(matrix_shop(), matrix_plan())["a"].bars) == [
        ("loaded", 0, 6),
        ("empty", 6, 10),
        ("waiting", 10, 12),
        ("loaded", 12, 18),
    ]


def test_maintenance_shows_until_the_chart_ends():
    shop = replace(
        sample_shop(), machines={"M2": Machine(maintenance=((1, 3), (17, 50), (60, 70)))}
    )
    assert spans(rows_of(shop, sample_plan())["M2"].bars) == [
        ("maintenance", 1, 3),
        ("work", 13, 17),
        ("maintenance", 17, 18),
    ]


def test_a_run_shows_an_operation_where_it_was_done_and_where_it_was_planned():
    rows = rows_of(sample_shop(), sample_run())
    assert [bar.job for bar in rows["M2"].bars] == ["J1"]
    assert [bar.job for bar in rows["M1"].planned] == ["J1"]


@pytest.mark.parametrize(("extra", "count"), [(0, 0), (2, 1)])
def test_time_for_a_corner_is_no_stop(extra, count):
    fleet = Fleet(acceleration=1, turn_rate=1)
    leaves = (
        2.5 + fleet.braking_time(1) + fleet.turning_time(1.5708) + fleet.starting_time(1) + extra
    )
    visits = route(("h1", 0, 0.5), ("in", 2.5, leaves), ("h2", leaves + 2))
    assert len(find_stops(replace(sample_shop(), fleet=fleet), "a", visits)[:-1]) == count


def test_a_stall_within_a_lane_is_a_stop():
    assert find_stops(sample_shop(), "a", route(("h1", 0), ("in", 30)))[0] == (2, 30)


def test_a_setup_comes_just_before_its_operation_and_goes_round_maintenance():
    shop = rules_shop()
    assert spans(rows_of(shop, rules_plan())["M2"].bars)[1] == ("setup", 20, 23)
    serviced = replace(shop.machines["M2"], setup=1.5, maintenance=((21, 22),))
    bars = rows_of(replace(shop, machines={"M2": serviced}), rules_plan())["M2"].bars
    assert spans(bars)[1:-1] == [("setup", 20.5, 21), ("maintenance", 21, 22), ("setup", 22, 23)]


def test_charging_is_not_waiting_and_handling_takes_the_vehicles_own_time():
    row = rows_of(rules_shop(), rules_plan())["b"]
    assert spans(row.bars) == [("charging", 0, 8), ("empty", 8, 10), ("loaded", 10, 17)]
    assert spans(row.marks) == [("handling", 10, 11), ("handling", 15, 17)]


def test_charging_with_a_part_on_board_is_counted_once():
    plan = replace(sample_plan(), charges=(Charge("b", "x", 8, 10),))
    seconds = rows_of(sample_shop(), plan)["b"].seconds()
    assert seconds == {"waiting": 3, "empty": 2, "loaded": 4, "handling": 2, "charging": 2}


def test_a_due_date_is_on_the_row_where_its_job_ends():
    rows = rows_of(rules_shop(), changing_run())
    assert rows["M2"].due == [DueMark("J1", 25, 11)]
    assert rows["c"].due == [DueMark("T", 28, 2)]


def test_an_added_vehicle_does_not_wait_before_it_is_there():
    assert spans(rows_of(rules_shop(), changing_run())["c"].bars)[0] == ("empty", 12, 18)


def test_a_warehouse_has_no_rows_for_its_stations():
    assert list(rows_of(*warehouse())) == ["a"]


def test_a_wait_for_a_full_machine_says_so():
    wait = rows_of(*cramped())["b"].marks[1]
    assert (wait.start, wait.end, wait.detail) == (13, 18, "for room at M2")
