import ast
from dataclasses import fields
from pathlib import Path

import pytest
import yaml

from robots import entrants
from shopfleet.ros.support.parameters import AgentParameters, WatchdogParameters, check

OURS = {"/**/agent": AgentParameters, "/**/watchdog": WatchdogParameters}
NAV2_NODES = {"/**/controller_server", "/**/local_costmap"}


def read(name):
    document = yaml.safe_load((entrants.FILES / f"{name}.yaml").read_text())
    return {node: section["ros__parameters"] for node, section in document.items()}


@pytest.mark.parametrize("name", ["turtlebot3", "turtlebot4", "diff_drive_controller", "nav2"])
def test_a_file_sets_only_declared_parameters(name):
    sections = read(name)
    assert sections.keys() <= OURS.keys() | NAV2_NODES
    for node in sections.keys() & OURS.keys():
        declared = {field.name: field for field in fields(OURS[node])}
        assert sections[node].keys() <= declared.keys()
        for key, value in sections[node].items():
            check(declared[key], value)


def test_nav2_drives_as_the_shop_plans():
    server, figures = read("nav2")["/**/controller_server"], entrants.NAV2.figures
    controller = server["FollowPath"]
    assert controller["desired_linear_vel"] == figures["speed"]
    assert controller["rotate_to_heading_angular_vel"] == figures["turn_rate"]
    slowing_distance = figures["speed"] ** 2 / figures["acceleration"]
    assert controller["approach_velocity_scaling_dist"] >= slowing_distance
    assert server["goal_checker"]["xy_goal_tolerance"] < figures["margin"] / 2


@pytest.mark.parametrize("entrant", [entrants.BURGER, entrants.WAFFLE, entrants.TURTLEBOT4])
def test_the_documented_figures_are_within_a_robots_means(entrant):
    figures, base = entrant.figures, entrant.model.base
    assert figures["radius"] >= entrant.model.radius
    assert figures["acceleration"] < base.acceleration
    assert max(figures["speed"], figures["turn_rate"] * base.track / 2) < base.wheel_speed


def test_the_stock_robots_share_no_code_with_shopfleet():
    imported = {
        name.partition(".")[0]
        for path in (Path(__file__).parent / "stock").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in [getattr(node, "module", None) or node.names[0].name]
    }
    assert "rclpy" in imported
    assert "shopfleet" not in imported
