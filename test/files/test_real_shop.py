"""Setups, due dates, room, transport orders, mixed fleets and batteries, as files give them."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest

from shopfleet import InputError, load_shop
from shopfleet.files.equipment import read_vehicle, spell_vehicle
from shopfleet.files.job_check import JobCheck
from shopfleet.files.jobs import read_jobs, spell_job
from shopfleet.files.parsing.document import parse_document
from shopfleet.model.fleet import Battery
from shopfleet.model.shop import Job, Machine, Vda5050Link, Vehicle
from support.shop_files import REAL_MAP, REAL_SHOP, REAL_TABLE, write, write_shop

NO_JOBS = REAL_SHOP[: REAL_SHOP.index("jobs:")]
TABLE = "{steel: {brass: 120}, brass: {steel: 60}}"
GOLD = "{steel: {brass: 120, gold: 5}, brass: {steel: 60}, gold: {steel: 5}}"


def load(folder, shop=REAL_SHOP, roadmap=REAL_MAP):
    return load_shop(write_shop(folder, shop, roadmap))


def test_every_key_is_read(tmp_path):
    shop = load(tmp_path)
    assert (shop.tardiness_cost, shop.chargers) == (4, ("bay",))
    assert shop.fleet.battery == Battery(driving=100, charging=60, standing=900, reserve=0.2)
    assert shop.fleet_of("tug") == replace(shop.fleet, speed=0.5, radius=0.5)
    assert [vehicle.charge for vehicle in shop.vehicles.values()] == [1, 0.4]
    assert shop.machines == {
        "M1": Machine(setup={"steel": {"brass": 120}, "brass": {"steel": 60}}, capacity=2),
        "M2": Machine(setup=30),
    }
    assert shop.jobs == {
        "J1": Job(({"M1": 8},), 30, 1, due=600, family="steel", vehicles=("tug",)),
        "J2": Job(({"M1": 5}, {"M2": 5}), family="brass", is_delivered=False),
        "T1": Job((), origin="Store", destination="M1"),
    }
    assert shop.roadmap.arcs["e", "b"].vehicles == {"tug", "other_shops_agv"}


def test_a_table_gives_the_same_jobs_and_its_own_lines(tmp_path):
    write(tmp_path, "jobs.csv", REAL_TABLE)
    assert load(tmp_path, NO_JOBS + "jobs: jobs.csv") == load(tmp_path)
    write(tmp_path, "jobs.csv", REAL_TABLE.replace("Store,M1,", "Store,M1,agv1"))
    with pytest.raises(InputError, match=r"jobs\.csv:5: no allowed vehicle"):
        load(tmp_path, NO_JOBS + "jobs: jobs.csv")


def test_copies_of_one_part_are_of_one_family(tmp_path):
    write(tmp_path, "jobs.csv", "job,op,machine,time,qty\nsteel,1,M1,5,2\n")
    shop = load(tmp_path, NO_JOBS + "jobs: jobs.csv")
    assert [job.family for job in shop.jobs.values()] == ["steel", "steel"]


def test_jobs_and_vehicles_are_spelt_as_they_are_read(tmp_path):
    shop = load(tmp_path)
    text = json.dumps({name: spell_job(job) for name, job in shop.jobs.items()})
    assert read_jobs(parse_document(text, ""), None) == shop.jobs
    link = Vda5050Link("acme", "007", reach=1.0, headings={"b": 3.0})
    figures = {"battery": Battery(9, 9), "acceleration": None, "confirm_handling": True}
    for vehicle in (*shop.vehicles.values(), Vehicle("a", 0.0, link, figures, 0.0)):
        entry = parse_document(json.dumps(spell_vehicle(vehicle)), "")
        assert read_vehicle("v", entry, None) == read_vehicle("v", entry, shop.roadmap) == vehicle


def test_a_warehouse_needs_no_load_station_and_no_common_fleet(tmp_path):
    shop = load(
        tmp_path,
        "map: map.yaml\nstations: {A: a, C: c}\njobs: {T: {from: A, to: C}}\nvehicles:\n"
        "  x: {home: a, speed: 1, radius: 0.2}\n  y: {home: c, speed: 2, radius: 0.4}\n",
    )
    assert (shop.load_station, shop.machine_names) == (None, ())
    assert (shop.fleet.speed, shop.fleet.radius) == (1, 0.4)


def test_a_shops_chargers_replace_those_of_its_map(tmp_path):
    roadmap = REAL_MAP + "chargers: [d]\n"
    assert load(tmp_path, roadmap=roadmap).chargers == ("bay",)
    assert load(tmp_path, REAL_SHOP.replace("chargers: [bay]", ""), roadmap).chargers == ("d",)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("to: M1}", "to: M1, vehicles: [agv1]}", "17: no allowed vehicle can carry job T1"),
        ("[tug]", "[tugg]", "15: unknown vehicle 'tugg' in job J1: did you mean 'tug'?"),
        ("[tug]", "[]", "15: `vehicles` of job J1 needs at least one name"),
        ("driving: 100", "driving: 80", "17: the trip of job T1 from Store to M1 is longer than"),
        ("[bay]", "[]", "9: vehicle agv1 has a battery and no reachable charger"),
        ("[bay]", "[e]", "9: vehicle agv1 has no reachable charger"),
        ("[bay]", "[M1]", "5: unknown node 'M1'"),
        ("charge: 0.4", "charge: 0.33", "10: vehicle tug cannot reach a charger above its reserve"),
        ("charge: 0.4", "charge: 40", "10: `charge`, a share of a full battery, is 40, over"),
        ("reserve: 0.2", "reserve: 1", "7: a `reserve` of 1 leaves nothing"),
        ("driving: 100", "driving: 0", "7: `driving`, in seconds, must be at least 1"),
        (" charging: 60,", "", "7: `battery` needs `charging`"),
        ("capacity: 2", "capacity: 0", "12: the `capacity` of M1 is 0"),
        ("capacity: 2", "capacity: 1.5", "12: the `capacity` of M1 must be a whole number"),
        ("{brass: 120}", "{bras: 120}", "12: unknown family 'bras' in the `setup` of M1"),
        ("brass: {", "gold: {", "12: unknown family 'gold'"),
        ("family: brass", "family: bronze", "12: unknown family 'brass'"),
        (TABLE, "{x: {y: 1}, y: {x: 1}}", "12: unknown family 'x'"),
        (TABLE, "{steel: 5}", "12: the setups of M1 after steel must be a mapping"),
        ("setup: 30", "setup: -1", "13: the `setup` of M2 cannot be negative"),
        ("radius: 0.5", "radius: 2.8", "10: vehicles agv1 and tug start 3 m apart, and need 3.1"),
        ("from: Store", "from: M1", "17: job T1 has nothing to do"),
        ("from: Store", "from: e", "17: unknown station 'e'"),
        ("to: M1}", "to: null}", "17: job T1 has no operations, so it needs `to`"),
        ("load_station: L/U", "", "15: job J1 needs `from`"),
        ("due: 600", "due: 2026-05-08", "15: the due date of job J1 must be a finite number"),
        ("tardiness_cost: 4", "tardiness_cost: -1", "6: `tardiness_cost` cannot be negative"),
    ],
)
def test_what_no_plan_could_do_is_refused_with_file_line_and_cause(tmp_path, old, new, message):
    assert old in REAL_SHOP
    with pytest.raises(InputError) as error:
        load(tmp_path, REAL_SHOP.replace(old, new, 1))
    assert f"shop.yaml:{message}" in str(error.value)


@pytest.mark.parametrize(
    "shop",
    [
        REAL_SHOP.replace("due: 600", "due: 1"),
        REAL_SHOP.replace(TABLE, GOLD),
        REAL_SHOP.replace(TABLE, "{steel: {J2: 120}}").replace(" family: brass,", ""),
        NO_JOBS.replace("{brass: 120}", "{gold: 120}"),
        REAL_SHOP.replace("driving: 100", "driving: 50").replace("charge: 0.4", "battery: null"),
        REAL_SHOP.replace("{M2: 5}]", "{Store: 1, M2: 5}], vehicles: agv1"),
        REAL_SHOP.replace("to: M1}", "operations: [{Store: 1}], to: Store, vehicles: agv1}"),
    ],
    ids=["late", "later family", "own name", "no jobs", "no battery", "other machine", "no trip"],
)
def test_what_a_plan_can_do_is_taken(tmp_path, shop):
    assert load(tmp_path, shop).vehicles


def test_the_range_of_a_battery_is_reckoned_exactly(tmp_path):
    """The tug drives 18 m from the bay, 10 m loaded and 8 m back: 72 s, with 80% of a battery."""
    shop = REAL_SHOP.replace("charge: 0.4", "charge: 1")
    assert load(tmp_path, shop.replace("driving: 100", "driving: 90.1")).jobs
    with pytest.raises(InputError, match=r"tug would use 80\.1% of its battery, and has 80\.0%"):
        load(tmp_path, shop.replace("driving: 100", "driving: 89.9"))


def test_a_one_way_exit_needs_no_way_back_to_a_charger(tmp_path):
    roadmap = REAL_MAP.replace("to: e,", "to: e, one_way: true,")
    assert load(tmp_path, REAL_SHOP.replace("from: Store, to: M1", "to: Store"), roadmap).jobs


def test_a_job_that_comes_later_is_checked_against_the_present_vehicles(tmp_path):
    shop, job = load(tmp_path), Job((), origin="Store", destination="L/U")
    assert JobCheck(shop).objection("T", job) is None
    without_tug = replace(shop, vehicles={"agv1": shop.vehicles["agv1"]})
    assert "no allowed vehicle" in JobCheck(without_tug).objection("T", job)
    assert "unknown station 'X'" in JobCheck(shop).objection("T", replace(job, origin="X"))


def test_loading_stays_light_enough_for_an_agent(tmp_path):
    code = "import sys, shopfleet; shopfleet.load_shop(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, write_shop(tmp_path, REAL_SHOP, REAL_MAP)]
    modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "shopfleet.files.reach" in modules
    assert {"networkx", "numba"}.isdisjoint(modules)
