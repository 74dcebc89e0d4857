"""Each stock robot with the parameter file and the `fleet` figures that its owner is given."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import yaml

from robots.stock import models
from robots.stock.robot import RobotModel

ROOT = Path(__file__).parents[2]
FILES = ROOT / "config" / "robots"


@dataclass(frozen=True)
class Entrant:
    """A vehicle in a trial. Only a ROS robot has a model."""

    model: RobotModel | None = None
    parameter_file: Path | None = None
    figures: dict = field(default_factory=dict)
    overrides: dict = field(default_factory=dict)
    entry: dict = field(default_factory=dict)
    """More keys for its entry in the shop file."""

    def with_habits(self, **habits):
        return replace(self, model=replace(self.model, **habits))

    def with_base(self, **figures):
        return self.with_habits(base=replace(self.model.base, **figures))

    def with_figures(self, **figures):
        return replace(self, figures=self.figures | figures)

    def with_parameters(self, **overrides):
        return replace(self, overrides=self.overrides | overrides)


def documented_fleet(robot):
    page = (ROOT / "docs" / "how-to" / "stock-robots.md").read_text()
    return yaml.safe_load(re.search(rf"\| {robot} .*`fleet: (.*)`", page)[1])


BURGER = Entrant(models.BURGER, FILES / "turtlebot3.yaml", documented_fleet("TurtleBot 3 Burger"))
WAFFLE = Entrant(models.WAFFLE, FILES / "turtlebot3.yaml", documented_fleet("TurtleBot 3 Waffle"))
TURTLEBOT4 = Entrant(models.TURTLEBOT4, FILES / "turtlebot4.yaml", documented_fleet("TurtleBot 4"))
DIFF_DRIVE = Entrant(
    models.DIFF_DRIVE,
    FILES / "diff_drive_controller.yaml",
    {"speed": 0.5, "acceleration": 0.8, "turn_rate": 1.5, "radius": 0.25, "margin": 0.15},
)
NAV2 = Entrant(models.NAV2, FILES / "nav2.yaml", documented_fleet("A Waffle driven by Nav2"))
OWN_FOLLOWER = Entrant(
    models.OWN_FOLLOWER,
    TURTLEBOT4.parameter_file,
    TURTLEBOT4.figures | {"margin": NAV2.figures["margin"]},
    {"driver": "waypoints"},
)
