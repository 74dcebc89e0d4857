from dataclasses import replace

from shopfleet.model.commands import Request, SetMachine
from shopfleet.model.shop import Job, Machine
from support.live import LiveShop, carrier, lab


def one_job(*operations, **changes):
    return replace(lab(), jobs={"J": Job(operations)}, **changes)


def processing(status):
    return status.jobs["J"].state == "processing"


def test_work_moves_to_an_alternative_when_a_machine_goes_down():
    shop = LiveShop(one_job({"M4": 20.0, "M3": 60.0}))
    shop.until(processing)
    shop.accept("machine_down: M4")
    run = shop.finish()
    assert [operation.machine for operation in run.actual.operations] == ["M3"]
    assert [trip.destination for trip in run.actual.trips] == ["M4", "M3", "L/U"]


def test_an_interrupted_operation_waits_for_its_machine_and_is_done_again():
    shop = LiveShop(one_job({"M4": 20.0}))
    shop.until(processing)
    shop.wait(15)
    shop.accept("machine_down: M4")
    shop.wait(30)
    assert (shop.status.jobs["J"].state, shop.status.jobs["J"].detail) == ("waiting", "M4 is down")
    up = shop.status.time
    shop.accept("machine_up: M4")
    (operation,) = shop.finish().actual.operations
    assert operation.start >= up
    assert round(operation.end - operation.start, 6) == 20


def test_a_part_bound_for_a_machine_that_is_down_is_left_there_to_free_the_vehicle():
    shop = LiveShop(one_job({"M4": 20.0}))
    shop.until(carrier)
    shop.accept("machine_down: M4")
    shop.until(lambda status: status.jobs["J"].place == "M4")
    shop.wait(5)
    assert shop.status.jobs["J"].detail == "M4 is down"


def test_a_machine_that_never_returns_ends_the_run_with_its_jobs_unfinished():
    shop = LiveShop(lab(), events=(Request(SetMachine("M1", up=False), at=1),))
    run = shop.simulation.run()
    assert run.unfinished == ("J3", "J4")
    assert run.completed == ("J1", "J2", "J5")


def test_an_operation_that_runs_late_does_not_run_into_maintenance():
    shop = LiveShop(one_job({"M4": 20.0}, machines={"M4": Machine(maintenance=((50.0, 90.0),))}))
    vehicle, _ = shop.until(carrier)
    assert shop.status.expected_makespan < 90
    shop.accept(f"stall: {{vehicle: {vehicle}, seconds: 20}}")
    shop.until(lambda status: status.machines["M4"].state == "maintenance")
    assert 90 <= shop.finish().actual.operations[0].start < 91


def test_a_confirming_machine_ends_on_the_command_and_not_by_the_clock():
    shop = LiveShop(one_job({"M4": 5.0}, machines={"M4": Machine(confirm=True)}))
    shop.until(processing)
    assert shop.told("operation_started")[0].about == {"job": "J", "index": 0, "machine": "M4"}
    shop.wait(60)
    assert shop.status.jobs["J"].detail == "waits for confirm"
    assert shop.send("confirm: {machine: M4, job: other}").event == "refused"
    shop.accept("confirm: {machine: M4}")
    (operation,) = shop.finish().actual.operations
    assert operation.end - operation.start > 60


def test_loading_and_unloading_can_wait_for_confirmation():
    shop = LiveShop(one_job({"M4": 5.0}, fleet=replace(lab().fleet, confirm_handling=True)))
    for stop, seconds in enumerate((30, 1, 1, 30)):
        vehicle = shop.until(
            lambda status: [n for n, v in status.vehicles.items() if "confirm" in v.detail]
        )[0]
        where = shop.positions()[vehicle]
        shop.wait(seconds)
        assert shop.positions()[vehicle] == where
        assert len(shop.told("loaded") + shop.told("unloaded")) == stop
        shop.accept(f"confirm: {{vehicle: {vehicle}}}")
    assert shop.finish().completed == ("J",)
