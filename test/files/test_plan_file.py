import csv
from dataclasses import replace

import pytest

from shopfleet import InputError
from shopfleet.files.plan_file import load_plan, load_result, load_run, save_csv, save_json
from shopfleet.model.fleet import Battery
from shopfleet.model.plan import Charge, Conflict, Operation, Plan, Run, Trip, Visit
from shopfleet.model.shop import Job, Vehicle

PLAN = Plan(
    100.0,
    (Operation("Größe", 0, "M1", 10.125, 100.0),),
    (Trip("Größe", 0, "agv1", "L/U", "M1", 0.0, 10.125),),
    {"agv1": (Visit("007", 0.0, 1 / 3),), "agv2": ()},
    lower_bound=90.0,
    method="tuned",
    conflicts=(Conflict("node", ("agv1", "agv2"), ("007",), 3.0, "wait", "agv2"),),
)


def test_plans_and_runs_come_back_as_they_were_saved(tmp_path):
    run = Run(PLAN, None, 95.0, None, ("Größe",), (), ("J2",))
    for result, load in ((PLAN, load_plan), (run, load_run)):
        save_json(result.to_dict(), tmp_path / "file.json")
        assert load(tmp_path / "file.json") == load_result(tmp_path / "file.json") == result


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "it has format 2, and this shopfleet reads 1"),
        ('"makespan": 100.0', '"makespan": NaN', r"plan.json:3: not a plan in JSON"),
        ('"pickup"', '"pick"', r"`pickup` - at `\$.trips\[0\]`"),
    ],
)
def test_a_wrong_plan_file_is_explained(tmp_path, old, new, message):
    save_json(PLAN.to_dict(), path := tmp_path / "plan.json")
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
    with pytest.raises(InputError, match=message):
        load_plan(path)


def exported(plan, folder):
    save_csv(plan, folder / "plan.csv")
    return (folder / "plan.csv").read_text("utf-8-sig").splitlines()


def test_the_csv_lists_trips_and_operations_in_order_of_time(tmp_path):
    assert exported(PLAN, tmp_path) == [
        "kind,job,index,machine,vehicle,from,to,start,end",
        "trip,Größe,0,,agv1,L/U,M1,0,10.125",
        "operation,Größe,0,M1,,,,10.125,100",
    ]


@pytest.mark.parametrize(
    ("name", "cell"),
    [("=1+1", "'=1+1"), ("+A1", "'+A1"), ("-A1", "'-A1"), ("@x", "'@x"), ("a;=1", "a;'=1")],
)
def test_a_name_that_looks_like_a_formula_stays_text(tmp_path, name, cell):
    plan = replace(PLAN, trips=(), operations=(Operation(name, 0, name, 0, 1),))
    (row,) = csv.DictReader(exported(plan, tmp_path))
    assert row["job"] == row["machine"] == cell


def test_charges_costs_and_the_changes_of_a_live_shop_are_read_back(tmp_path):
    plan = Plan(9, (), (), {}, cost=12.5, charges=(Charge("v", "a", 1, 4, 0.5),))
    figures = {"battery": Battery(9, 9), "confirm_handling": True, "turn_rate": None, "speed": 1.0}
    jobs = {"T": Job((), origin="A", destination="B", vehicles=("v",)), "J": Job(({"M": 1},))}
    run = Run(plan, None, 9, None, (), (), (), 0.3, jobs, {"v": Vehicle("a", figures=figures)})
    path, run = tmp_path / "run.json", replace(run, removed_vehicles={"w": 3})
    save_json(run.to_dict(), path)
    assert load_result(path) == run
    path.write_text(path.read_text().replace('"speed"', '"colour"'))
    with pytest.raises(InputError, match=r"not a run file: 'v': .*unknown key 'colour'"):
        load_result(path)
