"""The schemas of /fleet/status and /fleet/events describe what a fleet really sends."""

import json
import typing
from dataclasses import replace

import pytest

from shopfleet import NoPlanError
from shopfleet.files import wire
from shopfleet.model.fleet import Battery
from shopfleet.model.shop import Job, Machine, Vehicle
from shopfleet.model.status import FleetEvent, JobStatus, MachineStatus, Status, VehicleStatus
from support.live import LiveShop, lab, quick_solver, small_shop
from support.manual import validator


def events_of_setups_and_charges():
    nodes = {"L": (0, 0), "a": (3, 0), "M": (6, 0), "p": (3, 3)}
    shop = replace(
        small_shop(nodes, "L-a a-M a-p", {}, {}),
        jobs={name: Job(({"M": 1},), due=5) for name in "JK"},
        vehicles={"one": Vehicle("p", figures={"battery": Battery(400, 100)}, charge=0.2)},
        machines={"M": Machine(setup=30)},
        chargers=("p",),
    )
    live = LiveShop(shop)
    with pytest.MonkeyPatch.context() as broken_charger:
        broken_charger.setattr(live.world, "set_charging", lambda *_: None)
        live.until(lambda _: live.told("charging_failed"))
    live.until(lambda status: status.machines["M"].state == "setup")
    live.accept("machine_down: M")
    live.accept("machine_up: M")
    live.simulation.run()
    return live.events


@pytest.fixture(scope="module")
def sent():
    """The messages of two runs in which every kind of event occurs."""
    failures = []

    def solver(*arguments):
        if failures:
            raise failures[0]
        return quick_solver(*arguments)

    live = LiveShop(lab(), solver=solver)
    statuses = [live.status]

    def watch_until(condition):
        return live.until(lambda status: statuses.append(status) or condition(status))

    busy = watch_until(lambda s: [name for name, m in s.machines.items() if m.job])[0]
    failures.append(NoPlanError("shut in"))
    live.accept(f"machine_down: {busy}")
    watch_until(lambda _: live.told("no_plan"))
    failures.clear()
    for _ in range(2):
        live.accept(f"{{id: once, machine_up: {busy}}}")
    live.send("cancel_job: J9")
    live.accept("cancel_job: J5")
    live.accept("close_lane: [12, 16]")
    live.simulation.manager.set_emergency_stop(True)
    watch_until(lambda status: status.phase == "stopped")
    live.accept("emergency_stop: false")
    live.accept("open_lane: [12, 16]")
    watch_until(lambda status: status.phase == "finished")
    unlike = {(s.phase, *(v.state for v in s.vehicles.values())): s for s in statuses}
    messages = {"status": unlike.values(), "event": live.events + events_of_setups_and_charges()}
    return {kind: [json.loads(wire.encode(m)) for m in messages[kind]] for kind in messages}


@pytest.mark.parametrize("kind", ["status", "event"])
def test_what_a_fleet_sends_is_valid(sent, kind):
    for message in sent[kind]:
        validator(kind).validate(message)


def test_the_schema_has_every_kind_of_event_and_every_key_of_about(sent):
    fields = validator("event").schema["properties"]
    assert {event["event"] for event in sent["event"]} == set(fields["event"]["enum"])
    keys = {key for event in sent["event"] for key in event["about"]}
    assert keys == set(fields["about"]["properties"])


@pytest.mark.parametrize(
    ("kind", "part", "model"),
    [
        ("event", None, FleetEvent),
        ("status", None, Status),
        ("status", "vehicle", VehicleStatus),
        ("status", "machine", MachineStatus),
        ("status", "job", JobStatus),
    ],
)
def test_the_schemas_have_the_fields_of_the_messages(kind, part, model):
    schema = validator(kind).schema["definitions"][part] if part else validator(kind).schema
    hints = typing.get_type_hints(model)
    assert set(schema["properties"]) == set(schema["required"])
    assert set(schema["properties"]) - {"format"} == set(hints)
    for name, hint in hints.items():
        if typing.get_origin(hint) is typing.Literal:
            assert set(schema["properties"][name]["enum"]) == set(typing.get_args(hint))


def test_wrong_messages_are_not_valid(sent):
    status = sent["status"][-1]
    loaded = next(event for event in sent["event"] if event["event"] == "loaded")
    for wrong in ({"format": 2}, {"phase": "asleep"}, {"vehicles": {"agv1": {"state": "idle"}}}):
        assert not validator("status").is_valid(status | wrong)
    for wrong in ({"event": "lunch"}, {"time": "noon"}, {"about": {"job": "J1"}}):
        assert not validator("event").is_valid(loaded | wrong)
