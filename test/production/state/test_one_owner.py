"""Nothing but `ShopState`'s own methods changes the live shop's state.

The source is searched for writes that name the state. A write through an alias escapes that, so a
run with every kind of command is watched as well.
"""

import ast
import dataclasses
import functools
import inspect
from pathlib import Path

import pytest

import shopfleet
from shopfleet.model.commands import Request, Start
from shopfleet.model.fleet import Battery
from shopfleet.model.shop import Machine, Vehicle
from shopfleet.production.executor import PlanExecutor
from shopfleet.production.state import records
from shopfleet.production.state.journal import open_journal
from shopfleet.production.state.shop_state import ShopState
from support.live import LiveShop, small_shop

PACKAGE = Path(shopfleet.__file__).parent
OWNER = Path(inspect.getfile(ShopState))

STATE_NAMES = {"state", "_state", "shift", "snapshot"}
MUTATORS = {
    name for kind in (dict, list, set) for name in vars(kind) if not name.startswith("_")
} - {*dir(tuple), *dir(frozenset), "fromkeys", "get", "items", "keys", "values"}

METHODS = [
    name
    for name, member in vars(ShopState).items()
    if inspect.isfunction(member) and (name == "__init__" or not name.startswith("_"))
]


def leads_from_the_state(node):
    while isinstance(node, ast.Attribute | ast.Subscript):
        if isinstance(node, ast.Attribute) and node.attr in STATE_NAMES:
            return True
        node = node.value
    return isinstance(node, ast.Name) and node.id in STATE_NAMES


def is_trespass(node):
    """Whether this node writes to the state, or reaches for one of its private members."""
    if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("setattr", "setattr__")):
        return leads_from_the_state(node.args[0])
    if not isinstance(node, ast.Attribute | ast.Subscript):
        return False
    name = getattr(node, "attr", "")
    is_write = not isinstance(node.ctx, ast.Load) or name in MUTATORS or name.startswith("_")
    return is_write and leads_from_the_state(node.value)


def trespasses(source):
    return [node.lineno for node in ast.walk(ast.parse(source)) if is_trespass(node)]


def test_no_other_module_writes_to_the_state():
    sources = {path: path.read_text() for path in PACKAGE.rglob("*.py") if path != OWNER}
    users = {path: text for path, text in sources.items() if "production.state" in text}
    assert PACKAGE / "production" / "executor.py" in users
    assert [f"{path}:{line}" for path, text in users.items() for line in trespasses(text)] == []


@pytest.mark.parametrize(
    "line",
    [
        "self._state.shift.started = True",
        "state.shift.completed += 1",
        "one, shift.passed[name] = 1, 2",
        "del state.jobs[name]",
        "snapshot.shift.transfers.pop(name)",
        "state.jobs[name].job.operations[0].update(M=1)",
        "state._store(shift)",
        "object.__setattr__(state.shift, 'time', 0)",
    ],
)
def test_the_search_of_the_source_finds_each_kind_of_write(line):
    assert trespasses(line)


def line_shop():
    nodes = {"L": (0, 0), "M": (4, 0), "N": (8, 0)}
    jobs = {"A": [{"M": 5.0}], "B": [{"N": 5.0}]}
    shop = small_shop(nodes, "L-M M-N", {"v": "L"}, jobs)
    fleet = dataclasses.replace(shop.fleet, confirm_handling=True)
    return dataclasses.replace(shop, fleet=fleet, machines={"M": Machine(confirm=True)})


def test_what_the_state_hands_out_cannot_be_assigned_to():
    shop = line_shop()
    state = ShopState(shop, open_journal(None, shop))
    assert [name for name in vars(state) if not name.startswith("_")] == []
    properties = [member for member in vars(ShopState).values() if isinstance(member, property)]
    assert {member.fset for member in properties} == {None}
    for jobs in (state.jobs, state.ended):
        with pytest.raises(TypeError):
            jobs["A"] = None
    kinds = filter(dataclasses.is_dataclass, vars(records).values())
    assert {kind.__dataclass_params__.frozen for kind in kinds} == {True}


@pytest.fixture
def called(monkeypatch):
    """The methods that have been called. Each checks that the state is as the last one left it."""
    names, left, depth = set(), {}, 0

    def watched(method):
        @functools.wraps(method)
        def call(state, *arguments, **keywords):
            nonlocal depth
            if depth == 0 and state in left:
                assert repr(vars(state)) == left[state], "changed from outside"
            names.add(method.__name__)
            depth += 1
            try:
                return method(state, *arguments, **keywords)
            finally:
                depth -= 1
                left[state] = repr(vars(state))

        return call

    for name in METHODS:
        monkeypatch.setattr(ShopState, name, watched(getattr(ShopState, name)))
    return names


def test_through_a_whole_run_the_state_changes_only_inside_its_methods(called):
    low = Vehicle("L", figures={"battery": Battery(driving=300, charging=30)}, charge=0.2)
    machines = {"M": Machine(confirm=True, setup=1.0, capacity=1)}
    built = dataclasses.replace(
        line_shop(), vehicles={"v": low}, chargers=("L",), machines=machines
    )
    shop = LiveShop(built, events=(Request(Start(), at=0),))
    shop.until(lambda status: status.vehicles["v"].state == "charging")
    shop.accept("cancel_job: B")
    for kind in ("loading", "unloading"):
        shop.until(lambda status, kind=kind: status.vehicles["v"].state == kind)
        shop.accept("confirm: {vehicle: v}")
    shop.until(lambda status: status.machines["M"].state == "working")
    for command in (
        "confirm: {machine: M}",
        "add_jobs: {C: [{M: 1}]}",
        "add_vehicle: {w: {home: N}}",
        "remove_vehicle: w",
        "machine_down: N",
        "machine_up: N",
        "close_lane: [M, N]",
        "open_lane: [M, N]",
        "emergency_stop: true",
        "emergency_stop: false",
        "vehicle_out: v",
        "part_at: {job: A, station: L}",
        "vehicle_in: v",
    ):
        shop.accept(command)
    shop.until(lambda status: status.completed == 1 and shop.told("setup_finished"))
    # Only a real fleet's start lapses, and the others need a battery that defies its plan.
    unusual = {"start_lapsed", "charge_skipped", "charge_failed", "charger_readmitted"}
    assert set(METHODS) - called == unusual


def test_the_watch_notices_a_write_through_an_alias(called, monkeypatch):
    def meddle(executor, *_, **__):
        passed = executor._state.shift.passed
        passed["v"] = 7

    shop = LiveShop(line_shop())
    shop.wait(1)
    monkeypatch.setattr(PlanExecutor, "step", meddle)
    with pytest.raises(AssertionError, match="changed from outside"):
        shop.wait(1)
