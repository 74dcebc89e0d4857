"""shopfleet adapts Numba's compiler. These show whether a new Numba still works with that."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import shopfleet
from shopfleet.planning.core.compiler import numba
from shopfleet.planning.core.heap import new_heap, pop, push, size_of
from shopfleet.planning.core.jit import bundle, inlined, kernel, record
from shopfleet.planning.core.randomness import below, few, random_state, uniform


@bundle
class Inner(NamedTuple):
    rows: np.ndarray
    factor: int


@bundle
class Outer(NamedTuple):
    inner: Inner
    totals: np.ndarray


@inlined
def scaled(inner, row):
    return inner.factor * inner.rows[row].value


@kernel
def add_up(outer):
    for row in range(len(outer.inner.rows)):
        outer.totals[0] += scaled(outer.inner, row) + scaled(outer.inner, np.uint32(row))
    outer.totals[1] = scaled(outer.inner, 0)


@kernel
def sort_with(heap, keys, order):
    for item, key in enumerate(keys):
        push(heap, key, item)
    for position in range(size_of(heap)):
        order[position] = pop(heap)


@kernel
def draw(random, rows):
    for row in rows:
        row[0], row[1], row[2] = uniform(random), below(random, 3), few(random, 0.5)


def test_a_kernel_works_in_nested_bundles_and_compiles_a_part_once():
    rows = np.array([(1,), (2,), (4,)], record(value="i8"))
    for factor in (10, 100):
        outer = Outer(Inner(rows, factor), np.zeros(2, np.int64))
        add_up(outer)
        assert outer.totals.tolist() == [14 * factor, factor]
    assert len(scaled.signatures) <= 1
    assert scaled(outer.inner, 2) == 400


def test_other_users_of_numba_are_left_alone():
    add_up(Outer(Inner(np.zeros(1, record(value="i8")), 1), np.zeros(2, np.int64)))
    assert numba.njit(lambda count: np.arange(count).sum())(5) == 10
    assert "kernels-" not in numba.config.CACHE_DIR


def test_the_heap_sorts():
    keys, order = np.random.default_rng(0).random(200), np.zeros(200, np.int64)
    sort_with(new_heap(200), keys, order)
    assert order.tolist() == keys.argsort().tolist()


def test_random_numbers_have_their_distributions():
    rows = np.zeros((20_000, 3))
    draw(random_state(np.random.default_rng(0)), rows)
    assert np.allclose(rows.mean(axis=0), [0.5, 1, 1], atol=0.03)
    assert set(rows[:, 1]) == {0, 1, 2}


def test_a_change_to_a_part_reaches_the_kernels_that_call_it(tmp_path):
    package = tmp_path / "shopfleet"
    shutil.copytree(Path(shopfleet.__file__).parent, package, ignore=lambda *_: ["__pycache__"])
    header = "from shopfleet.planning.core.jit import inlined, kernel\n"
    (package / "planning/caller.py").write_text(
        f"{header}from shopfleet.planning.part import answer\n"
        "@kernel\ndef ask():\n    return answer()\n"
        "print(ask(), len(ask.stats.cache_hits))"
    )
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA")}

    def run_with(answer):
        part = f"{header}@inlined\ndef answer():\n    return {answer}\n"
        (package / "planning/part.py").write_text(part)
        command = [sys.executable, "-B", "-m", "shopfleet.planning.caller"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert [run_with(1), run_with(1), run_with(2)] == [["1", "0"], ["1", "1"], ["2", "0"]]
    assert len(list(package.glob("planning/__pycache__/kernels-*"))) == 1
