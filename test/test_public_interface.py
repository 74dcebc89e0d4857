"""The names in `shopfleet.__all__` are all that a script needs."""

import subprocess
import sys
from dataclasses import replace

import pytest

import shopfleet
from support.sample_results import sample_run, sample_shop


def test_a_script_plans_checks_saves_and_draws(tmp_path):
    shop, heard = shopfleet.load_shop("lab"), []
    paper = shopfleet.PaperSettings(population=20, generations=2, runs=1)
    plan = shopfleet.plan(shop, method="paper", paper=paper, on_progress=heard.append)
    assert {type(progress) for progress in heard} == {shopfleet.Progress}

    shopfleet.save_plan(tmp_path / "plan.json", plan)
    loaded = shopfleet.load_plan(tmp_path / "plan.json")
    assert loaded.to_dict() == plan.to_dict()
    assert shopfleet.check(shop, loaded) == []
    assert "makespan" in shopfleet.check(shop, replace(loaded, makespan=1))[0]

    shopfleet.write_report(tmp_path / "report.html", shop, loaded)
    shopfleet.save_chart("gantt", tmp_path / "gantt.svg", shop, loaded)
    assert all("agv3" in (tmp_path / name).read_text() for name in ("report.html", "gantt.svg"))


def test_a_run_is_saved_loaded_and_checked_like_a_plan(tmp_path):
    shopfleet.save_plan(tmp_path / "run.json", sample_run())
    run = shopfleet.load_run(tmp_path / "run.json")
    assert run == sample_run(knows_plan=False)
    assert shopfleet.check(sample_shop(), run) == ["late: unfinished"]


@pytest.mark.parametrize("name", shopfleet.__all__)
def test_each_name_is_listed_and_described(name):
    value = getattr(shopfleet, name)
    assert name in dir(shopfleet)
    assert value.__name__ == name
    assert value.__doc__


def test_only_planning_loads_numba_and_only_drawing_loads_matplotlib():
    names = ", ".join(name for name in shopfleet.__all__ if name != "plan")
    code = f"import sys; from shopfleet import {names}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "matplotlib"}.intersection(loaded)
