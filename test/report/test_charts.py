import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from shopfleet.model.errors import InputError
from shopfleet.report.charts import (
    STILLS,
    require_chart,
    save_chart,
    save_fleet_size_chart,
    save_map,
)
from shopfleet.report.palette import job_colour, vehicle_colour
from support.sample_results import (
    awkward_results,
    matrix_shop,
    rules_plan,
    rules_shop,
    sample_plan,
    sample_shop,
)


def words(path):
    texts = ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")
    return {text.text.strip() for text in texts}


@pytest.mark.parametrize(
    ("kind", "expected"),
    {
        "overview": {"IN", "M1", "a", "J1", "sample: makespan 18 s"},
        "gantt": {"M1", "M2", "a", "b", "J1", "J2", "empty trip", "waiting"},
        "windows": {"On shortest paths: 1 conflict", "Conflicts resolved: 18 s", "IN · in"},
        "map": {"IN", "M2", "passes"},
        "utilisation": {"M1", "b", "working", "waiting"},
        "convergence": {"best found, 18 s", "lower bound, 15 s"},
        "progress": {"planned", "jobs finished"},
    }.items(),
)
def test_each_chart_says_what_it_shows(tmp_path, kind, expected):
    save_chart(kind, tmp_path / "chart.svg", sample_shop(), sample_plan())
    assert expected <= words(tmp_path / "chart.svg")


def test_a_png_shows_each_job_in_its_colour(tmp_path):
    save_chart("gantt", tmp_path / "chart.PNG", sample_shop(), sample_plan())
    pixels = imread(tmp_path / "chart.PNG")[..., :3]
    shares = [(abs(pixels - to_rgb(job_colour(n))) < 0.01).all(axis=2).mean() for n in range(3)]
    assert shares[0] > shares[1] > 0.01 > shares[2]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("case", awkward_results())
def test_every_chart_copes_with(tmp_path, case):
    shop, result = awkward_results()[case]
    for kind in STILLS:
        if shop.roadmap or kind not in ("windows", "map"):
            save_chart(kind, tmp_path / "chart.svg", shop, result)
            assert words(tmp_path / "chart.svg")


@pytest.mark.filterwarnings("error::UserWarning")
def test_names_stay_text(tmp_path):
    names = r"$\frac$", "<b>&旋盤", "_hidden"
    for kind, expected in (("overview", names), ("windows", names[2:])):
        save_chart(kind, tmp_path / "chart.svg", sample_shop(*names), sample_plan(*names))
        assert set(expected) <= words(tmp_path / "chart.svg")


def test_one_plan_gives_one_file(tmp_path):
    for name in ("one.svg", "two.svg"):
        save_chart("gantt", tmp_path / name, sample_shop(), sample_plan())
    assert (tmp_path / "one.svg").read_bytes() == (tmp_path / "two.svg").read_bytes()


def test_the_fleet_size_curve_names_the_best_size(tmp_path):
    save_fleet_size_chart(tmp_path / "size.svg", {1: 232, 2: 120, 3: 120}, best=2)
    assert {"2 vehicles: the fewest that reach the least makespan", "232 s"} <= words(
        tmp_path / "size.svg"
    )


def test_the_map_names_nodes_limits_and_warnings(tmp_path):
    shop = sample_shop()
    lanes = (replace(shop.roadmap.lanes[0], one_way=True, speed=0.5), *shop.roadmap.lanes[1:])
    save_map(tmp_path / "map.svg", replace(shop, roadmap=replace(shop.roadmap, lanes=lanes)), ["x"])
    assert {"h1", "x", "IN", "a", "0.5 m/s", "warning"} <= words(tmp_path / "map.svg")


@pytest.mark.parametrize(
    ("kind", "name", "message"),
    [
        ("pie", "chart.png", "choose from overview, gantt"),
        ("gantt", "chart.jpg", r"must end in \.png or \.svg"),
        ("windows", "chart.png", "needs a shop with a `map`"),
        ("animation", "chart.gif", "needs a shop with a `map`"),
        ("gantt", "chart.gif", r"must end in \.png or \.svg"),
    ],
)
def test_a_chart_that_cannot_be_saved_is_refused(tmp_path, kind, name, message):
    with pytest.raises(InputError, match=message):
        require_chart(kind, tmp_path / name, matrix_shop())


def test_a_hundred_vehicles_and_jobs_have_colours_of_their_own():
    assert len({vehicle_colour(n) for n in range(100)}) == 100
    assert len({job_colour(n) for n in range(100)}) == 100


def test_matplotlib_is_not_imported_until_a_picture_is_drawn():
    code = "import sys, shopfleet.report.charts, shopfleet.report.page; print(*sys.modules)"
    assert "matplotlib" not in subprocess.check_output([sys.executable, "-c", code], text=True)


def test_the_charts_name_setups_charging_due_dates_and_restricted_lanes(tmp_path):
    path = tmp_path / "chart.svg"
    save_chart("overview", path, rules_shop(), rules_plan())
    expected = {"setup", "charging", "due", "late", "charger", "for some vehicles"}
    assert expected | {"sample: makespan 27 s, cost 97"} <= words(path)
    save_map(path, rules_shop())
    assert {"only b", "charger"} <= words(path)
