"""The whole fleet on the built-in simulator, kept to this computer."""

from dataclasses import replace

from launch import Action, LaunchDescription

from shopfleet.ros.launch.description import (
    Arguments,
    describe,
    keep_to_this_computer,
    scratch_folder,
)
from shopfleet.ros.launch.events import with_scripted_vehicles


def build(arguments: Arguments) -> list[Action]:
    state = arguments.paths("state").get("state") or scratch_folder() / "state.db"
    planner = {"stay": arguments.flag("stay"), **arguments.paths("events", "out")}
    flaws = arguments.flag("flaws")
    simulator = arguments.number("speedup") | ({"flaws": True} if flaws else {})
    nodes = replace(arguments.graph, vehicles=()).simulated_fleet(str(state), planner, simulator)
    # The agent of a vehicle that the events file adds waits until then.
    shop = with_scripted_vehicles(arguments.shop, str(planner.get("events", "")))
    nodes += arguments.graph.simulated_vehicles(shop, flaws)
    return [*keep_to_this_computer(), *arguments.nodes(nodes)]


def generate_launch_description() -> LaunchDescription:
    return describe(
        build, use_sim_time=True, speedup="", flaws=False, stay=True, state="", events="", out=""
    )
