"""The schemas of shop and map files agree with the readers of those files."""

import copy
import functools
import json
import operator

import pytest
import yaml

import shopfleet
from shopfleet.files.parsing.entry import Entry
from support.manual import ROOT, declared_objects, validator

EVERY_KEY = yaml.safe_load("""
shop:
  map: map.yaml
  stations: {IN: a, M1: b}
  load_station: IN
  unload_station: IN
  chargers: [a]
  tardiness_cost: 5
  fleet: {speed: 1, radius: 0.3, margin: 0.1, acceleration: 0.8, turn_rate: 1.5,
          load_time: 2, unload_time: 2, confirm_handling: false,
          battery: {driving: 900, standing: 9000, charging: 300, reserve: 0.2}}
  vehicles:
    agv1:
      home: a
      heading: 0
      charge: 0.9
      <<: {speed: 2, radius: 0.4, margin: 0.2, acceleration: 1, turn_rate: 1, load_time: 1,
           unload_time: 1, confirm_handling: true, battery: {driving: 800, charging: 200}}
      vda5050: {manufacturer: acme, serial_number: S1, version: 2.1.0, interface: uagv,
                map_id: hall, reach: 1, headings: {b: 1.57}}
  machines:
    M1: {confirm: true, maintenance: [[100, 160]], setup: {J1: {steel: 5}}, capacity: 2}
    IN: {setup: 30}
  jobs:
    J1: [{M1: 8}]
    J2: {operations: [{M1: 5}], release: 30, priority: 1, due: 90, family: steel, vehicles: [agv1]}
    J3: {from: M1, to: IN}
map:
  nodes: {a: [0, 0], b: [4, 3], c: [4, 0]}
  lanes: [[a, b], {from: b, to: c, one_way: true, speed: 0.5, vehicles: [agv1]}]
  yards: [a]
  chargers: [c]
""")
TRAVEL = "{load_station: A, travel: {A: [0, 6], B: [7, 0]}, vehicles: {agv1: {}, agv2: }}"
DELETE = object()
OTHER_CAUSES = ("must end after it starts", "above its reserve", "`reserve` of 1 leaves nothing")


def values_in(value, path=()):
    yield path, value
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from values_in(value[key], (*path, key))


def changed(path, value):
    files = copy.deepcopy(EVERY_KEY)
    parent = functools.reduce(operator.getitem, path[:-1], files)
    if value is DELETE:
        del parent[path[-1]]
    else:
        parent[path[-1]] = value
    return files


def schema_errors(files):
    return [error for kind in files for error in validator(kind).iter_errors(files[kind])]


@pytest.fixture
def refusal(tmp_path):
    """The readers' message for these files, or None if they take them."""

    def read(files):
        for kind, document in files.items():
            (tmp_path / f"{kind}.yaml").write_text(json.dumps(document))
        try:
            shopfleet.load_shop(tmp_path / "shop.yaml")
        except shopfleet.InputError as error:
            return str(error)
        return None

    return read


def test_every_shop_and_map_of_the_repository_is_valid():
    seen = set()
    for folder in ("config", "maps", "src", "test/scenarios"):
        for path in (ROOT / folder).rglob("*.yaml"):
            document = yaml.safe_load(path.read_text())
            for key, kind in (("load_station", "shop"), ("lanes", "map")):
                if key in document:
                    assert not schema_errors({kind: document}), path
                    seen.add((path.name, kind))
    assert {("lab.yaml", "shop"), ("lab.yaml", "map"), ("shop.yaml", "shop")} <= seen


def test_the_schemas_have_the_keys_that_the_readers_take(refusal, monkeypatch):
    taken, fields = set(), Entry.fields

    def noting_fields(entry, what, required=(), optional=()):
        taken.add(frozenset([*required, *optional]))
        return fields(entry, what, required, optional)

    monkeypatch.setattr(Entry, "fields", noting_fields)
    assert refusal(EVERY_KEY) is None
    assert not schema_errors(EVERY_KEY)
    objects = [part for kind in EVERY_KEY for part in declared_objects(validator(kind).schema)]
    assert {frozenset(part["properties"]) for part in objects} == taken
    assert all(key["description"] for part in objects for key in part["properties"].values())


def test_both_need_the_same_keys_and_refuse_unknown_ones(refusal):
    for path, value in values_in(EVERY_KEY):
        if not (path and isinstance(value, dict)):
            continue
        files = changed((*path, "colour"), [["red"]])
        assert refusal(files) and schema_errors(files), path
        for key in value:
            files = changed((*path, key), DELETE)
            message = refusal(files) or ""
            assert not schema_errors(files) or message, (path, key)
            assert schema_errors(files) or f"needs `{key}`" not in message, (path, key)


@pytest.mark.parametrize("sign", [-1, 1])
def test_both_have_the_same_limits_for_each_number(refusal, sign):
    for path, value in values_in(EVERY_KEY):
        if type(value) in (int, float):
            (error,) = schema_errors(changed(path, sign * 10**12))
            limit = error.validator_value
            assert refusal(changed(path, limit + sign * 0.0005)), path
            at_limit = refusal(changed(path, limit))
            assert at_limit is None or any(cause in at_limit for cause in OTHER_CAUSES), path


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("shop", "travel"), {"IN": [0]}),
        (("shop", "vehicles"), {}),
        (("shop", "vehicles", "agv1"), None),
        (("shop", "vehicles", "agv1", "vda5050", "manufacturer"), "a/b"),
        (("shop", "vehicles", "agv1", "vda5050", "version"), "2.1"),
        (("shop", "fleet", "speed"), "fast"),
        (("shop", "machines", "M1", "confirm"), "maybe"),
        (("shop", "machines", "M1", "maintenance"), [100, 160]),
        (("shop", "machines", "M1", "setup"), {"J1": 5}),
        (("shop", "jobs", "J1"), []),
        (("shop", "jobs", "J1"), {"operations": []}),
        (("shop", "jobs", "J2", "vehicles"), []),
        (("map", "lanes", 1, "vehicles"), []),
        (("shop", "jobs", "J1"), {"M1": 8}),
        (("shop", "jobs", "J2", "priority"), 1.5),
        (("map", "nodes", "a"), [0, 0, 0]),
        (("map", "lanes", 0), ["a", "b", "c"]),
    ],
)
def test_both_refuse_a_wrong_value(refusal, path, value):
    files = changed(path, value)
    assert refusal(files) and schema_errors(files)


def test_both_take_a_travel_matrix_but_no_home_beside_it(refusal):
    files = {"shop": yaml.safe_load(TRAVEL)}
    assert not (refusal(files) or schema_errors(files))
    files["shop"]["vehicles"]["agv1"] = {"home": "A"}
    assert refusal(files) and schema_errors(files)
