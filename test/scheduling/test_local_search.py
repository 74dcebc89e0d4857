"""The kernels time a move without a look at most of the plan. Decoding all of it must agree."""

import math
from dataclasses import replace

import numpy as np
import pytest

from shopfleet.checking.plan_check import check_plan
from shopfleet.model.problem import VehicleStart
from shopfleet.scheduling.anneal import TIE_BREAK, new_workspace, sweep
from shopfleet.scheduling.bounds import shortest_paths
from shopfleet.scheduling.construct import Constructor, Rule
from shopfleet.scheduling.graph import Decoder
from shopfleet.scheduling.instance import TICKS, build_instance
from shopfleet.scheduling.jit import random_state
from shopfleet.scheduling.plans import to_plan
from shopfleet.scheduling.population import Member, Population, blend, splice
from shopfleet.scheduling.relaxation import relax
from support.problems import awkward_problem, published


class Bench:
    def __init__(self, problem, seed=0):
        self.problem, self.instance = problem, build_instance(problem)
        self.tables, self.generator = self.instance.tables, np.random.default_rng(seed)
        self.paths, self.decoder = shortest_paths(self.tables), Decoder(self.tables)
        self.random = random_state(self.generator)

    def build(self, width=1):
        rule = Rule().varied(self.generator)
        return Constructor(self.tables, self.paths).build(
            rule, width, self.generator, lambda: False
        )

    def member(self, genes):
        return Member.of(self.tables, self.decoder.solution(genes), self.decoder.events)

    def faults(self, genes):
        self.decoder.solution(genes)
        return check_plan(self.problem, to_plan(self.instance, genes, self.decoder.events))


@pytest.mark.parametrize("plain", [True, False])
def test_a_sweeps_record_is_the_true_cost_of_its_best_genes(plain):
    checked = 0
    for seed in range(100):
        bench = Bench(awkward_problem(seed, 8, plain), seed)
        genes, work = bench.build(), new_workspace(bench.tables, bench.decoder.events)
        for _ in range(15):
            best = genes.copy()
            bench.decoder.solution(genes)
            state = bench.tables, genes, best, work, bench.random
            record, _ = sweep(*state, 10 * TICKS, 0.1, math.inf, 0, 60)
            if record < math.inf:
                solution, checked = bench.decoder.solution(best), checked + 1
                expected = solution.cost + TIE_BREAK * solution.driving
                assert record == pytest.approx(expected, abs=1e-3, rel=0), seed
        assert bench.faults(genes) == [], seed
    assert checked > 1000


def test_the_tabu_searchs_makespan_is_that_with_a_vehicle_for_each_part():
    problem = published("EX104")
    fleet = tuple(VehicleStart(f"v{n}", "L/U") for n in range(len(problem.parts)))
    bench = Bench(replace(problem, vehicles=fleet))
    start = bench.build()
    genes, makespan = relax(bench.tables, np.array(bench.paths.head), start, bench.random, [2000])
    genes.vehicle[:] = bench.tables.first_vehicle + bench.tables.steps["job"]
    assert makespan == bench.decoder.solution(genes).makespan < bench.decoder.solution(start).cost


def test_beams_tabu_search_and_crossovers_give_valid_genes():
    for seed in range(100):
        bench = Bench(awkward_problem(seed, 8), seed)
        wide = bench.build(width=20)
        relaxed, _ = relax(bench.tables, np.array(bench.paths.head), wide, bench.random, [200])
        parents = bench.member(bench.build()), bench.member(relaxed)
        children = [cross(bench.tables, *parents, bench.generator) for cross in (blend, splice)]
        assert not any(bench.faults(genes) for genes in (wide, relaxed, *children)), seed


def test_of_near_members_only_the_best_stays():
    bench = Bench(published("EX104"))
    members = [bench.member(bench.build(width)) for width in (1, 3, 9, 27)]
    roomy, crowded = Population(9, slice(None)), Population(9, slice(None))
    for member in members * 2:
        roomy.add(member)
        crowded.add(member, spacing=1.0)
    assert len(roomy.members) == 4
    assert crowded.members == [min(members, key=lambda member: member.solution.rank)]
