"""A simulation skips the time in which nothing happens, and ends as if it had not."""

from dataclasses import replace

import pytest

from shopfleet.files.commands import parse_request
from shopfleet.model.fleet import Battery
from shopfleet.model.shop import Job, Machine, Vehicle
from support.live import LiveShop, small_shop

NODES = {"L": (0, 0), "a": (3, 0), "M": (6, 0), "p": (3, 3), "q": (3, -3)}
SHOP = small_shop(NODES, "L-a a-M a-p a-q", {"one": "p"}, {"J": [{"M": 1}], "K": [{"M": 1}]})
LONG = 200


def with_job(job, **machine):
    return replace(SHOP, jobs={"J": job}, machines={"M": Machine(**machine)})


CASES = {
    "operation": (with_job(Job(({"M": LONG},))), ()),
    "release": (with_job(Job(({"M": 1},), release=LONG)), ()),
    "maintenance": (with_job(Job(({"M": 1},)), maintenance=((0, LONG),)), ()),
    "setup": (replace(SHOP, machines={"M": Machine(setup=LONG)}), ()),
    "loading": (replace(SHOP, fleet=replace(SHOP.fleet, load_time=LONG / 2)), ()),
    "charging": (
        replace(
            with_job(Job(({"M": 1},))),
            vehicles={"one": Vehicle("p", figures={"battery": Battery(100, 4 * LONG)}, charge=0.3)},
            chargers=("q",),
        ),
        (),
    ),
    "confirm": (
        with_job(Job(({"M": 1},)), confirm=True),
        (f"at: {LONG}, confirm: {{machine: M}}",),
    ),
    "late order": (SHOP, (f"at: {2 * LONG}, add_jobs: {{N: [{{M: 1}}]}}",)),
    "breakdown": (SHOP, ("at: 1, machine_down: M", f"at: {LONG}, machine_up: M")),
    "stall": (SHOP, (f"at: 9, stall: {{vehicle: one, seconds: {LONG}}}",)),
    "silence": (SHOP, (f"at: 9, silence: {{vehicle: one, seconds: {LONG}}}",)),
    "obstacle": (SHOP, (f"at: 1, obstacle: {{x: 5, y: 0, radius: 0.2, seconds: {LONG}}}",)),
    "hopeless": (SHOP, ("at: 1, machine_down: M",)),
}


def run_counting_ticks(shop, lines):
    live = LiveShop(shop, events=tuple(parse_request(f"{{{line}}}") for line in lines))
    ticks = []
    return live, live.simulation.run(lambda: ticks.append(None)), len(ticks)


@pytest.mark.parametrize(("shop", "lines"), CASES.values(), ids=CASES)
def test_skipping_gives_the_run_that_stepping_does(monkeypatch, shop, lines):
    skipping, skipped, few = run_counting_ticks(shop, lines)
    monkeypatch.setattr(type(skipping.simulation), "skip_idle_time", lambda _: None)
    stepping, stepped, many = run_counting_ticks(shop, lines)
    assert [(e.time, e.message) for e in skipping.events] == [
        (e.time, e.message) for e in stepping.events
    ]
    assert replace(skipped.actual, charges=None) == replace(stepped.actual, charges=None)
    assert skipped.min_charge == stepped.min_charge
    assert skipping.world.time == stepping.world.time
    assert few < 0.85 * many


def test_two_idle_days_cost_a_few_seconds_of_steps():
    _, run, ticks = run_counting_ticks(with_job(Job(({"M": 172_800},))), ())
    assert run.completed == ("J",)
    assert 172_800 < run.makespan < 172_860
    assert ticks < 2000
