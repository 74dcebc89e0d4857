from dataclasses import replace

import pytest

from shopfleet.cli.main import main
from shopfleet.files.plan_file import save_json
from shopfleet.model.plan import Operation, Plan, Run, Trip
from support.shop_files import MAP, SHOP, write, write_shop

MATRIX = "load_station: L\ntravel: {L: [0, 6], M: [6, 0]}\nvehicles: {v: {}}\njobs: {J: [{M: 4}]}"
PLAN = Plan(10, (Operation("J", 0, "M", 6, 10),), (Trip("J", 0, "v", "L", "M", 0, 6),))
SLOW = replace(PLAN, makespan=15, operations=(Operation("J", 0, "M", 6, 15),))
EARLY = replace(PLAN, operations=(Operation("J", 0, "M", 5, 10),))
RUN = Run(SLOW, None, 10, 0.7, ("J",), (), ())


def test_a_shop_with_warnings_is_still_valid_and_can_be_drawn(tmp_path, capsys):
    shop = write_shop(tmp_path, SHOP.replace("agv1", "agv-1"))
    assert main(["check", str(shop), "--draw", str(tmp_path / "map.svg")]) == 0
    out = capsys.readouterr().out
    assert "is valid: 2 jobs, 3 operations, 2 machines, 2 vehicles, 4 nodes, 4 lanes" in out
    assert "warning: vehicle 'agv-1'" in out
    assert b"<svg" in (tmp_path / "map.svg").read_bytes()


def test_a_wrong_shop_gets_one_line_and_status_2(tmp_path, capsys):
    assert main(["check", str(write_shop(tmp_path, SHOP.replace("8.5", "-1")))]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "shop.yaml:10:" in line


@pytest.mark.parametrize(
    ("result", "status", "words"),
    [
        (PLAN, 0, "is a valid plan: makespan 10 s"),
        (SLOW, 1, "takes 4 s on M, not 9 s"),
        (replace(PLAN, trips=(replace(PLAN.trips[0], vehicle="\x1b[2J"),)), 1, "\\x1b[2J"),
        (RUN, 0, "is a valid run: makespan 15 s"),
        (replace(RUN, actual=EARLY), 1, "before the part is free"),
        (replace(RUN, actual=replace(PLAN, operations=())), 1, "no machine that can do it"),
        (replace(RUN, min_distance=0.5), 1, "came within 0.500 m"),
        (replace(RUN, completed=(), unfinished=("J",)), 1, "J: unfinished"),
        (replace(RUN, completed=()), 1, "does not say what became of it"),
    ],
)
def test_plans_and_runs_answer_to_their_own_rules(tmp_path, capsys, result, status, words):
    save_json(result.to_dict(), tmp_path / "result.json")
    shop = write(tmp_path, "shop.yaml", MATRIX)
    assert main(["check", str(shop), str(tmp_path / "result.json")]) == status
    assert words in capsys.readouterr().out


def test_a_yard_on_the_map_does_not_excuse_a_collision_elsewhere(tmp_path, capsys):
    shop = write_shop(tmp_path, roadmap=MAP + "yards: [a]\n")
    save_json(replace(RUN, min_distance=0.2).to_dict(), tmp_path / "run.json")
    assert main(["check", str(shop), str(tmp_path / "run.json")]) == 1
    assert "came within 0.200 m" in capsys.readouterr().out
