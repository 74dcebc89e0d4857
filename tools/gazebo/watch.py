"""`watch.py SHOP` drives a shop's jobs in Gazebo's window, until that is closed."""

from __future__ import annotations

import math
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gazebo_fleet import fleet_nodes
from shopfleet.cli.run import WATCH_PERIOD
from shopfleet.cli.support.live_view import LiveView
from shopfleet.files.shop_file import find_shop
from shopfleet.model.errors import InputError, ShopfleetError
from shopfleet.model.shop import Shop
from shopfleet.model.status import Status
from shopfleet.ros.launch.environment import LOCAL_DISCOVERY, require_ros
from shopfleet.ros.launch.graph import FleetGraph
from shopfleet.ros.launch.supervisor import ERROR_PREFIX, SCRATCH_PREFIX, Supervisor
from shopfleet.ros.support.fleet_shop import load_fleet_shop
from shopfleet.ros.support.signals import StopSignals
from shopfleet.sim.gazebo.export import cautions
from shopfleet.sim.gazebo.harmonic import private_transport


def watch(shop_name: str) -> None:
    shop = load_fleet_shop(shop_name)
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError("Gazebo's window needs a screen. `make test-gazebo` runs without one")
    for caution in cautions(shop):
        print(f"{ERROR_PREFIX}warning: {caution}", file=sys.stderr)
    os.environ.update(LOCAL_DISCOVERY | private_transport())
    require_ros()
    graph = FleetGraph(str(find_shop(shop_name).absolute()), tuple(shop.vehicles))
    with StopSignals() as signals, tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX) as scratch:
        folder = Path(scratch)
        nodes = fleet_nodes(graph, folder, stay=True, state=str(folder / "state.db"))
        with _window(shop, folder) as window:
            _supervise(Supervisor(nodes, folder), window, signals)


def _supervise(
    supervisor: Supervisor, window: subprocess.Popen[bytes], signals: StopSignals
) -> None:
    from shopfleet.ros.support.client import connect

    with LiveView() as view, connect() as fleet:
        # Until Gazebo is up, every node complains of the clock and of the others' silence.
        is_up = False

        def show_status(status: Status) -> None:
            nonlocal is_up
            if is_up := is_up or "no /clock" not in status.detail:
                view.show_status(status)

        fleet.on_status(show_status)
        fleet.on_event(view.show_event)
        try:
            supervisor.start()
            while not signals.caught and window.poll() is None:
                lines = supervisor.watch()
                view.show_lines(lines if is_up else ())
                fleet.wait(WATCH_PERIOD, lambda: signals.caught)
        finally:
            supervisor.stop()


@contextmanager
def _window(shop: Shop, folder: Path) -> Iterator[subprocess.Popen[bytes]]:
    """Gazebo's window, with the whole shop in view."""
    log = folder / "window.log"
    aim = ["gz", "service", "-s", "/gui/move_to/pose", "--timeout", "300000"]
    aim += ["--reqtype", "gz.msgs.GUICamera", "--reptype", "gz.msgs.Boolean"]
    aim += ["--req", _overview(shop)]
    with log.open("w") as output:
        window, aiming = (
            subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True)
            for command in (["gz", "sim", "-g"], aim)
        )
    try:
        yield window
        if window.poll():
            raise ShopfleetError(f"Gazebo's window failed:\n{log.read_text(errors='replace')}")
    finally:
        for process in (window, aiming):
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def _overview(shop: Shop) -> str:
    """A camera's pose that looks north and 60 degrees down, at the middle of the map."""
    xs, ys = zip(*shop.require_map().nodes.values(), strict=True)
    distance = 0.7 * max(max(xs) - min(xs), max(ys) - min(ys)) + 2
    x, y = (min(xs) + max(xs)) / 2, (min(ys) + max(ys) - distance) / 2
    position = f"x: {x}, y: {y}, z: {distance * math.sqrt(3) / 2}"
    orientation = "x: -0.35355, y: 0.35355, z: 0.61237, w: 0.61237"
    return f"pose: {{position: {{{position}}}, orientation: {{{orientation}}}}}"


if __name__ == "__main__":
    try:
        watch(sys.argv[1])
    except ShopfleetError as error:
        print(f"{ERROR_PREFIX}{error}", file=sys.stderr)
        sys.exit(error.exit_status)
