import json

from shopfleet.cli.main import main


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
