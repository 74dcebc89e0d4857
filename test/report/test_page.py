"""The report in headless Chromium, driven with a real mouse and keyboard."""

import re
from dataclasses import replace

import pytest

from shopfleet.model.plan import Conflict, Operation, Plan, Trip
from shopfleet.model.shop import Job, Vehicle
from shopfleet.report.page import write_report
from shopfleet.report.palette import job_colour, vehicle_colour
from support.sample_results import (
    awkward_results,
    changing_run,
    route,
    rules_plan,
    rules_shop,
    sample_plan,
    sample_run,
    sample_shop,
)
from support.tools import require_program

sync_api = pytest.importorskip("playwright.sync_api", reason="needs the dev extra")
expect = sync_api.expect
expect.set_options(timeout=60_000)

# The box, as shares of the canvas, around the pixels of one colour. Null if there are none.
FIND_COLOUR = """([selector, colour]) => {
  const canvas = document.querySelector(`${selector} canvas`);
  const { width, height } = canvas;
  const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
  const wanted = parseInt(colour.slice(1), 16);
  let box = null;
  for (let at = 0; at < data.length; at += 4) {
    const found = data[at] << 16 | data[at + 1] << 8 | data[at + 2];
    if (found !== wanted || data[at + 3] < 255) continue;
    const [x, y] = [(at / 4) % width / width, Math.floor(at / 4 / width) / height];
    box = box ? [Math.min(box[0], x), box[1], Math.max(box[2], x), y] : [x, y, x, y];
  }
  return box;
}"""


@pytest.fixture(scope="module")
def browser():
    chromium = require_program("chromium", "chromium")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def tab(browser):
    """One for all tests, as each new one costs a process."""
    page = browser.new_page(offline=True)
    page.set_default_timeout(120_000)
    page.trouble = []
    page.on("pageerror", lambda error: page.trouble.append(error))
    page.on("console", lambda line: line.type == "error" and page.trouble.append(line.text))
    page.on("request", lambda call: call.is_navigation_request() or page.trouble.append(call.url))
    return page


@pytest.fixture
def show(tab, tmp_path):
    """Opens a report. The test fails on any script error, or request for another file."""

    def open_report(shop=None, result=None, width=1300):
        write_report(tmp_path / "report.html", shop or sample_shop(), result or sample_plan())
        tab.set_viewport_size({"width": width, "height": 800})
        tab.goto((tmp_path / "report.html").as_uri())
        painted(tab)
        return tab

    tab.trouble.clear()
    yield open_report
    assert tab.trouble == []


def painted(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def box_of(page, selector, colour):
    painted(page)
    return page.evaluate(FIND_COLOUR, [selector, colour])


def point_at(page, selector, colour):
    left, top, right, bottom = box_of(page, selector, colour)
    canvas = page.locator(f"{selector} canvas").bounding_box()
    x, y = (left + right) / 2 * canvas["width"], (top + bottom) / 2 * canvas["height"]
    page.mouse.move(canvas["x"] + x, canvas["y"] + y)


def press(page, selector, *keys):
    page.focus(selector)
    for key in keys:
        page.keyboard.press(key)


def test_a_plan_shows_its_figures_and_conflicts(show):
    page = show()
    expect(page.locator("#headlines")).to_contain_text("lower bound 15 s, gap 20.0%")
    expect(page.locator("#before-title")).to_contain_text("1 conflict on shortest paths")
    expect(page.locator("#conflicts tbody")).to_contain_text("b waits")
    expect(page.locator("#convergence canvas")).to_be_visible()
    expect(page.locator("#progress")).to_be_hidden()
    assert box_of(page, "#after", vehicle_colour(1))


def test_scrubbing_moves_the_vehicle_and_the_cursor_in_step(show):
    page = show()
    places, cursors = [], []
    for time in ("0", "2", "4"):
        page.fill("#scrub", time)
        places.append(box_of(page, "#floor", vehicle_colour(0))[0])
        cursors.append(page.locator("#gantt .cursor").bounding_box()["x"])
    # It drives 2 m, then loads for a second and drives 1 m.
    assert places[1] - places[0] == pytest.approx(2 * (places[2] - places[1]), abs=0.01)
    assert places[1] > places[0] + 0.1
    assert cursors[2] - cursors[1] == pytest.approx(cursors[1] - cursors[0], abs=1)
    assert cursors[1] > cursors[0] + 20


def test_space_plays_to_the_end_at_the_chosen_speed(show):
    page = show()
    page.select_option("#speed", "500")
    press(page, "#gantt", "Space")
    expect(page.locator("#time")).to_have_text("18.0 s")
    expect(page.locator("#play")).to_have_text("Play")
    press(page, "#scrub", "ArrowLeft", ",")
    expect(page.locator("#time")).to_have_text("16.0 s")


def test_pointing_at_a_vehicle_tells_what_it_does_and_a_click_highlights_it(show):
    page = show()
    page.fill("#scrub", "8")
    point_at(page, "#floor", vehicle_colour(1))
    expect(page.locator("#tip")).to_contain_text("waits on the way to M2 (J2)")
    page.mouse.down()
    page.mouse.up()
    expect(page.locator("#highlight option:checked")).to_have_text("b")
    assert box_of(page, "#gantt", job_colour(0)) is None
    page.keyboard.press("Escape")
    assert box_of(page, "#gantt", job_colour(0))


def test_keys_walk_the_gantt_chart(show):
    page = show()
    press(page, "#gantt", "ArrowDown")
    expect(page.locator("#tip")).to_have_text("M1: J1, operation 18 to 18 s (10 s)")
    press(page, "#gantt", "ArrowDown", "ArrowDown", "ArrowDown", "ArrowLeft", "Enter")
    expect(page.locator("#tip")).to_contain_text("b: drives empty to IN, for J2")
    expect(page.locator("#time")).to_have_text("2.0 s")
    expect(page.locator("#highlight option:checked")).to_have_text("J2")


def test_keys_and_the_wheel_zoom_and_fit_undoes_it(show):
    page = show()
    whole = box_of(page, "#gantt", job_colour(1))
    press(page, "#gantt", "+")
    assert box_of(page, "#gantt", job_colour(1))[0] > whole[0] + 0.05
    page.click("#schedule [title='Fit all']")
    assert box_of(page, "#gantt", job_colour(1)) == whole

    left, _, right, _ = box_of(page, "#floor", vehicle_colour(0))
    point_at(page, "#floor", vehicle_colour(0))
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    expect(page.locator("#floor")).to_have_class("zoomed")
    zoomed = box_of(page, "#floor", vehicle_colour(0))
    assert zoomed[2] - zoomed[0] > 1.3 * (right - left)


def test_buttons_and_the_table_lead_from_conflict_to_conflict(show):
    head_on = Conflict("opposite", ("b", "a"), ("x", "m2"), 7, "detour", "b")
    page = show(result=replace(sample_plan(), conflicts=(*sample_plan().conflicts, head_on)))
    expect(page.locator("#before-title")).to_contain_text("2 conflicts")
    expect(page.locator("#conflicts tbody tr")).to_have_count(2)
    first, second = "Conflict at IN · ina meets b at 2 sb waits", "between x and M2 · m2"
    for tip in (first, second, first):
        page.click("#next-conflict")
        expect(page.locator("#tip")).to_contain_text(tip)
    page.click("#conflicts tbody tr:last-child button")
    expect(page.locator("#time")).to_have_text("7.0 s")


def test_a_run_is_set_against_its_plan(show):
    page = show(result=sample_run())
    expect(page.locator("#jobs tbody tr")).to_contain_text(
        ["+2.0 scompleted", "cancelled", "extra", "unfinished"]
    )
    expect(page.locator("#progress .legend")).to_have_text("plannedreal")
    press(page, "#gantt", "ArrowDown", "ArrowDown")
    expect(page.locator("#tip")).to_contain_text("planned on M1 from 8 s")


def test_names_that_hold_html_stay_text(show):
    job = "</script><img src=x onerror=alert(1)><!--<script>"
    names = job, "<b>$title & ${data}</b>", "\"'><i id=v>\u2028"
    page = show(replace(sample_shop(*names), name=f"</title>{job}$style"), sample_plan(*names))
    assert page.title() == f"</title>{job}$style · shopfleet"
    expect(page.locator("#jobs tbody tr").first).to_contain_text(job)
    press(page, "#gantt", "ArrowDown")
    expect(page.locator("#tip")).to_contain_text(f"{names[1]}: {job}")
    assert page.locator("img, #v, #tip b, td b").count() == 0
    assert page.locator("script").count() == 2


@pytest.mark.parametrize("case", awkward_results())
def test_a_narrow_window_copes_with(show, case):
    shop, result = awkward_results()[case]
    page = show(shop, result, width=360)
    press(page, "#gantt", "ArrowDown", "ArrowRight", "Enter", "+", ".")
    painted(page)
    assert page.locator("#replay").is_visible() == (shop.roadmap is not None)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert not re.search("NaN|undefined|Infinity|null", page.inner_text("body"))


def test_a_hundred_vehicles_and_100_000_visits_need_few_elements(show):
    names = [f"v{number}" for number in range(100)]
    shop = replace(
        sample_shop(),
        jobs={f"J{number}": Job(({"M1": 4},)) for number in range(500)},
        vehicles=dict.fromkeys(names, Vehicle("in")),
    )
    plan = Plan(
        2100,
        tuple(Operation(f"J{n}", 0, "M1", 100 + 4 * n, 104 + 4 * n) for n in range(500)),
        tuple(Trip(f"J{n}", 0, names[n % 100], "IN", "M1", n / 10, n / 10 + 6) for n in range(500)),
        dict.fromkeys(names, route(*((("in", "x")[n % 2], 2 * n) for n in range(1000)))),
    )
    page = show(shop, plan)
    page.click("#to-vehicles")
    press(page, "#gantt", "ArrowDown")
    expect(page.locator("#tip")).to_contain_text("v0: carries J0")
    assert page.locator("*").count() < 6000
    page.click("#jobs th:last-child button")
    expect(page.locator("#jobs tbody tr").first).to_contain_text("J499")


def test_the_page_tells_of_setups_lateness_charge_and_room(show):
    page = show(rules_shop(), rules_plan())
    expect(page.locator("#jobs tbody tr")).to_contain_text(["25.0 sin time", "20.0 s7.0 s"])
    press(page, "#gantt", "ArrowDown", "ArrowDown", "ArrowRight")
    expect(page.locator("#tip")).to_contain_text("M2: setup for J2, steel → brass")
    expect(page.locator("#tip")).to_contain_text("due at 20 s, and 7 s late")
    press(page, "#charge-chart", "ArrowDown", "ArrowRight")
    expect(page.locator("#tip")).to_have_text("b: 80% at 8 sits reserve is 20%")
    press(page, "#room-chart", "ArrowDown", "ArrowRight", "ArrowRight")
    expect(page.locator("#tip")).to_contain_text("M2: 2 of 2 places taken15 to 20 s")
    (_, top, _, bottom), (_, above, _, below) = (
        box_of(page, "#floor", vehicle_colour(n)) for n in range(2)
    )
    assert below - above > 1.6 * (bottom - top)
    assert show().locator("#levels").is_hidden()


def test_a_vehicle_is_on_the_floor_only_from_its_adding_to_its_removal(show):
    page = show(rules_shop(), changing_run())
    for time, expected in (("1", [True, False]), ("14", [False, True])):
        page.fill("#scrub", time)
        assert [bool(box_of(page, "#floor", vehicle_colour(n))) for n in (0, 2)] == expected
