import statistics

import numpy as np
import pytest

from shopfleet.model.budget import Budget
from shopfleet.model.errors import InputError
from shopfleet.planning.baselines.sun2023.stage_one import OperationGenetics
from shopfleet.planning.core.monitor import SearchMonitor
from shopfleet.planning.core.numbering import MATRIX_TICKS
from shopfleet.planning.settings import PaperSettings
from shopfleet.planning.solve import solve
from support.problems import CASES, decoder_for, published

FOR_EVER = Budget(1e6)


def algorithm(name, **settings):
    decoder = decoder_for(published(name))
    monitor = SearchMonitor(FOR_EVER, decoder.numbering)
    return OperationGenetics(decoder, monitor, PaperSettings(**settings))


def plain_decoding(shop, chromosome):
    """Algorithms 1 and 2, with the empty trip of equation 13."""
    operations = [(job, step) for job, facts in shop.jobs.items() for step in facts.operations]
    parts = dict.fromkeys(shop.jobs, (0, "L/U"))
    vehicles, machines = [(0, "L/U"), (0, "L/U")], {}
    for number in chromosome:
        job, step = operations[number]
        ((machine, seconds),), (ready, place) = step.items(), parts[job]
        pickups = [max(ready, free + shop.travel[at][place]) for free, at in vehicles]
        arrival = min(pickups) + shop.travel[place][machine]
        vehicles[pickups.index(min(pickups))] = arrival, machine
        machines[machine] = max(arrival, machines.get(machine, 0)) + seconds
        parts[job] = machines[machine], machine
    return max(machines.values())


def test_decoding_agrees_with_a_plain_reference():
    ga = algorithm("EX104")
    population = ga.first_population()
    expected = [plain_decoding(CASES["EX104"].shop, chromosome) for chromosome in population]
    assert (ga.evaluate(population) / MATRIX_TICKS).tolist() == expected


def test_children_hold_every_operation_once_and_each_job_in_order():
    ga = algorithm("EX41", crossover=1, mutation=1)
    population = ga.first_population()
    children = ga.offspring(population, ga.evaluate(population), 99)
    assert (np.sort(children) == np.arange(children.shape[1])).all()
    rises = np.diff(children.argsort()) > 0
    assert rises[:, ~ga.instance.steps["is_first"][1:]].all()
    assert len({c.tobytes() for c in children} - {p.tobytes() for p in population}) > 90


def test_with_no_crossover_and_no_mutation_children_are_copies():
    ga = algorithm("EX41", crossover=0, mutation=0)
    population = ga.first_population()
    children = ga.offspring(population, ga.evaluate(population), 100)
    assert {child.tobytes() for child in children} <= {parent.tobytes() for parent in population}


def test_the_papers_settings_come_near_its_table():
    names = "EX11", "EX31", "EX41", "EX74", "EX103", "EX410", "EX1010"
    ratios = [solve(published(n), FOR_EVER, "paper").makespan / CASES[n].sun2023 for n in names]
    assert statistics.mean(ratios) == pytest.approx(1, abs=0.015)


@pytest.mark.parametrize(
    "wrong", [{"population": 1}, {"elite": 100}, {"mutation": 1.5}, {"crossover": float("nan")}]
)
def test_wrong_settings_are_bad_input(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        PaperSettings(**wrong)


def test_the_bundled_tables_are_the_papers():
    tables = [case.table for case in CASES.values()]
    assert (tables.count(4), tables.count(5)) == (40, 42)
    assert sum(case.sun2023 == case.optimum for case in CASES.values()) == 69
    shop = CASES["EX241"].shop
    assert (shop.jobs["J1"].operations[0], shop.travel["L/U"]["M4"]) == ({"M1": 30}, 7)
