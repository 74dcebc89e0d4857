"""Whatever a reader is given, it returns a result or one clear message."""

import io
import json
import os
import random
import re
import zipfile

import openpyxl
import pytest

from shopfleet import InputError, load_shop
from shopfleet.checking.hazards import find_hazards
from shopfleet.files.commands import load_events, parse_request
from shopfleet.files.map_file import format_map, load_map
from shopfleet.files.maps.convert import import_map
from shopfleet.files.parsing import limits
from shopfleet.files.plan_file import load_result
from shopfleet.files.tables.job_table import load_job_table
from shopfleet.model.plan import Operation, Plan, Trip, Visit
from support import shop_files
from support.shop_files import LIF, MAP, NAV2, OPENTCS, RMF, SHOP, TABLE, write, write_shop

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 200))
SCRAPS = [
    *(b"", b"[]", b"{}", b"[[1]]", b"{a: b}", b"~", b"null", b"-1", b"0", b"1e999", b"9" * 5000),
    *(b".nan", b"true", b"*x", b"&x ", b"<<", b"!!python/object:os.system ", b"? ", b"\n", b"\t"),
    *(b'"', b'""', b",", b";", b":", b"<", b"&", b"\0", b"\x1b[2J", b"\xff", b"\xef\xbf\xbe"),
    *(b'"\\ud800"', b'"\\0"', b'"\\uffff"', b'"a\\nb"', "²٣".encode(), b"1:2:3", b"idna", b"hex"),
]
EVENTS = """\
- {at: 1, id: x, add_jobs: {J6: {operations: [{M1: 5}], release: 3, priority: 1}}}
- {at: 2, close_lane: [a, b]}
- {at: 3, confirm: {machine: M1, job: J6}}
- {at: 4, obstacle: {x: 0, y: 3, radius: 0.2, seconds: 15}}
"""
PLAN = Plan(
    9,
    (Operation("J", 0, "M", 1, 9),),
    (Trip("J", 0, "v", "L", "M", 0, 1),),
    {"v": (Visit("a", 0, 0),)},
)


def read_table(path):
    return load_job_table(path, ("M1", "Fräse"))


def read_real_shop(path):
    write(path.parent, "map.yaml", shop_files.REAL_MAP)
    find_hazards(load_shop(path))


def read_import(path):
    roadmap = import_map(path).roadmap
    try:
        load_map(write(path.parent, "imported.yaml", format_map(roadmap, [])))
    except InputError as error:
        pytest.fail(f"an imported map must load: {error}")


READERS = {
    "shop": (SHOP, lambda path: find_hazards(load_shop(path))),
    "map": (MAP, load_map),
    "real shop": (shop_files.REAL_SHOP, read_real_shop),
    "real map": (shop_files.REAL_MAP, load_map),
    "real table": (
        shop_files.REAL_TABLE,
        lambda path: load_job_table(path, ("M1", "M2", "Store")),
    ),
    "table": (TABLE, read_table),
    "events": (EVENTS, lambda path: load_events(path, load_shop(path.parent))),
    "command": (EVENTS.split("\n")[0][2:], lambda path: parse_request(path.read_text("latin-1"))),
    "plan": (json.dumps(PLAN.to_dict()), load_result),
    "rmf": (RMF, read_import),
    "nav2": (NAV2, read_import),
    "opentcs": (OPENTCS, read_import),
    "lif": (LIF, read_import),
}


def damage(rng, data):
    tokens = re.findall(
        rb'"[\w.-]*"|[\w.-]+|.' if rng.random() < 0.5 else rb"[\w.-]+|.", data, re.S
    )
    words = [i for i, token in enumerate(tokens) if len(token) > 1 or token.isalnum()]
    for _ in range(rng.randint(1, 3)):
        index = rng.choice(words) if rng.random() < 0.8 else rng.randrange(len(tokens))
        tokens[index] = rng.choice(SCRAPS) if rng.random() < 0.7 else tokens[rng.choice(words)]
    return b"".join(tokens)


def count_refusals(read, paths):
    refusals = 0
    for path in paths:
        try:
            read(path)
        except InputError as error:
            assert str(error).isprintable() and len(str(error)) < 800, str(error)
            refusals += 1
    return refusals


@pytest.mark.parametrize("kind", READERS)
def test_a_damaged_file_gives_a_result_or_one_line(tmp_path, kind):
    sample, read = READERS[kind]
    write_shop(tmp_path)
    read(write(tmp_path, "input", sample))
    rng = random.Random(kind)
    paths = (write(tmp_path, "input", damage(rng, sample.encode())) for _ in range(ROUNDS))
    assert count_refusals(read, paths) > ROUNDS / 4


def workbook_parts():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for line in TABLE.splitlines():
        book.active.append(line.split(","))
    book.save(file)
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write_workbook(folder, parts):
    with zipfile.ZipFile(folder / "jobs.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return folder / "jobs.xlsx"


def test_a_damaged_workbook_gives_a_result_or_one_line(tmp_path):
    rng, parts = random.Random(0), workbook_parts()
    names = rng.choices(["xl/workbook.xml", "xl/worksheets/sheet1.xml"], k=ROUNDS // 5)
    paths = (write_workbook(tmp_path, parts | {name: damage(rng, parts[name])}) for name in names)
    assert count_refusals(read_table, paths) > len(names) / 4


ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 10}]\n" for i in range(12)
)
ENTITY = '<!DOCTYPE model [<!ENTITY x "text">]>'


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (load_shop, ALIAS_BOMB, "with aliases expanded"),
        (load_shop, "a: &a [*a]", "has no anchor before it"),
        (load_shop, "[\n" * 100_000, "nest"),
        (load_shop, "- " * 40, "nested deeper"),
        (load_shop, b"#" * (limits.FILE_BYTES + 1), "over the limit of 10 MB"),
        (load_result, '{"a":' * 100_000, "not a plan"),
        (import_map, "<a>" * 100_000, "depth of nesting"),
        (import_map, ENTITY + "<model>&x;</model>", "entities"),
        (import_map, '<!DOCTYPE model [<!ENTITY x SYSTEM "map.yaml">]><model/>', "entities"),
        (read_table, TABLE + "A,1,M1,1\n" * limits.TABLE_ROWS, "over the limit"),
    ],
    ids=range(10),
)
def test_input_past_a_limit_is_refused(tmp_path, read, content, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, "input", content))


def test_a_workbook_that_unpacks_to_too_much_or_has_entities_is_refused(tmp_path):
    parts, sheet = workbook_parts(), "xl/worksheets/sheet1.xml"
    with pytest.raises(InputError, match="unpacked, it is over the limit"):
        read_table(write_workbook(tmp_path, parts | {sheet: b" " * limits.UNPACKED_BYTES}))
    with pytest.raises(InputError, match="EntitiesForbidden"):
        read_table(write_workbook(tmp_path, parts | {sheet: ENTITY.encode() + parts[sheet]}))
