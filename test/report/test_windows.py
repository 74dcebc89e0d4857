"""The screen, the plan file, the report and the chart all show one list of conflicts."""

import json
import re
from dataclasses import asdict, replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from shopfleet.checking.plan_check import check_plan
from shopfleet.cli.main import main
from shopfleet.files.plan_file import load_plan
from shopfleet.files.shop_file import load_shop
from shopfleet.model.plan import Conflict
from shopfleet.model.problem import Problem
from shopfleet.report.subject import ReportSubject
from shopfleet.report.windows import compare
from support.sample_results import route, sample_plan, sample_run, sample_shop

SCENARIOS = Path(__file__).parents[1] / "scenarios"
TRAPS = ("corridor", "dead_end", "in_the_way", "near_lanes", "one_way_loop")
SVG = "{http://www.w3.org/2000/svg}"


def test_the_sample_plan_is_valid():
    assert check_plan(Problem.from_shop(sample_shop()), sample_plan()) == []


def test_a_plan_that_lists_no_conflicts_has_them_found():
    comparison = compare(ReportSubject(sample_shop(), replace(sample_plan(), conflicts=None)))
    touching = pytest.approx(2 - 0.5 / 2**0.5, abs=0.005)
    assert comparison.conflicts == (Conflict("node", ("b", "a"), ("in",), touching, "wait", "b"),)
    assert comparison.unhindered["b"][:2] == route(("h2", 0), ("in", 2, 3))
    assert comparison.delay == 5


def test_a_run_shows_the_conflicts_of_its_first_plan():
    comparison = compare(ReportSubject(sample_shop(), sample_run()))
    assert comparison.conflicts == sample_plan().conflicts
    assert comparison.planned == sample_plan().routes


@pytest.mark.parametrize("name", ["lab", "lab_paper", *TRAPS])
def test_every_output_shows_the_same_conflicts(tmp_path, capsys, name):
    shop = str(SCENARIOS / f"{name}.yaml") if name in TRAPS else name
    out, page, chart = (tmp_path / file for file in ("plan.json", "page.html", "chart.svg"))
    outputs = ["--out", str(out), "--report", str(page), "--chart", "windows", str(chart)]
    assert main(["plan", shop, "--evaluations", "50", "--conflicts", *outputs]) == 0
    plan = load_plan(out)
    assert (count := len(plan.conflicts))

    screen = capsys.readouterr().out
    assert f"conflicts    {count}\n" in screen
    shown = [(f"{c.time:.1f}", c.kind, *c.vehicles) for c in plan.conflicts]
    assert re.findall(r"([\d.]+) s  (\w+) +(\S+) meets (\S+)", screen) == shown[:30]

    data = json.loads(re.search(r'type="application/json">(.*?)</script>', page.read_text())[1])
    assert data["floor"]["conflicts"] == json.loads(json.dumps([*map(asdict, plan.conflicts)]))

    picture = ElementTree.parse(chart)
    groups = [g for g in picture.iter(f"{SVG}g") if g.get("id", "").startswith("conflicts")]
    assert sum(len(list(group.iter(f"{SVG}use"))) for group in groups) == count
    assert f"On shortest paths: {count} conflict" in chart.read_text()

    without_the_flag = ReportSubject(load_shop(shop), replace(plan, conflicts=None))
    assert compare(without_the_flag).conflicts == plan.conflicts
