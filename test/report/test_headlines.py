from dataclasses import replace

from shopfleet import check
from shopfleet.model.plan import Operation
from shopfleet.report.headlines import headlines
from shopfleet.report.metrics import job_times, progress
from shopfleet.report.subject import ReportSubject
from shopfleet.report.timeline import build_rows
from support.sample_results import (
    changing_run,
    cramped,
    matrix_plan,
    matrix_shop,
    rules_plan,
    rules_shop,
    sample_plan,
    sample_run,
    sample_shop,
    warehouse,
)


def lines_of(shop, result):
    subject = ReportSubject(shop, result)
    return {
        line.label: line for line in headlines(subject, build_rows(subject), job_times(subject))
    }


def test_a_jobs_times_add_up_to_its_end():
    job = job_times(ReportSubject(sample_shop(), sample_plan()))[1]
    assert (job.for_vehicle, job.transport, job.for_machine, job.processing) == (4, 9, 0, 4)
    assert job.flow == job.end == 17


def test_a_part_that_stays_put_while_its_machine_is_full_waits_for_the_machine():
    shop, plan = cramped()
    plan = replace(plan, trips=(plan.trips[0], replace(plan.trips[1], pickup=21, dropoff=23)))
    job = job_times(ReportSubject(shop, plan))[1]
    assert (job.for_machine, job.for_vehicle) == (20, 1)


def test_a_plans_figures():
    lines = lines_of(sample_shop(), sample_plan())
    assert (lines["Makespan"].value, lines["Makespan"].note) == (
        "18 s",
        "lower bound 15 s, gap 20.0%",
    )
    assert lines["Machine utilisation"].value == f"{(10 + 4) / 36:.0%}"
    assert lines["Vehicle utilisation"].value == f"{(8 + 13) / 36:.0%}"
    assert lines["Mean wait of a job"].value == "3 s"


def test_the_bottleneck_is_a_machine_the_vehicles_or_traffic():
    plan = sample_plan()
    slow = replace(plan, makespan=80, operations=(Operation("J1", 0, "M1", 8, 80),))
    assert lines_of(sample_shop(), slow)["Bottleneck"].value == "M1"
    assert lines_of(matrix_shop(), matrix_plan())["Bottleneck"].value == "Vehicles"
    jam = lines_of(sample_shop(), plan)["Bottleneck"]
    assert (jam.value, jam.note) == ("Traffic", "vehicles wait most on the way to M2")


def test_a_run_counts_added_jobs_and_warns_of_trouble():
    lines = lines_of(sample_shop(), sample_run())
    assert "Makespan" not in lines
    assert lines["Unfinished after"].note == "planned 18 s, lower bound 15 s"
    finished = lines_of(sample_shop(), replace(sample_run(), unfinished=()))
    assert finished["Makespan"].note.startswith("planned 18 s (+33.3%)")
    jobs = lines["Jobs completed"]
    assert (jobs.value, jobs.note, jobs.alarm) == ("2 of 4", "1 cancelled, 1 unfinished", True)
    assert not lines["Least distance"].alarm
    assert lines_of(sample_shop(), replace(sample_run(), min_distance=0.4))["Least distance"].alarm


def test_progress_compares_planned_and_real_ends():
    assert progress(ReportSubject(sample_shop(), sample_run())) == {
        "planned": [(0, 0), (17, 1), (18, 2)],
        "real": [(0, 0), (20, 1), (24, 2)],
    }


def test_cost_lateness_setups_and_charging():
    assert check(rules_shop(), rules_plan()) == []
    lines = lines_of(rules_shop(), rules_plan())
    assert (lines["Cost"].value, lines["Makespan"].note) == ("97", "lower bound 24 s")
    assert (lines["Late jobs"].value, lines["Late jobs"].alarm) == ("1 of 2", True)
    assert (lines["Least charge"].value, lines["Least charge"].note) == ("40%", "1 charging stop")
    assert lines["Machine utilisation"].value == f"{(12 + 3 + 4) / 54:.0%}"
    assert lines["Vehicle utilisation"].value == f"{(12 + 17) / 54:.0%}"


def test_a_runs_cost_counts_live_orders_but_no_cancelled_job():
    assert lines_of(rules_shop(), changing_run())["Cost"].value == f"{36 + 10 * (11 + 2)}"


def test_a_warehouse_has_no_figure_for_machines():
    assert "Machine utilisation" not in lines_of(*warehouse())
