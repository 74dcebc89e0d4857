"""The manual's examples work as they are written."""

import json
import re
import shlex
import sys
from contextlib import redirect_stderr

import pytest

import shopfleet
from shopfleet.cli.main import build_parser, main
from shopfleet.files.commands import load_events, parse_request
from support.manual import PAGES, blocks, quoted, read, section, table_rows, validator

FILES, MESSAGES = "docs/reference/files.md", "docs/reference/messages.md"
NEEDS_A_FLEET = ("run", "send", "status")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shopfleet_calls(page):
    """The arguments of each call in a shell block. A console block has them after its prompt."""
    for languages, prompt in ((("sh",), ""), (("console",), r"\$ ")):
        for code in blocks(read(page), *languages):
            for line in re.findall(rf"^{prompt}shopfleet (.*)", code, re.MULTILINE):
                yield shlex.split(line, comments=True)


def without_figures(output):
    """A search that is limited by time may find another plan."""
    return re.sub(r"[\d.]+", "0", output).split()


@pytest.mark.parametrize("page", [page for page in PAGES if any(shopfleet_calls(page))])
def test_each_command_line_is_understood(page):
    for words in shopfleet_calls(page):
        arguments = build_parser(words[0]).parse_args(words)
        assert callable(arguments.run)
        if words[0] == "send":
            assert parse_request(" ".join(arguments.command)).command


def test_the_tutorial_prints_what_it_shows(monkeypatch, capsys):
    session = "".join(blocks(read("docs/tutorial.md"), "console"))
    steps = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE)
    shopfleet.plan(shopfleet.load_shop("lab"), seconds=0)  # so that no step says that it compiles
    ran = set()
    for line, shown in steps:
        program, *words = shlex.split(line)
        if program == "cd":
            monkeypatch.chdir(words[0])
        elif words[0] not in NEEDS_A_FLEET:
            short = ["--seconds", "0.2"] if words[0] in ("plan", "simulate") else []
            with redirect_stderr(sys.stdout):
                assert main(words + short) == 0, line
            assert without_figures(capsys.readouterr().out) == without_figures(shown), line
            ran.add(words[0])
    assert ran == {"init", "check", "plan", "simulate"}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(read(page), "python")])
def test_each_python_example_runs_with_public_names_only(page):
    for code in blocks(read(page), "python"):
        assert not re.search(r"(from|import) shopfleet\.", code)
        assert set(re.findall(r"\bshopfleet\.(\w+)", code)) <= set(shopfleet.__all__)
        exec(code, {})


def test_the_example_shops_load(tmp_path):
    on_a_map, with_travel = blocks(section(FILES, "Shop file"), "yaml")
    (tmp_path / "map.yaml").write_text(blocks(section(FILES, "Map file"), "yaml")[0])
    for text, jobs in ((on_a_map, ["J1", "J2"]), (with_travel, ["J1"])):
        (tmp_path / "shop.yaml").write_text(text)
        assert list(shopfleet.load_shop("shop.yaml").jobs) == jobs


def test_the_example_plan_loads(tmp_path):
    (tmp_path / "plan.json").write_text(blocks(section(FILES, "Plan file"), "json")[0])
    assert shopfleet.load_plan("plan.json").trips[0].destination == "M2"


@pytest.mark.parametrize(
    ("page", "title"),
    [(FILES, "Events file"), ("docs/how-to/simulate.md", "Add delays and faults")],
)
def test_the_example_events_fit_the_lab(page, title, tmp_path):
    (text,) = blocks(section(page, title), "yaml")
    (tmp_path / "events.yaml").write_text(text)
    assert len(load_events("events.yaml", shopfleet.load_shop("lab"))) == text.count("\n")


def test_each_listed_command_is_understood():
    text = section(MESSAGES, "Commands")
    commands = [command for row in table_rows(text) for command in quoted(row[0])]
    assert len(commands) > 10
    for command in commands + blocks(text, "json"):
        assert parse_request(command).command


@pytest.mark.parametrize(("kind", "title"), [("status", "Status"), ("event", "Events")])
def test_the_example_messages_fit_their_schemas(kind, title):
    (text,) = blocks(section(MESSAGES, title), "json")
    assert list(validator(kind).iter_errors(json.loads(text))) == []
