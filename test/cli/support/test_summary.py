from argparse import Namespace
from dataclasses import replace

import pytest

from shopfleet.cli.support.summary import finish
from shopfleet.model.plan import Run
from support.sample_results import EMPTY_PLAN, changing_run, rules_shop, sample_run, sample_shop

NO_FILES = Namespace(out=None, csv=None, report=None, chart=())


def test_a_run_tells_its_cost_late_jobs_and_charging(capsys):
    assert finish(NO_FILES, rules_shop(), changing_run()) == 0
    assert capsys.readouterr().out.splitlines()[1:7] == [
        "real makespan     36.0 s",
        "cost              166.0",
        "late jobs         2 of 2 with a due date: J1 by 11.0 s, T by 2.0 s",
        "charging          1 stop, 10.0 s in all",
        "least charge      30.0%",
        "least distance    1.40 m between vehicles (the limit is 0.65 m)",
    ]


def test_an_empty_battery_fails_the_run():
    assert finish(NO_FILES, rules_shop(), replace(changing_run(), min_charge=0.0)) == 1


@pytest.mark.parametrize(
    ("run", "interrupted", "progress"),
    [
        (sample_run(), False, "2 operations and 2 trips done by 24.0 s"),
        (replace(sample_run(), unfinished=()), True, "2 operations"),
        (Run(EMPTY_PLAN, None, 0.0, None, (), (), ("J1", "J2")), True, "no operation or trip"),
        (Run(EMPTY_PLAN, None, 0.0, None, (), (), ()), False, "no operation or trip"),
    ],
)
def test_a_run_that_did_not_finish_has_no_makespan(run, interrupted, progress, capsys):
    assert finish(NO_FILES, sample_shop(), run, interrupted) == 1
    printed = capsys.readouterr().out
    assert progress in printed
    assert "real makespan" not in printed and " 0.0 s" not in printed
