import pytest

from shopfleet import InputError, load_shop
from shopfleet.files.commands import format_request, load_events, parse_request
from shopfleet.model import commands as c
from shopfleet.model.fleet import Battery
from shopfleet.model.shop import Job, Vehicle

SPELLINGS = {
    "add_jobs: {J6: [{M1: 5}]}": c.AddJobs({"J6": Job(({"M1": 5},))}),
    "add_jobs: {007: {operations: [{NO: 5}], release: 2, priority: 1}}": c.AddJobs(
        {"007": Job(({"NO": 5},), 2, 1)}
    ),
    "add_jobs: {T: {from: A, to: B, due: 9, family: tin, vehicles: [tug]}}": c.AddJobs(
        {"T": Job((), due=9, family="tin", origin="A", destination="B", vehicles=("tug",))}
    ),
    "add_vehicle: {007: {home: 3}}": c.AddVehicle("007", Vehicle("3")),
    "add_vehicle: {tug: {home: a, radius: 1, charge: 0.5, battery: {driving: 9, charging: 3}}}": (
        c.AddVehicle("tug", Vehicle("a", None, None, {"radius": 1, "battery": Battery(9, 3)}, 0.5))
    ),
    "remove_vehicle: agv3": c.RemoveVehicle("agv3"),
    "cancel_job: null": c.CancelJob("null"),
    '{"cancel_job": "\\ud83d\\ude00"}': c.CancelJob("\U0001f600"),
    "machine_down: M2": c.SetMachine("M2", False),
    "machine_up: on": c.SetMachine("on", True),
    "vehicle_out: agv2": c.SetVehicle("agv2", False),
    '{"vehicle_in":1.50}': c.SetVehicle("1.50", True),
    "close_lane: [12, '16']": c.SetLane(("12", "16"), False),
    "open_lane: [a, b]": c.SetLane(("a", "b"), True),
    "part_at: {job: J1, station: L/U}": c.PartAt("J1", "L/U"),
    "confirm: {machine: M1}": c.Confirm(machine="M1"),
    "confirm: {vehicle: agv1, job: J1}": c.Confirm(vehicle="agv1", job="J1"),
    "emergency_stop: true": c.EmergencyStop(True),
    "emergency_stop: false": c.EmergencyStop(False),
    "start": c.Start(),
    "start: true": c.Start(),
    "stall: {vehicle: agv1, seconds: 60}": c.Stall("agv1", 60),
    "silence: {vehicle: agv1, seconds: 1e-05}": c.Silence("agv1", 1e-5),
    "obstacle: {x: 0, y: -3, radius: 0.2, seconds: 15}": c.Obstacle(0, -3, 0.2, 15),
}


@pytest.mark.parametrize(("text", "command"), SPELLINGS.items())
def test_each_command_is_read_and_survives_being_sent(text, command):
    assert parse_request(text) == c.Request(command)
    request = c.Request(command, "001", 2.5)
    assert parse_request(format_request(request)) == request


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "give one command"),
        ("{cancel_job: J1, machine_up: M1}", "found cancel_job and machine_up"),
        ("cancel: J1", "did you mean 'cancel_job'"),
        ("cancel_job J1", "needs a colon"),
        ("cancel_job:J1", "space after the colon"),
        ("cancel_job", "the job needs a name"),
        ("emergency_stop", "true or false"),
        ("start: false", "cannot be false"),
        ("confirm: {job: J1}", "either `machine` or `vehicle`"),
        ("stall: {vehicle: a, seconds: -1}", "cannot be negative"),
        ("add_jobs: {}", "needs jobs"),
        ("add_vehicle: agv9", "needs one vehicle"),
        ("add_vehicle: {agv9: {}}", "needs `home`"),
        ("[start]", "must be a mapping"),
        ("{start", "not valid YAML or JSON"),
        pytest.param("x" * 2_000_000, "over the limit", id="long"),
    ],
)
def test_a_wrong_command_is_explained(text, words):
    with pytest.raises(InputError, match=words):
        parse_request(text)


def events(tmp_path, *lines):
    path = tmp_path / "events.yaml"
    path.write_text("".join(f"- {{{line}}}\n" for line in lines))
    return load_events(path, load_shop("lab"))


def test_events_are_sorted_and_may_cancel_a_job_added_before(tmp_path):
    requests = events(tmp_path, "at: 30, cancel_job: J6", "at: 4, add_jobs: {J6: [{M1: 5}]}")
    assert [request.at for request in requests] == [4, 30]


def test_events_may_name_an_added_vehicle_and_add_a_removed_name_again(tmp_path):
    add = "add_vehicle: {tug: {home: 5}}"
    lines = add, "add_jobs: {T: {from: M1, vehicles: [tug]}}", "remove_vehicle: tug", add
    assert len(events(tmp_path, *(f"at: 1, {line}" for line in lines))) == 4


def test_an_order_may_be_repeated_under_one_id(tmp_path):
    assert len(events(tmp_path, *["at: 4, id: x, add_jobs: {J6: [{M1: 5}]}"] * 2)) == 2


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("cancel_job: J1", "each event needs `at`"),
        ("at: 1, cancel_job: J6", "unknown job 'J6'"),
        ("at: 1, machine_down: M9", "unknown machine 'M9'"),
        (
            "at: 1, stall: {vehicle: AGV1, seconds: 1}",
            "unknown vehicle 'AGV1': did you mean 'agv1'",
        ),
        ("at: 1, close_lane: [1, 18]", "there is no lane between 1 and 18"),
        ("at: 1, add_jobs: {J1: [{M1: 5}]}", "there is already a job J1"),
        ("at: 1, add_jobs: {J7: [{M7: 5}]}", "unknown machine 'M7'"),
        ("at: 1, add_jobs: {T: {from: M1, to: M7}}", "unknown station 'M7'"),
        ("at: 1, add_jobs: {T: {from: M1, vehicles: [tug]}}", "unknown vehicle 'tug'"),
        ("at: 1, add_vehicle: {agv1: {home: 5}}", "there is already a vehicle agv1"),
        ("at: 1, add_vehicle: {agv9: {home: moon}}", "unknown node 'moon'"),
        ("at: 1, remove_vehicle: agv9", "unknown vehicle 'agv9'"),
    ],
)
def test_events_are_checked_against_the_shop(tmp_path, line, words):
    with pytest.raises(InputError, match=f"events.yaml:2: {words}"):
        events(tmp_path, "at: 4, add_jobs: {J6: [{M1: 5}]}", line)
