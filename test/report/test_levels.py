from dataclasses import replace

import pytest

from shopfleet.model.plan import Charge
from shopfleet.report.levels import charge_curves, least_charge, room_curves
from shopfleet.report.subject import ReportSubject
from support.sample_results import changing_run, rules_plan, rules_shop


def charge_of(result):
    (curve,) = charge_curves(ReportSubject(rules_shop(), result))
    assert (curve.name, curve.limit) == ("b", 0.2)
    return {round(time, 6): level for time, level in curve.points}


def room_of(result, shop=None):
    (curve,) = room_curves(ReportSubject(shop or rules_shop(), result))
    return curve.points


def test_a_battery_charges_and_drains_by_driving_and_standing():
    assert charge_of(rules_plan()) == pytest.approx(
        {0: 0.4, 8: 0.8, 10: 0.7, 11: 0.695, 13: 0.595, 15: 0.495, 27: 0.435}
    )
    assert least_charge(ReportSubject(rules_shop(), rules_plan())) == 0.4


def test_a_full_battery_stays_full():
    plan = replace(
        rules_plan(), routes={}, trips=(), operations=(), charges=(Charge("b", "h2", 0, 27),)
    )
    assert charge_of(plan) == pytest.approx({0: 0.4, 12: 1, 27: 1})


def test_a_run_follows_what_was_measured():
    assert charge_of(changing_run())[20] == 0.7
    assert least_charge(ReportSubject(rules_shop(), changing_run())) == 0.3


def test_a_part_takes_room_from_its_unloading_until_it_is_done():
    steps = [(7, 0), (7, 1), (15, 1), (15, 2), (20, 2), (20, 1), (27, 1)]
    assert room_of(rules_plan()) == [(0, 0), *steps]


def test_a_part_that_is_only_set_down_takes_no_room():
    shop = rules_shop()
    shop = replace(shop, machines={"M1": shop.machines["M2"]})
    assert room_of(changing_run(), shop) == [(0, 0), (36, 0)]
