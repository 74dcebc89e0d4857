from rich.console import Console

from shopfleet.cli.support.status_view import tables
from shopfleet.model.status import JobStatus, MachineStatus, Status, VehicleStatus


def shown(status, height=None):
    console = Console(width=100, color_system=None)
    with console.capture() as capture:
        console.print(tables(status, height))
    return capture.get()


def test_names_stay_text():
    jobs = {"[bold]J\x1b[2J": JobStatus("waiting", "for [/red] :smile:")}
    text = shown(Status(0, "running", "", {}, {}, jobs))
    assert "[bold]J\\x1b[2J" in text
    assert "for [/red] :smile:" in text


def test_a_large_fleet_fits_the_terminal_with_its_troubles_in_view():
    vehicles = {f"agv{number}": VehicleStatus("driving", "") for number in range(100)}
    vehicles["agv77"] = VehicleStatus("lost", "its pose jumped")
    jobs = {f"J{number}": JobStatus("waiting") for number in range(300)}
    text = shown(Status(0, "running", "", vehicles, {}, jobs), height=24)
    assert len(text.splitlines()) <= 24
    assert "its pose jumped" in text
    assert "more" in text


def test_charge_room_and_lateness_have_columns_only_where_there_are_any():
    plain = Status(
        0, "running", "", {"a": VehicleStatus("idle", "")}, {}, {"J": JobStatus("waiting")}
    )
    assert not {"Charge", "Machine", "Due", "Late"} & set(shown(plain).split())
    vehicles = {"a": VehicleStatus("charging", "", charge=0.42)}
    machines = {"M": MachineStatus("setup", job="J", parts=1, capacity=2)}
    jobs = {"J": JobStatus("waiting", due=60, lateness=12)}
    text = " ".join(shown(Status(0, "running", "", vehicles, machines, jobs, 3, late=2)).split())
    for words in ("3 completed (2 late)", "a charging 42%", "M setup J 1/2", "60 s 12 s"):
        assert words in text
