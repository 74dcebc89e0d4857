"""The whole fleet on the built-in simulator, kept to this computer."""

from launch import Action, LaunchDescription

from shopfleet.ros.launch.description import (
    Arguments,
    describe,
    keep_to_this_computer,
    scratch_folder,
)
from shopfleet.sim.realism import agent_parameters


def build(arguments: Arguments) -> list[Action]:
    state = arguments.paths("state").get("state") or scratch_folder() / "state.db"
    planner = {"stay": arguments.flag("stay"), **arguments.paths("events", "out")}
    flaws = arguments.flag("flaws")
    simulator = arguments.number("speedup") | ({"flaws": True} if flaws else {})
    agent = agent_parameters(arguments.shop.fleet, flaws)
    nodes = arguments.graph.simulated_fleet(str(state), planner, simulator, **agent)
    return [*keep_to_this_computer(), *arguments.nodes(nodes)]


def generate_launch_description() -> LaunchDescription:
    return describe(
        build, use_sim_time=True, speedup="", flaws=False, stay=True, state="", events="", out=""
    )
