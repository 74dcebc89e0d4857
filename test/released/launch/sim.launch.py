"""The whole fleet on the built-in simulator, kept to this computer."""

from launch import Action, LaunchDescription

from shopfleet.ros.launching import Arguments, describe, keep_to_this_computer, scratch_folder


def build(arguments: Arguments) -> list[Action]:
    state = arguments.paths("state").get("state") or scratch_folder() / "state.db"
    planner = {"stay": arguments.flag("stay"), **arguments.paths("events", "out")}
    nodes = arguments.graph.simulated_fleet(str(state), planner, arguments.number("speedup"))
    return [*keep_to_this_computer(), *arguments.nodes(nodes)]


def generate_launch_description() -> LaunchDescription:
    return describe(build, use_sim_time=True, speedup="", stay=True, state="", events="", out="")
