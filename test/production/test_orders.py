from dataclasses import replace

from shopfleet.model.shop import Job
from support.live import LiveShop, carrier, lab


def test_a_new_order_is_planned_while_the_vehicles_keep_moving():
    shop = LiveShop(lab())
    shop.until(lambda status: status.time > 15)
    vehicle, _ = shop.until(
        lambda status: (
            (found := carrier(status))
            and shop.world.odometry(found[0]).speed > 0.99
            and len(status.vehicles[found[0]].planned) > 2
            and found
        )
    )
    shop.accept("add_jobs: {J6: [{M1: 5}]}")
    while len(shop.told("planned")) < 2:
        assert shop.world.odometry(vehicle).speed > 0
        shop.wait(0.05)
    assert "J6" in shop.finish().completed


def test_an_order_is_not_picked_up_before_its_release():
    shop = LiveShop(replace(lab(), jobs={}))
    shop.accept("add_jobs: {late: {operations: [{M4: 5}], release: 200}}")
    shop.wait(30)
    assert shop.status.jobs["late"].detail == "until its release at 200 s"
    assert 200 <= shop.finish().actual.trips[0].pickup < 201


def test_an_urgent_order_overtakes_the_others():
    shop = LiveShop(replace(lab(), jobs={f"J{n}": Job(({"M4": 40.0},)) for n in range(8)}))
    shop.wait(5)
    shop.accept("add_jobs: {rush: {operations: [{M4: 40}], priority: 5}}")
    order = [operation.job for operation in shop.finish().actual.operations]
    assert order.index("rush") <= 2


def test_cancelling_before_pickup_needs_no_trip():
    shop = LiveShop(lab())
    shop.wait(0.5)
    shop.accept("cancel_job: J3")
    run = shop.finish()
    assert run.cancelled == ("J3",)
    assert all(trip.job != "J3" for trip in run.actual.trips)


def test_a_part_cancelled_on_board_goes_to_the_unload_station():
    shop = LiveShop(lab())
    _, job = shop.until(carrier)
    shop.accept(f"cancel_job: {job}")
    run = shop.finish()
    assert run.cancelled == (job,)
    assert [trip.destination for trip in run.actual.trips if trip.job == job] == ["L/U"]
    assert all(operation.job != job for operation in run.actual.operations)


def test_a_part_cancelled_on_a_machine_leaves_after_that_operation():
    shop = LiveShop(lab())
    shop.until(lambda status: status.jobs["J1"].state == "processing")
    shop.accept("cancel_job: J1")
    run = shop.finish()
    assert [op.machine for op in run.actual.operations if op.job == "J1"] == ["M2"]
    assert [trip.destination for trip in run.actual.trips if trip.job == "J1"] == ["M2", "L/U"]


def test_with_no_unload_station_a_part_cancelled_on_board_goes_back():
    shop = LiveShop(replace(lab(), unload_station=None))
    _, job = shop.until(carrier)
    shop.accept(f"cancel_job: {job}")
    assert [t.destination for t in shop.finish().actual.trips if t.job == job] == ["L/U"]


def test_a_repeated_id_is_answered_again_and_has_no_second_effect():
    shop = LiveShop(lab())
    first = shop.send("{id: a, machine_down: M1}")
    shop.accept("machine_up: M1")
    again = shop.send("{id: a, machine_down: M1}")
    assert (again.event, again.id, again.message) == ("accepted", "a", first.message)
    assert shop.status.machines["M1"].state == "idle"


def test_a_refused_command_says_why_and_changes_nothing():
    shop = LiveShop(lab())
    shop.wait(1)
    for text, reason in {
        "add_jobs: {J6: [{M1: 5}], J7: [{M9: 5}]}": "unknown machine 'M9'",
        "add_jobs: {J6: [{M1: 5}], J1: [{M1: 5}]}": "a job J1 already",
        "add_jobs: {J6: [{M1: -5}]}": "-5",
        "cancel_job: J9": "no job J9",
        "vehicle_out: agv9": "agv9 is unknown",
        "close_lane: ['1', '18']": "no lane",
        "confirm: {machine: M1}": "by the clock",
        "{at: 500, cancel_job: J1}": "events files",
        '{"id": "\\ud800", "cancel_job": "J1"}': "",
        "{machine_down: [": "",
    }.items():
        answer = shop.send(text)
        assert answer.event == "refused"
        assert reason in answer.message
    assert shop.send("{id: mine, machine_dawn: M1}").id == "mine"
    shop.wait(2)
    assert list(shop.status.jobs) == list(lab().jobs)
    assert len(shop.told("planned")) == 1
