"""The reference pages list what the code has: no more, and no less."""

import dataclasses
import inspect
import re

import pytest
import yaml

import shopfleet
from shopfleet.cli.main import COMMANDS, main
from shopfleet.report.charts import KINDS
from shopfleet.ros.support import parameters
from support.manual import declared_objects, quoted, read, section, table_rows, validator

PYTHON = "docs/reference/python.md"
FLAG = re.compile(r"--[a-z][a-z-]*")
NODES = {
    "production_planner": parameters.PlannerParameters,
    "traffic_manager": parameters.ManagerParameters,
    "agent": parameters.AgentParameters,
    "watchdog": parameters.WatchdogParameters,
    "simulator": parameters.SimulatorParameters,
}


def defaults_in(text):
    """From tables whose first two columns are names and their default, as it is written."""
    return {name: row[1].strip("`") for row in table_rows(text) for name in quoted(row[0])}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_subcommand_has_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    usage = capsys.readouterr().out.split("\n\n")[0]
    rows = table_rows(section("docs/reference/command-line.md", command))
    assert {flag for row in rows for flag in FLAG.findall(row[0])} == set(FLAG.findall(usage))


@pytest.mark.parametrize("node", NODES)
def test_each_node_has_its_parameters_and_their_defaults(node):
    written = defaults_in(section("docs/reference/parameters.md", node))
    declared = {field.name: field.default for field in dataclasses.fields(NODES[node])}
    del declared["shop"]
    assert written.keys() == declared.keys()
    for name, default in declared.items():
        value = None if written[name] == "Not set" else yaml.safe_load(written[name])
        assert value == (list(default) if isinstance(default, tuple) else default), name


@pytest.mark.parametrize(
    ("kind", "page"),
    [("shop", "files"), ("map", "files"), ("status", "messages"), ("event", "messages")],
)
def test_each_key_and_word_of_a_schema_is_explained(kind, page):
    names = set()
    for part in declared_objects(validator(kind).schema):
        for key, value in part["properties"].items():
            names |= {key, *value.get("enum", ())}
    assert names - set(quoted(read(f"docs/reference/{page}.md"))) == set()


def test_each_kind_of_chart_is_explained():
    rows = table_rows(section("docs/how-to/view-results.md", "Charts"))
    assert {kind for row in rows for kind in quoted(row[0])} == set(KINDS)


def test_each_public_name_is_explained():
    mentioned = {text.split("(")[0] for text in quoted(read(PYTHON))}
    assert set(shopfleet.__all__) - mentioned == set()


def test_each_function_has_its_real_arguments():
    functions, arguments_of_plan = section(PYTHON, "Functions").split("\n### ")
    for call in defaults_in(functions):
        name, *written = re.findall(r"\w+", call)
        if name == "plan":
            written = list(defaults_in(arguments_of_plan))
        assert written == list(inspect.signature(getattr(shopfleet, name)).parameters)


@pytest.mark.parametrize("name", ["Shop", "Plan", "Run", "PaperSettings", "Progress"])
def test_each_type_has_its_fields(name):
    text = read(PYTHON).split(f"\n### {name}\n")[1].split("\n#")[0]
    fields = {field.name for field in dataclasses.fields(getattr(shopfleet, name))}
    assert fields - set(quoted(text)) == set()
