"""Files that release 017a9b2 wrote open whole. files/README.md says how each was made."""

import json
import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import shopfleet
from shopfleet.cli.main import main
from shopfleet.files import wire
from shopfleet.files.commands import load_events
from shopfleet.files.map_file import load_map
from shopfleet.files.plan_file import load_plan, load_run
from shopfleet.model.commands import AddJobs, Request, SetMachine, Stall
from shopfleet.model.errors import InputError
from shopfleet.model.fleet import Fleet
from shopfleet.model.geometry import Pose
from shopfleet.model.roadmap import Lane, Roadmap
from shopfleet.model.shop import Job, Shop, Vehicle
from shopfleet.model.status import FleetEvent, Status
from shopfleet.production.state import identity
from shopfleet.production.state.journal import open_journal
from shopfleet.sim.world import World
from support.live import LiveShop, small_shop

FILES = Path(__file__).parent / "files"

RING = {"nw": (0, 4), "n": (4, 4), "ne": (8, 4), "sw": (0, 0), "s": (4, 0), "se": (8, 0)}
STATIONS = {"in": (-2, 4), "out": (-2, 0), "lathe": (0, 6), "mill": (4, 6), "drill": (8, 6)}
BAYS = {"park1": (0, -2), "park2": (4, -2), "park3": (8, -2)}
RING_LANES = "nw-n n-ne ne-se se-s s-sw sw-nw"
SPURS = "nw-in sw-out nw-lathe n-mill ne-drill sw-park1 s-park2 se-park3"
SHOP = Shop(
    jobs={
        "shaft": Job(({"Lathe": 30}, {"Mill": 20})),
        "flange": Job(({"Lathe": 15}, {"Drill": 10, "Mill": 14})),
        "bracket": Job(({"Mill": 25}, {"Drill": 12})),
        "cover": Job(({"Drill": 18},), release=20),
    },
    vehicles={"agv1": Vehicle("park1"), "agv2": Vehicle("park2"), "agv3": Vehicle("park3")},
    load_station="IN",
    unload_station="OUT",
    fleet=Fleet(
        speed=1, radius=0.3, margin=0.1, acceleration=0.8, turn_rate=1.5, load_time=2, unload_time=2
    ),
    roadmap=Roadmap(
        RING | STATIONS | BAYS,
        (
            *(Lane(*ends.split("-")) for ends in RING_LANES.split()),
            Lane("n", "s", one_way=True, speed=0.5),
            *(Lane(*ends.split("-")) for ends in SPURS.split()),
        ),
    ),
    stations={"IN": "in", "OUT": "out", "Lathe": "lathe", "Mill": "mill", "Drill": "drill"},
)


def stored_json(name):
    return json.loads((FILES / name).read_text())


def as_json(document):
    return json.loads(json.dumps(document))


def test_a_shop_and_its_map():
    assert shopfleet.load_shop(FILES / "shop.yaml") == SHOP


def test_a_shop_with_its_jobs_in_a_table(tmp_path):
    for name in ("map.yaml", "jobs.csv"):
        shutil.copy(FILES / name, tmp_path)
    settings, _, _ = (FILES / "shop.yaml").read_text().partition("\njobs:")
    (tmp_path / "shop.yaml").write_text(f"{settings}\njobs: jobs.csv\n")
    assert shopfleet.load_shop(tmp_path / "shop.yaml") == SHOP


def test_an_events_file():
    assert list(load_events(FILES / "events.yaml", SHOP)) == [
        Request(Stall("agv1", 10), at=20),
        Request(AddJobs({"spacer": Job(({"Lathe": 10},))}), at=30),
        Request(SetMachine("Drill", up=False), at=40),
        Request(SetMachine("Drill", up=True), at=70),
    ]


def test_an_imported_map():
    assert load_map(FILES / "imported_map.yaml") == Roadmap(
        {"dock": (0, 0), "ground_v1": (4, 0), "v1": (4, 3), "cabin": (0, 3)},
        (
            Lane("dock", "ground_v1"),
            Lane("ground_v1", "v1", one_way=True, speed=0.5),
            Lane("v1", "cabin", one_way=True),
        ),
    )


@pytest.mark.parametrize(("load", "name"), [(load_plan, "plan.json"), (load_run, "run.json")])
def test_a_plan_and_a_run_lose_nothing_and_pass_the_check(load, name):
    stored = stored_json(name)
    assert stored.items() <= as_json(load(FILES / name).to_dict()).items()
    assert main(["check", str(FILES / "shop.yaml"), str(FILES / name)]) == 0


def test_status_and_event_messages_keep_their_keys():
    status = stored_json("status.json")
    again = json.loads(wire.encode(wire.decode(json.dumps(status), Status)))
    for name, vehicle in status.pop("vehicles").items():
        assert vehicle.items() <= again["vehicles"][name].items()
    assert status.items() <= again.items()
    for line in (FILES / "events.jsonl").read_text().splitlines():
        assert json.loads(wire.encode(wire.decode(line, FleetEvent))) == json.loads(line)


@pytest.fixture
def resumed(tmp_path):
    """The fleet of state.db, started again as `shopfleet run --state` does."""
    state = Path(shutil.copy(FILES / "state.db", tmp_path))
    world = World(SHOP)
    with closing(open_journal(state, SHOP)) as journal:
        world.restore(journal.load_world())
    events = tuple(load_events(FILES / "events.yaml", SHOP))
    return LiveShop(SHOP, world=world, state=state, events=events)


def test_a_state_file_from_the_middle_of_a_run_opens_whole(resumed):
    then, now = wire.decode((FILES / "status.json").read_text(), Status), resumed.status
    assert (now.time, now.completed, now.cancelled) == (157.8, 1, 1)
    assert now.closed_lanes == (("ne", "se"),)
    assert now.machines == then.machines
    loads = {name: vehicle.load for name, vehicle in now.vehicles.items()}
    assert loads == {"agv1": "pin", "agv2": "spacer", "agv3": None}
    for name in ("shaft", "flange", "bracket", "spacer", "pin", "hub"):
        # What a job waits for comes from the plan, which is made afresh.
        assert replace(now.jobs[name], state="", detail="") == replace(
            then.jobs[name], state="", detail=""
        )
    run = resumed.simulation.planner.record(stored_json("state_run.json")["min_distance"])
    assert stored_json("state_run.json").items() <= as_json(run.to_dict()).items()
    assert run.planned.makespan == run.planned_makespan == 162.353


def test_its_run_goes_on_and_finishes_every_job_once(resumed):
    before = load_run(FILES / "state_run.json").actual
    repeated = resumed.send("{id: mistake, cancel_job: scrap}")
    assert (repeated.event, repeated.about) == ("accepted", {"repeated": 1})
    resumed.until(lambda status: status.jobs["hub"].state == "completed")
    assert resumed.status.jobs["pin"].detail == "Drill is down"
    resumed.accept("machine_up: Drill")
    run = resumed.simulation.run()

    operations = {
        "shaft": 2,
        "flange": 2,
        "bracket": 2,
        "cover": 1,
        "spacer": 1,
        "pin": 2,
        "hub": 1,
    }
    assert (run.completed, run.cancelled, run.unfinished) == (tuple(operations), ("scrap",), ())
    assert Counter(operation.job for operation in run.actual.operations) == operations
    assert run.actual.operations[: len(before.operations)] == before.operations
    assert run.actual.trips[: len(before.trips)] == before.trips
    in_work = next(operation for operation in run.actual.operations if operation.job == "hub")
    assert (in_work.start, in_work.end) == pytest.approx((122.95, 182.95))
    on_board = {(t.job, t.vehicle, t.pickup) for t in run.actual.trips if t.index == 1}
    assert {("pin", "agv1", 132.55), ("spacer", "agv2", 151.0)} <= on_board
    assert run.min_distance >= 2 * SHOP.fleet.radius
    assert not resumed.told("refused"), "the events file was played again"

    released = map(json.loads, (FILES / "events.jsonl").read_text().splitlines())
    for old in released:
        if old["event"] != "job_cancelled":
            assert resumed.told(old["event"])[-1].about.keys() == old["about"].keys()


def test_its_ids_still_stand_for_their_commands(resumed):
    for other in ("cancel_job: hub", "add_jobs: {scrap: [{Mill: 1}]}", "start: true"):
        answer = resumed.send(f"{{id: mistake, {other}}}")
        assert (answer.event, "used for another command" in answer.message) == ("refused", True)
    assert resumed.status.cancelled == 1


def with_map(shop, nodes, lanes):
    return replace(shop, roadmap=Roadmap(shop.roadmap.nodes | nodes, tuple(lanes)))


GROWN = replace(
    with_map(
        SHOP,
        {"saw": (10, 4), "park4": (10, 0)},
        (*SHOP.roadmap.lanes, Lane("ne", "saw"), Lane("se", "park4")),
    ),
    stations=SHOP.stations | {"Saw": "saw"},
    vehicles=SHOP.vehicles | {"agv4": Vehicle("park4")},
)


@pytest.mark.parametrize("guessed", [identity.MOST_GUESSED, 0], ids=["by hash", "by use"])
def test_a_state_file_goes_on_in_a_shop_that_has_grown(tmp_path, monkeypatch, guessed):
    monkeypatch.setattr(identity, "MOST_GUESSED", guessed)
    state, world = Path(shutil.copy(FILES / "state.db", tmp_path)), World(GROWN)
    with closing(open_journal(state, GROWN)) as journal:
        world.restore(journal.load_world())
    shop = LiveShop(GROWN, world=world, state=state)
    shop.accept("add_jobs: {plank: {operations: [{Saw: 3}], vehicles: [agv4]}}")
    shop.accept("machine_up: Drill")
    run = shop.simulation.run()
    assert (len(run.completed), run.unfinished) == (8, ())
    with pytest.raises(InputError, match="node saw is gone"):
        open_journal(state, SHOP)


@pytest.mark.parametrize(
    ("shop", "words"),
    [
        (replace(GROWN, vehicles={"agv1": Vehicle("park1")}), "vehicle agv2 is gone"),
        (with_map(GROWN, {}, GROWN.roadmap.lanes[1:]), "lane n-nw is gone"),
        (replace(SHOP, stations=SHOP.stations | {"Mill": "ne"}), "Mill is at another node"),
        (replace(SHOP, jobs=SHOP.jobs | {"cover": Job(({"Mill": 1},))}), "cover has other op"),
        (with_map(GROWN, {"mill": (4, 7)}, GROWN.roadmap.lanes), "has changed or is gone"),
    ],
)
def test_a_state_file_is_refused_by_a_shop_that_has_lost_or_changed_something(
    tmp_path, shop, words
):
    state = Path(shutil.copy(FILES / "state.db", tmp_path))
    with pytest.raises(InputError, match=f"belongs to another shop.*{words}"):
        open_journal(state, shop)
    open_journal(state, SHOP).close()


def test_a_state_file_that_was_stored_under_an_emergency_stop(tmp_path):
    with closing(sqlite3.connect(tmp_path / "state")) as database:
        database.executescript((FILES / "state_format_1.sql").read_text())
    nodes = {"L": (0, 0), "a": (2, 0), "M": (4, 0), "p": (2, 2)}
    jobs = {"J1": [{"M": 3.0}], "J2": [{"M": 4.0}], "J3": [{"M": 1.0}]}
    stored = small_shop(nodes, "L-a a-M a-p", {"v": "p"}, jobs)
    world = World(stored, poses={"v": Pose(0, 0, 3.14)})
    shop = LiveShop(stored, world=world, state=tmp_path / "state")
    assert (shop.status.phase, shop.status.closed_lanes) == ("stopped", (("a", "p"),))
    assert shop.send("{id: first, cancel_job: J3}").event == "accepted"
    order = "{id: second, add_jobs: {J4: {operations: [{M: %d}], priority: 1}}}"
    assert [shop.send(order % seconds).event for seconds in (2, 9)] == ["accepted", "refused"]
    shop.accept("emergency_stop: false")
    run = shop.simulation.run()
    assert (run.completed, run.cancelled) == (("J1", "J2", "J4"), ("J3",))
    assert (run.planned_makespan, len(run.actual.trips)) == (86.866, 6)
