"""How well runs keep to their plans, and how long the traffic manager takes to decide.

python benchmarks/execution.py                          the lab and plant_10
python benchmarks/execution.py --seconds 60 SHOP...     such as plant_100
"""

from __future__ import annotations

import argparse
import resource
import sys
import time
from array import array
from pathlib import Path

import numpy as np
from rich.console import Console
from rich.table import Table

import shopfleet
from shopfleet.model.grants import CONTROL_PERIOD, Report
from shopfleet.model.shop import Shop
from shopfleet.production.planner import PlannerSettings
from shopfleet.sim.simulation import Simulation
from shopfleet.traffic.manager import TrafficManager

ROOT = Path(__file__).parent.parent
SHOPS = ("config/lab_paper.yaml", "config/lab.yaml", "test/scenarios/plant_10.yaml")


class TimedManager(TrafficManager):
    """Decides after each report, as the ROS node does. Keeps the processor time of each."""

    def __init__(self, shop: Shop) -> None:
        super().__init__(shop, "timed")
        self.decisions, self.heartbeats = array("f"), array("f")
        self._sent: list = []

    def on_report(self, now: float, report: Report) -> None:
        began = time.thread_time()
        super().on_report(now, report)
        sent = super().step(now)
        seconds = time.thread_time() - began
        self.decisions.append(seconds)
        if len(sent) > len(self._trackers):
            self.heartbeats.append(seconds)
        self._sent += sent

    def step(self, now: float) -> list:
        sent, self._sent = self._sent + super().step(now), []
        return sent


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shops", nargs="*", type=Path, default=[ROOT / name for name in SHOPS])
    parser.add_argument("--seconds", type=float, default=5.0)
    arguments = parser.parse_args()
    table = Table(
        *("shop", "vehicles", "planned s", "real s", "difference", "least distance", "unfinished"),
        *("decision p99 ms", "of the period", "whole-fleet sweep ms", "CPU s", "peak MB"),
    )
    failed = False
    for path in arguments.shops:
        shop, began = shopfleet.load_shop(path), time.process_time()
        simulation = Simulation(shop, PlannerSettings(arguments.seconds))
        simulation.manager = manager = TimedManager(shop)
        run = simulation.run()
        failed |= bool(run.unfinished) or run.min_distance < 2 * shop.fleet.radius
        slow = np.percentile(manager.decisions, 99)
        table.add_row(
            path.stem,
            str(len(shop.vehicles)),
            f"{run.planned_makespan:.1f}",
            f"{run.makespan:.1f}",
            f"{run.makespan / run.planned_makespan - 1:+.1%}",
            f"{run.min_distance:.2f} m",
            str(len(run.unfinished)),
            f"{1000 * slow:.2f}",
            f"{slow / CONTROL_PERIOD:.1%}",
            f"{1000 * np.median(manager.heartbeats):.2f}",
            f"{time.process_time() - began:.0f}",
            f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f}",
        )
    Console(width=170).print(table)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
