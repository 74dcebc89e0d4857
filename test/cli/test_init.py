import json

import pytest

from shopfleet import load_plan, load_shop
from shopfleet.checking.hazards import find_hazards
from shopfleet.cli.main import main
from shopfleet.files.tables.job_table import load_job_table


@pytest.fixture(params=[[], ["--example", "real-shop"]], ids=["basic", "real-shop"])
def example(request):
    return request.param


def test_the_files_agree_and_have_no_warnings(tmp_path, example):
    assert main(["init", str(tmp_path / "new"), *example]) == 0
    shop = load_shop(tmp_path / "new" / "shop.yaml")
    assert find_hazards(shop) == []
    assert load_job_table(tmp_path / "new" / "jobs.csv", shop.stations) == shop.jobs


def test_they_run_as_they_are(tmp_path, monkeypatch, example):
    monkeypatch.chdir(tmp_path)
    assert main(["init", ".", *example]) == 0
    run = ["--events", "events.yaml", "--seconds", "0", "--out", "run.json"]
    assert main(["simulate", "shop.yaml", *run]) == 0
    assert main(["check", "shop.yaml", "run.json"]) == 0


def test_the_real_shop_has_to_charge_and_its_plan_keeps_every_rule(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["init", ".", "--example", "real-shop"]) == 0
    assert main(["plan", "shop.yaml", "--seconds", "0.1", "--out", "plan.json"]) == 0
    assert main(["check", "shop.yaml", "plan.json"]) == 0
    assert load_plan("plan.json").charges


def test_the_shop_and_the_map_point_an_editor_at_their_schemas(tmp_path, example):
    assert main(["init", str(tmp_path), *example]) == 0
    for kind in ("shop", "map"):
        first_line = (tmp_path / f"{kind}.yaml").read_text().splitlines()[0]
        schema = tmp_path / first_line.removeprefix("# yaml-language-server: $schema=")
        assert json.loads(schema.read_text())["title"] == f"shopfleet {kind}"


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "map.yaml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 2
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
