"""Transport orders, due dates, setups, room at machines and mixed fleets in a running shop."""

from dataclasses import replace

import pytest

from shopfleet.model.roadmap import Lane
from shopfleet.model.shop import Job, Machine
from support.live import LiveShop, carrier, small_shop

NODES = {"a": (0, 0), "b": (3, 0), "c": (6, 0), "L": (0, -2), "M": (3, -2), "N": (6, -2)}
NODES |= {"p": (0, 2), "q": (3, 2), "S": (6, 2)}


def comb(jobs, homes=None, **machines):
    """Stations and bays on either side of the aisle a-b-c."""
    lanes = "a-b b-c a-L b-M c-N a-p b-q c-S"
    shop = small_shop(NODES, lanes, homes or {"v": "p"}, {})
    return replace(shop, jobs=jobs, machines=machines)


def warehouse(**jobs):
    return replace(comb(jobs), load_station=None, unload_station=None)


def with_figures(shop, name, **figures):
    return replace(
        shop, vehicles={**shop.vehicles, name: replace(shop.vehicles[name], figures=figures)}
    )


def is_in(job, state):
    return lambda status: status.jobs[job].state == state


def targets(run, job):
    return [trip.destination for trip in run.actual.trips if trip.job == job]


def test_a_shop_with_no_load_station_and_no_machine_carries_its_orders():
    shop = LiveShop(warehouse(T=Job((), origin="S", destination="L")))
    shop.accept("add_jobs: {U: {from: M, to: N}}")
    trips = shop.finish().actual.trips
    assert {(t.job, t.origin, t.destination) for t in trips} == {("T", "S", "L"), ("U", "M", "N")}


def test_a_transport_order_that_is_cancelled_on_board_goes_back():
    shop = LiveShop(warehouse(T=Job((), origin="S", destination="L")))
    shop.until(carrier)
    shop.accept("cancel_job: T")
    run = shop.finish()
    assert (run.cancelled, targets(run, "T")) == (("T",), ["S"])


def test_one_that_is_cancelled_while_it_is_unloaded_stays_there():
    shop = LiveShop(warehouse(T=Job((), origin="S", destination="L")))
    shop.until(lambda status: status.vehicles["v"].state == "unloading")
    shop.accept("cancel_job: T")
    assert targets(shop.finish(), "T") == ["L"]


def test_an_order_that_is_due_overtakes_the_others():
    shop = LiveShop(comb({f"J{n}": Job(({"M": 30.0},)) for n in range(4)}))
    shop.wait(2)
    shop.accept("add_jobs: {rush: {operations: [{M: 30}], due: 90}}")
    assert [operation.job for operation in shop.finish().actual.operations].index("rush") <= 1


def test_lateness_is_foreseen_and_then_told():
    shop = LiveShop(comb({"J": Job(({"M": 10.0},), due=70.0), "K": Job(({"N": 1.0},), release=99)}))
    shop.until(carrier)
    assert (shop.status.jobs["J"].due, shop.status.jobs["J"].lateness) == (70, 0)
    assert shop.status.jobs["K"].lateness is None
    shop.accept("stall: {vehicle: v, seconds: 40}")
    shop.until(is_in("J", "processing"))
    foreseen = shop.status.jobs["J"].lateness
    late = shop.finish().actual.job_ends["J"] - 70
    assert foreseen == pytest.approx(late, abs=2)
    assert shop.status.jobs["J"].lateness == shop.told("job_completed")[0].about["lateness"]
    assert (shop.status.jobs["J"].lateness, shop.status.late) == (pytest.approx(late), 1)


def two_families(setup=40.0):
    jobs = {"A": Job(({"M": 2.0},), family="steel"), "B": Job(({"M": 2.0},), 60.0, family="brass")}
    return comb(jobs, M=Machine(setup=setup))


def is_set_up(status):
    return status.machines["M"].state == "setup"


def test_a_setup_runs_before_its_part_arrives_and_lasts_through_restarts_and_replans(tmp_path):
    shop = LiveShop(two_families(), state=tmp_path / "state")
    shop.until(is_set_up)
    assert shop.status.machines["M"].job == "B"
    shop.wait(10)
    shop.simulation.restart("planner")
    shop.wait(10)
    shop.accept("machine_up: N")
    first, _ = shop.finish().actual.operations
    (started,), (finished,) = shop.told("setup_started"), shop.told("setup_finished")
    assert started.about == {"machine": "M", "job": "B", "family": "brass"}
    assert (started.time, finished.time) == pytest.approx((first.end, first.end + 40), abs=0.1)


def test_a_setup_that_a_breakdown_cuts_short_is_done_again():
    shop = LiveShop(two_families(60.0))
    shop.until(is_set_up)
    shop.wait(30)
    shop.accept("machine_down: M")
    up = shop.status.time
    shop.accept("machine_up: M")
    assert shop.finish().actual.operations[1].start >= up + 60
    assert len(shop.told("setup_interrupted")) == 1


def test_a_setup_for_a_job_that_is_cancelled_is_no_short_cut_to_the_next():
    table = {"steel": {"brass": 5.0, "glass": 70.0}, "brass": {"glass": 5.0}}
    shop = LiveShop(two_families(table))
    shop.until(lambda _: shop.told("setup_finished"))
    shop.accept("cancel_job: B")
    shop.accept("add_jobs: {C: {operations: [{M: 2}], family: glass}}")
    first, second = shop.finish().actual.operations
    assert second.start - first.end == pytest.approx(70, abs=0.1)


TWO = {"v": "p", "w": "q"}
ONE_PLACE = Machine(capacity=1)


def test_a_loaded_vehicle_waits_for_room_and_says_so():
    jobs = {name: Job(({"M": 20.0},), is_delivered=False) for name in "AB"}
    shop = LiveShop(comb(jobs, TWO, M=Machine(confirm=True, capacity=1)))
    first = shop.until(lambda status: status.machines["M"].job)
    shop.wait(28)
    status = shop.status
    assert (status.machines["M"].parts, status.machines["M"].capacity) == (1, 1)
    assert [v.detail for v in status.vehicles.values() if v.load] == [
        f"for room at M, which holds {first}"
    ]
    for _ in jobs:
        shop.until(lambda status: status.machines["M"].state == "working")
        shop.accept("confirm: {machine: M}")
    assert len(shop.finish().actual.trips) == 2


def test_a_part_for_a_machine_that_stays_full_is_set_down():
    jobs = {name: Job(({"M": 10.0},), is_delivered=False) for name in "AB"}
    shop = LiveShop(comb(jobs, M=Machine(confirm=True, capacity=1)))
    first = shop.until(lambda status: status.machines["M"].job)
    _, second = shop.until(carrier)
    shop.until(lambda status: status.vehicles["v"].load is None, seconds=120)
    shop.accept("add_jobs: {C: [{N: 1}]}")
    shop.until(is_in("C", "completed"))
    assert shop.status.jobs[second].detail == f"M is full, with {first}"
    for _ in jobs:
        shop.until(lambda status: status.machines["M"].state == "working")
        shop.accept("confirm: {machine: M}")
    shop.finish()


def test_a_part_that_cannot_go_on_does_not_keep_its_machine_from_others():
    jobs = {"A": Job(({"M": 5.0}, {"N": 5.0})), "B": Job(({"M": 5.0},), release=20.0)}
    shop = LiveShop(comb(jobs, M=ONE_PLACE, N=ONE_PLACE))
    shop.until(is_in("A", "processing"))
    shop.accept("machine_down: N")
    shop.until(is_in("B", "completed"), seconds=100)
    assert (shop.status.jobs["A"].place, shop.status.jobs["A"].detail) == ("L", "N is down")
    shop.accept("machine_up: N")
    shop.finish()


@pytest.mark.parametrize("homes", [{"v": "p"}, TWO])
def test_full_machines_that_wait_for_each_other_are_untangled(homes):
    jobs = {"A": Job(({"M": 5.0}, {"N": 5.0})), "B": Job(({"N": 5.0}, {"M": 5.0}))}
    shop = LiveShop(comb(jobs, homes, M=ONE_PLACE, N=ONE_PLACE))
    shop.accept("part_at: {job: A, station: M}")
    shop.accept("part_at: {job: B, station: N}")
    assert len(shop.finish().actual.trips) <= 5  # At most one set-down.


def test_a_machine_that_is_overfilled_by_hand_takes_no_more_until_it_has_room():
    shop = LiveShop(comb({name: Job(({"M": 10.0},)) for name in "ABC"}, M=ONE_PLACE))
    for name in "AB":
        shop.accept(f"part_at: {{job: {name}, station: M}}")
    shop.wait(2)
    assert shop.status.machines["M"].parts == 2
    trips = shop.finish().actual.trips
    assert [trip.job for trip in trips if "M" in (trip.origin, trip.destination)][2:] == ["C", "C"]


def test_each_vehicle_handles_parts_in_its_own_way():
    jobs = {name: Job((), origin="S", destination="N", vehicles=(name,)) for name in TWO}
    built = with_figures(comb(jobs, TWO), "v", load_time=200.0)
    shop = LiveShop(with_figures(built, "w", confirm_handling=True))
    for _ in range(2):
        shop.until(lambda status: "confirm" in status.vehicles["w"].detail)
        shop.accept("confirm: {vehicle: w}")
    (trip,) = (trip for trip in shop.finish().actual.trips if trip.job == "v")
    assert trip.vehicle == "v"
    assert 200 < trip.dropoff - trip.pickup < 230


def test_a_job_whose_vehicles_are_out_or_removed_says_so():
    shop = LiveShop(comb({"A": Job(({"M": 5.0},), vehicles=("w",)), "B": Job(({"N": 5.0},))}, TWO))
    shop.accept("vehicle_out: w")
    shop.until(is_in("B", "completed"))
    assert shop.status.jobs["A"].detail == "for a vehicle that may carry it: w is out of service"
    shop.accept("remove_vehicle: w")
    shop.wait(3)
    assert shop.status.jobs["A"].detail == "for a vehicle that may carry it: w has been removed"
    shop.accept("add_vehicle: {w: {home: q}}")
    shop.finish()


def test_a_small_vehicle_passes_a_stopped_one_where_a_large_one_cannot():
    nodes = {"L": (0, 0), "a": (3, 0), "b": (6, 0), "M": (9, 0), "p": (3, 2), "q": (3, -2)}
    nodes |= {"r": (6, 0.9)}
    homes = {"small": "p", "large": "q", "broken": "r"}
    built = small_shop(nodes, "L-a a-b b-M a-p a-q b-r", homes, {}, unload=None)
    jobs = {"A": Job(({"M": 1.0},), 5.0), "B": Job(({"M": 1.0},), 5.0, vehicles=("large",))}
    shop = LiveShop(replace(with_figures(built, "large", radius=0.6), jobs=jobs))
    shop.accept("vehicle_out: broken")
    shop.until(is_in("A", "completed"))
    assert shop.status.jobs["B"].detail == "no way from L to M: broken is in the way"
    shop.accept("remove_vehicle: broken")
    shop.finish()


def test_a_detour_keeps_to_the_lanes_that_each_vehicle_may_use():
    built = comb({"A": Job(({"N": 1.0},), vehicles=("v",)), "B": Job(({"N": 1.0},))}, TWO)
    lanes = (*built.roadmap.lanes, Lane("M", "N", vehicles=frozenset("w")))
    shop = LiveShop(replace(built, roadmap=replace(built.roadmap, lanes=lanes)))
    shop.accept("close_lane: [b, c]")
    shop.until(is_in("B", "completed"))
    assert shop.status.jobs["A"].detail.endswith("to N: the lane between b and c is closed")
    shop.accept("open_lane: [b, c]")
    assert "M" not in [visit.node for visit in shop.finish().actual.routes["v"]]


def test_parts_go_on_where_every_station_in_reach_has_little_room():
    either = {"M": 3.0, "N": 3.0}
    jobs = {"A": Job((either, either))}
    shop = LiveShop(comb(jobs, M=ONE_PLACE, N=ONE_PLACE, S=ONE_PLACE))
    shop.until(lambda _: shop.status.vehicles["v"].load and shop.positions()["v"][0] > 1)
    shop.accept("close_lane: [a, L]")
    shop.until(lambda status: status.jobs["A"].operations_done == 2, seconds=60)
    shop.accept("open_lane: [a, L]")
    assert len(shop.finish().actual.trips) == 2
