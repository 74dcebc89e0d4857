"""A vehicle's state stays small, though the vehicle lists every action that it gets."""

import pytest

from shopfleet.vehicle.drivers.vda5050.protocol.link import Received
from support.vda5050_bench import start, under_way
from support.vda5050_factsheets import factsheet

VERSIONS = ["2.1.0", "3.0.0"]
LARGEST = {"2.1.0": 7000, "3.0.0": 2000}


def pass_hours(bench, vehicle, hours):
    """In strides, since nothing moves."""
    while vehicle.time < hours * 3600:
        vehicle.time += 0.9
        bench.step()


@pytest.mark.parametrize("version", VERSIONS)
def test_over_a_long_drive(version):
    bench, vehicle = start(version)
    bench.new_course("a", "b", "c", "d", end=0)
    bench.creep_to(400)
    print(version, vehicle.largest_state, "bytes,", f"{vehicle.time:.0f} s")
    assert vehicle.largest_state < LARGEST[version]
    assert vehicle.time < 1.05 * 400
    assert "cancelOrder" not in vehicle.instant_types()


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("stops", [("a",), ("a", "b", "c")], ids=["parked", "with a horizon"])
def test_while_idle_even_if_it_speaks_only_when_asked(version, stops):
    bench, vehicle = start(version)
    vehicle.state_interval = 1e9
    bench.new_course(*stops, end=4 * (len(stops) > 1))
    bench.until_arrived()
    place = vehicle.place
    pass_hours(bench, vehicle, 2)
    assert vehicle.instant_types().count("stateRequest") > 200
    assert vehicle.largest_state < LARGEST[version]
    assert (vehicle.place, bench.until_arrived().detail) == (place, "")


@pytest.mark.parametrize(
    "overrides", [{}, {"safetyState": {"eStop": "NONE", "fieldViolation": True}}, {"driving": 7}]
)
def test_a_vehicle_that_stands_in_mid_order_is_soon_left_alone(overrides):
    bench, vehicle = under_way()
    bench.change(hold="wait")
    bench.until(standing=True)
    bench.change(hold=None if overrides else "wait")
    vehicle.overrides = overrides
    pass_hours(bench, vehicle, 0.5)
    assert vehicle.instant_types().count("stateRequest") < 15
    assert vehicle.most_actions < 90


@pytest.mark.parametrize("version", VERSIONS)
def test_over_many_holds(version):
    bench, vehicle = start(version)
    bench.new_course("a", "b", "c", "d", end=0)
    for _ in range(100):
        bench.grant_to(bench.report.progress + 2)
        for hold in (None, "wait"):
            bench.change(hold=hold)
            bench.run(0.7)
    assert vehicle.instant_types().count("startPause") > 80
    assert vehicle.largest_state < 1.2 * LARGEST[version]


@pytest.mark.parametrize(
    ("version", "array"), [("2.1.0", "state.actionStates"), ("3.0.0", "state.instantActionStates")]
)
def test_within_the_limit_of_its_factsheet(version, array):
    bench, vehicle = start(version, factsheet=factsheet(version, arrays={array: 8}))
    bench.new_course("a", "b", "c", "d", end=0)
    bench.creep_to(60)
    assert vehicle.most_actions <= 8


def test_a_vehicle_that_keeps_its_list_through_new_orders_is_not_flooded_with_them():
    bench, vehicle = start()
    ended = [{"actionId": str(number), "actionStatus": "FINISHED"} for number in range(70)]
    vehicle.overrides = {"actionStates": ended}
    bench.new_course("a")
    bench.run(60)
    assert len(vehicle.orders()) == 1


def test_one_that_sends_its_position_by_itself_is_not_asked_while_it_drives():
    bench, vehicle = start()
    bench.new_course("a", "b", "c", (4.0, 20.0))
    while bench.report.progress < 20:
        bench.run(0.2)
        vehicle.inject(Received("visualization", vehicle.visualization()))
    assert "stateRequest" not in vehicle.instant_types()
