import json
import os
import signal

from shopfleet.cli.main import main
from shopfleet.cli.support import progress
from shopfleet.sim.simulation import Simulation


def simulate(tmp_path, *words):
    out = tmp_path / "run.json"
    status = main(["simulate", "lab", "--evaluations", "30", "--out", str(out), *words])
    return status, json.loads(out.read_text()) if out.exists() else None


def test_one_seed_gives_one_run_and_its_file_passes_the_check(tmp_path, capsys):
    status, run = simulate(tmp_path, "--delays", "0.2", "--seed", "3")
    assert status == 0
    assert (run["completed"], run["unfinished"]) == (["J1", "J2", "J3", "J4", "J5"], [])
    assert run["makespan"] > run["planned_makespan"]
    assert f"{run['min_distance']:.2f} m" in capsys.readouterr().out
    assert simulate(tmp_path, "--delays", "0.2", "--seed", "3")[1] == run
    assert main(["check", "lab", str(tmp_path / "run.json")]) == 0


def test_unfinished_jobs_are_explained_and_give_status_1(tmp_path, capsys):
    events = tmp_path / "events.yaml"
    events.write_text("- {at: 1, machine_down: M2}\n")
    status, run = simulate(tmp_path, "--events", str(events))
    assert (status, run["unfinished"]) == (1, ["J1"])
    assert "M2 is down" in capsys.readouterr().err


def test_a_wrong_events_file_is_refused_before_anything_runs(tmp_path, capsys):
    events = tmp_path / "events.yaml"
    events.write_text("- {at: 1, machine_down: M9}\n")
    assert simulate(tmp_path, "--events", str(events)) == (2, None)
    assert "M9" in capsys.readouterr().err


def test_a_repeat_is_told_once_and_another_command_under_its_id_is_refused(tmp_path, capsys):
    events = tmp_path / "events.yaml"
    orders = enumerate(("C", "C", "D"), 5)
    events.write_text(
        "".join(f"- {{at: {at}, id: o1, add_jobs: {{{job}: [M2: 3]}}}}\n" for at, job in orders)
    )
    status, run = simulate(tmp_path, "--events", str(events))
    assert (status, run["completed"][5:]) == (0, ["C"])
    told = capsys.readouterr().err
    assert told.count("s  accepted: added C") == 1
    assert "refused: the id o1 was used for another command (accepted: added C)" in told


def test_a_long_run_shows_progress_and_a_signal_saves_what_was_done(tmp_path, capsys, monkeypatch):
    tick = Simulation.tick

    def tick_until_terminated(simulation):
        tick(simulation)
        if simulation.world.time == 80:
            os.kill(os.getpid(), signal.SIGTERM)

    monkeypatch.setattr(Simulation, "tick", tick_until_terminated)
    monkeypatch.setattr(progress, "LOG_PERIOD", 0.01)
    status, run = simulate(tmp_path)
    assert (status, bool(run["trips"]), bool(run["unfinished"])) == (1, True, True)
    assert 0 < run["makespan"] <= 80
    told = capsys.readouterr()
    assert "running | jobs: 0 completed, 5 open" in told.err
    assert "real makespan" not in told.out


def test_flaws_cost_a_little_time_and_no_job(tmp_path, capsys):
    status, run = simulate(tmp_path, "--flaws")
    assert status == 0
    assert 1.005 < run["makespan"] / run["planned_makespan"] < 1.05
    assert "margin" not in capsys.readouterr().err


def test_flaws_with_no_margin_are_warned_of_and_the_run_ends(capsys):
    assert main(["simulate", "lab_paper", "--evaluations", "30", "--flaws"]) in (0, 1)
    assert "a `margin` of 0 m leaves too little room" in capsys.readouterr().err
