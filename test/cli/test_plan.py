import json
import subprocess
import sys

import pytest

from shopfleet.cli.main import main
from shopfleet.cli.support.progress import COMPILING, search_progress
from shopfleet.model.budget import Progress

QUICK = ["plan", "lab_paper", "--evaluations", "100"]


def test_the_plan_file_passes_check_and_serves_as_a_warm_start(tmp_path, capsys):
    out, table = tmp_path / "plan.json", tmp_path / "plan.csv"
    assert main([*QUICK, "--out", str(out), "--csv", str(table), "--conflicts"]) == 0
    plan, printed = json.loads(out.read_text()), capsys.readouterr().out
    assert f"makespan     {plan['makespan']:g} s" in printed
    assert printed.count(" meets ") == len(plan["conflicts"]) > 0
    assert "J5" in table.read_text()
    assert main(["check", "lab_paper", str(out)]) == 0
    assert main([*QUICK, "--warm", str(out), "--out", str(out)]) == 0
    assert json.loads(out.read_text())["makespan"] <= 1.1 * plan["makespan"]


def test_a_shop_with_a_travel_matrix_is_only_scheduled(tmp_path):
    shop, out = tmp_path / "shop.yaml", tmp_path / "plan.json"
    shop.write_text(
        "travel: {L: [0, 6], M: [12, 0]}\nload_station: L\nvehicles: {v: {}}\njobs: {J: [{M: 5}]}\n"
    )
    assert main(["plan", str(shop), "--out", str(out)]) == 0
    plan = json.loads(out.read_text())
    assert plan["makespan"] == 11 and "routes" not in plan
    assert main(["plan", str(shop), "--conflicts"]) == 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--population", "20"], "--method paper"),
        (["--method", "paper", "--elite", "100"], "elite"),
        (["--evaluations", "0"], "evaluations"),
        (["--warm", "no-such-plan.json"], "no-such-plan.json"),
        (["--chart", "pie", "pie.png"], "pie"),
    ],
)
def test_a_wrong_argument_is_refused_before_the_search(words, cause, capsys):
    assert main(["plan", "lab_paper", "--seconds", "20", *words]) == 2
    assert cause in capsys.readouterr().err


def test_help_does_not_load_numba():
    script = (
        "import sys; from shopfleet.cli.main import build_parser; build_parser('plan');"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_log_is_told_once_why_the_first_plan_waits(capsys):
    with search_progress() as show:
        for stage in ("compiling", "compiling", "routing"):
            show(Progress(stage, 0.0))
    assert capsys.readouterr().err == COMPILING + "\n"


@pytest.mark.parametrize(
    ("due", "expected"),
    [
        (11, ["(the plan is optimal)", "late jobs    0 of 1"]),
        (8, ["no plan costs less", "cost         41", "1 of 1 with a due date: J by 3 s"]),
    ],
)
def test_a_due_date_that_cannot_be_met_is_planned_and_reported(tmp_path, capsys, due, expected):
    shop = tmp_path / "shop.yaml"
    shop.write_text(
        "travel: {L: [0, 6], M: [12, 0]}\nload_station: L\nvehicles: {v: {}}\n"
        f"jobs: {{J: {{operations: [{{M: 5}}], due: {due}}}}}\n"
    )
    assert main(["plan", str(shop), "--evaluations", "10"]) == 0
    printed = capsys.readouterr().out
    assert [words for words in expected if words not in printed] == []
    assert ("optimal" in printed) == (due == 11)
