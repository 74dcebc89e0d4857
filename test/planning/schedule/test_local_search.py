"""The kernels time a move without a look at most of the plan. Decoding all of it must agree."""

import math
from dataclasses import replace

import numpy as np
import pytest

from shopfleet.checking.plan_check import check_plan
from shopfleet.model.problem import VehicleStart
from shopfleet.planning.schedule.construction import BeamLimits, Constructor, first_steps
from shopfleet.planning.schedule.population import Member, Population, cross
from shopfleet.planning.schedule.rule import Rule
from shopfleet.planning.schedule.sweep import TIE_BREAK, Batch, sweep
from shopfleet.planning.schedule.tabu import improve_machines
from shopfleet.planning.schedule.walk import new_walk
from support.problems import CASES, awkward_problem, decoder_for, published


class Bench:
    def __init__(self, problem, seed=0):
        self.problem, self.decoder = problem, decoder_for(problem)
        self.instance, self.generator = self.decoder.instance, np.random.default_rng(seed)
        self.walk = new_walk(self.instance, self.decoder.least, self.generator)
        self.constructor = Constructor(self.decoder)

    def build(self, width=1, prefix=None):
        rule = Rule().varied(self.generator)
        return self.constructor.build(rule, BeamLimits(width), prefix).solution

    def by_tabu(self, start, iterations):
        return improve_machines(self.decoder, start, self.generator, [iterations])

    def member(self, solution):
        return Member.of(self.decoder.decode(solution), self.decoder.timetable.tasks)

    def faults(self, solution):
        return check_plan(self.problem, self.decoder.plan(self.decoder.decode(solution)))


@pytest.mark.parametrize("plain", [True, False])
def test_a_sweeps_record_is_the_true_cost_of_its_best_solution(plain):
    checked = 0
    for seed in range(100):
        bench = Bench(awkward_problem(seed, 8, plain), seed)
        walk, solution = bench.walk, bench.build()
        for _ in range(15):
            walk.start_at(solution)
            sweep(bench.instance, walk, Batch(1e7, 0.1, 60, 1.0))
            solution, record = walk.solution.copy(), walk.mark[0].record
            if record < math.inf:
                best, checked = bench.decoder.decode(walk.best), checked + 1
                expected = best.cost + TIE_BREAK * best.driving
                assert record == pytest.approx(expected, abs=1e-3, rel=0), seed
        assert bench.faults(solution) == [], seed
    assert checked > 1000


def test_the_tabu_searchs_makespan_is_that_with_a_vehicle_for_each_part():
    problem = published("EX104")
    fleet = tuple(VehicleStart(f"v{n}", "L/U") for n in range(len(problem.parts)))
    bench = Bench(replace(problem, vehicles=fleet))
    start = bench.build()
    found, makespan = bench.by_tabu(start, 2000)
    found.vehicle[:] = bench.instance.first_vehicle + bench.instance.steps["job"]
    assert makespan == bench.decoder.decode(found).makespan < bench.decoder.decode(start).cost


def test_beams_tabu_search_and_crossover_give_valid_solutions():
    for seed in range(100):
        bench = Bench(awkward_problem(seed, 8), seed)
        wide = bench.build(width=20)
        resumed = bench.build(3, first_steps(bench.instance, wide, seed % len(wide.option)))
        relaxed, _ = bench.by_tabu(wide, 200)
        child = cross(bench.instance, bench.member(resumed), bench.member(relaxed), bench.generator)
        assert not any(bench.faults(one) for one in (wide, resumed, relaxed, child)), seed


def test_a_beam_with_a_deadline_meets_it_or_gives_up():
    bench, optimum = Bench(published("EX11")), CASES["EX11"].optimum * 1e6

    def build(deadline):
        return bench.constructor.build(Rule(), BeamLimits(500, deadline))

    assert (
        build(1.05 * optimum).makespan
        <= 1.05 * optimum
        < bench.member(bench.build()).candidate.cost
    )
    assert build(optimum - 1) is None


def test_of_near_members_only_the_best_stays():
    bench = Bench(published("EX104"))
    members = [bench.member(bench.build(width)) for width in (1, 3, 9, 27)]
    roomy, crowded = Population(9), Population(9)
    for member in members * 2:
        roomy.add(member, spacing=0.0)
        crowded.add(member, spacing=1.0)
    assert len(roomy.members) == len({member.predecessors.tobytes() for member in members}) > 2
    assert crowded.members == [min(members, key=lambda member: member.candidate.rank)]
