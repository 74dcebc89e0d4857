from dataclasses import replace

import pytest

from shopfleet.model.fleet import Fleet
from shopfleet.model.shop import Machine
from shopfleet.report.stops import find_stops
from shopfleet.report.subject import ReportSubject
from shopfleet.report.timeline import build_rows
from support.sample_results import (
    matrix_plan,
    matrix_shop,
    route,
    sample_plan,
    sample_run,
    sample_shop,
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
