import itertools
import json
import math
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest

from shopfleet.cli.main import main
from shopfleet.files.shop_file import load_shop
from shopfleet.model.budget import Budget
from shopfleet.model.errors import NoPlanError
from shopfleet.model.plan import Plan
from shopfleet.model.shop import Job
from shopfleet.planning import sizing
from shopfleet.planning.parking import spare_homes
from shopfleet.planning.sizing import fewest_vehicles, plan_sizes, with_fleet

SCENARIOS = Path(__file__).parent.parent / "scenarios"
LAB_AS_MATRIX = """
load_station: L/U
unload_station: L/U
travel:
  L/U: [0, 18, 16, 12, 8]
  M1: [18, 0, 14, 14, 18]
  M2: [16, 14, 0, 12, 12]
  M3: [12, 14, 12, 0, 16]
  M4: [8, 18, 12, 16, 0]
vehicles: {agv2: {}}
jobs:
  J1: [{M2: 8}, {M4: 10}]
  J2: [{M4: 10}, {M3: 14}]
  J3: [{M1: 20}]
  J4: [{M3: 6}, {M1: 14}]
  J5: [{M4: 20}]
"""


@pytest.fixture
def lab(tmp_path):
    path = tmp_path / "lab.yaml"
    path.write_text(LAB_AS_MATRIX)
    return path


def test_the_lab_needs_four_vehicles(lab):
    plans = plan_sizes(with_fleet(load_shop(lab), 5), Budget(evaluations=200_000), least=2)
    makespans = {size: plan.makespan for size, plan in plans}
    assert makespans == {2: 120, 3: 84, 4: 70, 5: 70}
    assert fewest_vehicles(makespans) == 4


def test_more_vehicles_may_be_worse_and_rounding_is_no_gain():
    assert fewest_vehicles({1: 200, 2: 100.001, 3: 100, 4: 130}) == 2


def test_new_vehicles_get_homes_apart_and_off_the_stations():
    shop = with_fleet(load_shop("lab"), 6)
    homes = [vehicle.home for vehicle in shop.vehicles.values()]
    spots = [shop.roadmap.nodes[home] for home in homes]
    assert len(homes) == 6 and not set(homes) & set(shop.stations.values())
    assert (
        min(math.dist(*pair) for pair in itertools.combinations(spots, 2)) >= shop.fleet.clearance
    )
    ((_, plan),) = plan_sizes(shop, Budget(evaluations=20), least=6)
    assert set(plan.routes) == set(shop.vehicles)


def test_a_map_runs_out_of_room_unless_it_has_a_yard():
    shop = load_shop(SCENARIOS / "corridor.yaml")
    assert len(with_fleet(shop, 100).vehicles) <= len(shop.roadmap.nodes)
    yards = frozenset([shop.stations[shop.load_station]])
    roomy = replace(shop, roadmap=replace(shop.roadmap, yards=yards))
    assert len(with_fleet(roomy, 100).vehicles) == 100


def test_the_command_writes_its_result_and_a_chart(lab, tmp_path, capsys):
    out, chart = tmp_path / "size.json", tmp_path / "size.svg"
    assert main(["size", str(lab), "--seconds", "0", "--out", str(out), "--chart", str(chart)]) == 0
    result = json.loads(out.read_text())
    makespans = result["makespans"]
    assert list(makespans) == ["1", "2", "3", "4", "5"]
    assert list(makespans.values()) == sorted(makespans.values(), reverse=True)
    assert makespans[str(result["vehicles"])] == makespans["5"]
    assert f"least makespan: {result['vehicles']}," in capsys.readouterr().out
    assert "<svg" in chart.read_text()


def test_a_size_with_no_plan_is_left_out_and_ctrl_c_keeps_the_rest(lab, tmp_path, monkeypatch):
    outcomes = iter([Plan(9, (), ()), NoPlanError("jammed"), Plan(7, (), ()), KeyboardInterrupt()])

    def solve(problem, budget, warm):
        if isinstance(outcome := next(outcomes), BaseException):
            raise outcome
        return outcome

    monkeypatch.setattr(sizing, "solve", solve)
    out = tmp_path / "size.json"
    assert main(["size", str(lab), "--out", str(out)]) == 130
    by_size = {"1": 9, "3": 7}
    assert json.loads(out.read_text()) == {"vehicles": 3, "makespans": by_size, "costs": by_size}


def test_an_empty_range_is_bad_input(lab, capsys):
    assert main(["size", str(lab), "--min", "4", "--max", "2"]) == 2
    assert "--min 4 is more than --max 2" in capsys.readouterr().err


def mixed_lab():
    """Only the wide agv3 may carry J1, and use the first lane."""
    shop = load_shop("lab")
    wide = replace(shop.vehicles["agv3"], figures={"radius": 0.4, "speed": 0.5}, charge=0.3)
    first, *others = shop.roadmap.lanes
    lanes = (replace(first, vehicles=frozenset(["agv3", "agv4"])), *others)
    return replace(
        shop,
        vehicles={**shop.vehicles, "agv3": wide},
        jobs={**shop.jobs, "J1": replace(shop.jobs["J1"], vehicles=("agv3",))},
        roadmap=replace(shop.roadmap, lanes=lanes),
    )


def test_a_new_vehicle_is_of_the_usual_kind_or_a_copy_with_the_same_rights():
    shop = mixed_lab()
    usual, copied = with_fleet(shop, 4), with_fleet(shop, 4, like="agv3")
    # The map names an agv4, whose rights the new vehicle must not get by chance.
    assert list(usual.vehicles)[3] == "agv5"
    assert usual.fleet_of("agv5") == shop.fleet
    assert usual.jobs["J1"].vehicles == ("agv3",) and not usual.roadmap.lanes[0].admits("agv5")
    assert copied.fleet_of("agv5") == shop.fleet_of("agv3")
    assert copied.jobs["J1"].vehicles == ("agv3", "agv5") and copied.roadmap.lanes[0].admits("agv5")


@pytest.mark.parametrize("like", [None, "agv3"])
def test_new_homes_suit_the_radii_and_the_lanes_and_leave_the_chargers_free(like):
    shop = mixed_lab()
    shop = replace(shop, chargers=(next(spare_homes(shop, like)),))
    larger = with_fleet(shop, 100, like)
    added = [name for name in larger.vehicles if name not in shop.vehicles]
    assert len(added) > 3
    for name in added:
        home, fleet = larger.vehicles[name].home, larger.fleet_of(name)
        assert home not in shop.chargers
        assert nx.has_path(larger.roadmap.open_to(name).graph, home, shop.stations["L/U"])
        for other in larger.vehicles.keys() - {name}:
            apart = larger.roadmap.length(home, larger.vehicles[other].home)
            assert apart >= fleet.clearance_to(larger.fleet_of(other))


def test_a_shop_of_transport_orders_needs_no_load_station():
    orders = {f"T{n}": Job((), origin="M1", destination="M2") for n in range(4)}
    shop = replace(load_shop("lab"), load_station=None, unload_station=None, jobs=orders)
    ((_, plan),) = plan_sizes(with_fleet(shop, 4), Budget(evaluations=20), least=4)
    assert len(plan.routes) == len(plan.trips) == 4


def test_the_command_chooses_by_cost_and_shows_the_lateness(lab, tmp_path, capsys):
    lab.write_text(LAB_AS_MATRIX + "  J6: {operations: [{M4: 5}], due: 1}\n")
    out = tmp_path / "size.json"
    assert main(["size", str(lab), "--max", "3", "--seconds", "0", "--out", str(out)]) == 0
    result, printed = json.loads(out.read_text()), capsys.readouterr().out
    assert "lateness" in printed and f"least cost: {result['vehicles']}," in printed
    for size in "123":
        assert result["costs"][size] == result["makespans"][size] + 10 * result["lateness"][size]
        assert result["lateness"][size] >= 20
    assert result["costs"][str(result["vehicles"])] == min(result["costs"].values())


def test_a_fleet_that_cannot_carry_a_job_has_no_plan(lab, capsys):
    text = LAB_AS_MATRIX.replace("{agv2: {}}", "{small: {}, tug: {}}")
    lab.write_text(text + "  J6: {operations: [{M4: 5}], vehicles: [tug]}\n")
    assert main(["size", str(lab), "--max", "1"]) == 1
    assert "1  no plan: none of these vehicles may carry job J6" in capsys.readouterr().out
    assert main(["size", str(lab), "--like", "truck"]) == 2
    assert "no vehicle 'truck'" in capsys.readouterr().err
