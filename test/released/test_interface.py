"""Every flag, parameter, launch argument, module and Python name of a release is still there.

`interface.yaml` lists them. `launch/` has the release's launch files, as a user may have copied
them.
"""

import argparse
import inspect
import pkgutil
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
import yaml

from shopfleet.cli.main import build_parser
from shopfleet.files.bundled import share_dir
from shopfleet.ros.launch.graph import NodeSpec

HERE = Path(__file__).parent
RELEASED = yaml.safe_load((HERE / "interface.yaml").read_text())
VARIADIC = {inspect.Parameter.VAR_POSITIONAL: "*args", inspect.Parameter.VAR_KEYWORD: "**kwargs"}
LAUNCH_MODULES = (
    *("launch", "launch.action", "launch.actions", "launch.events.process"),
    *("launch.launch_context", "launch.launch_description", "launch.launch_description_sources"),
    *("launch.substitutions", "launch_ros.actions", "launch_ros.substitutions"),
)


def describe_argument(action):
    facts = {
        "required": action.required,
        "values": action.nargs,
        "repeats": isinstance(action, argparse._AppendAction),
        "default": action.default,
        "choices": action.choices and list(action.choices),
    }
    return {name: fact for name, fact in facts.items() if fact is not None and fact is not False}


def arguments_of(command):
    """Each flag of a command, and each positional argument under its place from 1."""
    parser = build_parser(command)._subparsers._group_actions[0].choices[command]
    actions = [action for action in parser._actions if action.dest != "help"]
    positional = [action for action in actions if not action.option_strings]
    return {place: describe_argument(action) for place, action in enumerate(positional, 1)} | {
        flag: describe_argument(action) for action in actions for flag in action.option_strings
    }


@pytest.mark.parametrize(("command", "released"), RELEASED["commands"].items())
def test_a_command_takes_what_it_took_and_needs_no_more(command, released):
    today = arguments_of(command)
    for name, old in released.items():
        assert name in today
        for fact in ("values", "repeats", "default"):
            assert today[name].get(fact) == old.get(fact), (name, fact)
        if choices := today[name].get("choices"):
            assert set(old["choices"]) <= set(choices), name
    for name, new in today.items():
        assert not new.get("required") or released.get(name, {}).get("required"), name


def test_the_package_runs_as_a_module_and_tells_its_version():
    run = subprocess.run([sys.executable, "-m", "shopfleet", "--version"], capture_output=True)
    assert (run.returncode, run.stdout.split()[:1]) == (0, [b"shopfleet"])


@pytest.mark.parametrize(("name", "released"), RELEASED["nodes"].items())
def test_a_node_runs_as_a_module_and_has_its_parameters_and_defaults(tmp_path, name, released):
    ros_fleet = pytest.importorskip("support.ros_fleet")
    from rcl_interfaces.srv import GetParameters
    from rclpy.parameter import parameter_value_to_python

    assert (share_dir() / "nodes" / name).exists()
    given = {"shop": str(ros_fleet.write_tiny_shop(tmp_path))}
    expected = released | given
    with ros_fleet.RosFleet(tmp_path) as fleet:
        spec = NodeSpec(name, "/one", given)
        assert spec.command()[1:3] == ["-m", f"shopfleet.ros.{name}"]
        node = fleet.start(spec)
        client = fleet.node.create_client(GetParameters, f"/one/{name}/get_parameters")
        calls = []

        def answered():
            assert node.poll() is None
            # An answer is lost while the node has not yet found the test.
            calls.append(client.call_async(GetParameters.Request(names=list(expected))))
            return [call.result() for call in calls if call.done()]

        values = fleet.wait_for(answered, period=0.2)[0].values
    assert values, "a parameter is not declared"
    assert dict(zip(expected, map(parameter_value_to_python, values), strict=True)) == expected


@pytest.fixture
def launch(monkeypatch):
    """Records what is asked of `launch` and `launch_ros`, which have no wheels."""
    recorder = MagicMock()
    for name in LAUNCH_MODULES:
        monkeypatch.setitem(sys.modules, name, recorder)
    bound_to_it = ("shopfleet.ros.launching", "shopfleet.ros.launch.description")
    for name in bound_to_it:
        monkeypatch.delitem(sys.modules, name, raising=False)
    yield recorder
    for name in bound_to_it:
        sys.modules.pop(name, None)


def declared_arguments(launch, path):
    runpy.run_path(str(path))["generate_launch_description"]()
    calls = launch.DeclareLaunchArgument.call_args_list
    return {call.args[0]: call.kwargs["default_value"] for call in calls}


@pytest.mark.parametrize(("name", "released"), RELEASED["launch"].items())
def test_a_launch_file_has_its_arguments_and_needs_no_more(launch, name, released):
    today = declared_arguments(launch, share_dir() / "launch" / name)
    assert released.items() <= today.items()
    assert all(default is not None or key in released for key, default in today.items())


@pytest.mark.parametrize("name", RELEASED["launch"])
@pytest.mark.parametrize("folder", [HERE, share_dir()], ids=["copied", "bundled"])
def test_a_launch_file_asks_for_its_nodes(launch, folder, name):
    given = declared_arguments(launch, folder / "launch" / name) | {"vehicle": "agv1"}
    launch.OpaqueFunction.call_args.kwargs["function"](SimpleNamespace(launch_configurations=given))
    asked = [call.kwargs for call in launch.Node.call_args_list]
    nodes = {(node.get("namespace"), node["executable"]) for node in asked}
    assert ("/agv1", "agent") in nodes
    controller = {("/", "production_planner"), ("/", "traffic_manager")}
    assert (controller <= nodes) == (name != "agent.launch.py")
    assert (("/", "simulator") in nodes) == (name == "sim.launch.py")


def call_signature(thing):
    """The arguments as they are written, with no types. None for what takes none of its own."""
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return None
    words = []
    for argument in inspect.signature(thing).parameters.values():
        if argument.kind is argument.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        words.append(
            VARIADIC.get(argument.kind) or str(argument.replace(annotation=argument.empty))
        )
    return words


def split_at_star(words):
    """The arguments that may be given by place, and those that only a keyword gives."""
    star = next((place for place, word in enumerate(words) if word[0] == "*"), len(words))
    return words[:star], set(words[star:]) - {"*"}


@pytest.mark.parametrize(("name", "released"), RELEASED["python"].items(), ids=RELEASED["python"])
def test_a_python_name_exists_and_takes_the_calls_that_it_took(launch, name, released):
    thing = pkgutil.resolve_name(name)
    if released is None:
        return
    today = call_signature(thing)
    by_place, by_keyword = split_at_star(released)
    assert split_at_star(today)[0][: len(by_place)] == by_place
    assert by_keyword <= set(today)
    assert all("=" in word or word[0] == "*" for word in set(today) - set(released))
