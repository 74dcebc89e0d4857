"""The beam's dispatching rule: what it expects the rest of each part's work to cost."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from shopfleet.planning.core.bounds import LeastTimes
from shopfleet.planning.core.instance import Instance
from shopfleet.planning.core.jit import NONE, Array, inlined, record
from shopfleet.planning.core.numbering import NEVER

STAGE = record(
    promise="f8",
    key="i8",
    next_step="i4",
    place="u4",
    is_begun="?",
    carrying="f8",
    tail="f8",  # these two are as in `LeastTimes`
    urgency="f8",
    job="u4",
    steps_left="u4",
    pressure="f8",  # from 0 to 1: how near its job is to being late
    # The rest is the same for all stages.
    longest="f8",  # of the jobs
    total="f8",  # about how long all the work takes
    trip="f8",  # a typical one
)

URGENCY = 0.3


class Rule(NamedTuple):
    """What the beam weighs against vehicle time, which counts 1."""

    carrying: float = 0.95
    """The loaded driving that is left."""
    delay: float = 0.3
    """The time from each pickup to the end of its operation."""
    remaining: float = 0.15
    """The time that each part still needs."""
    balance: float = 0.6
    """More for the parts that need most of the time left, so that none is late at the end."""
    intake: float = 0.0
    outflow: float = 0.4
    """Favour first steps early and last steps late, in typical trips: docks take one at a time."""
    backlog: float = 0.0
    """Favours last steps throughout, so that an unload station that limits the shop never idles."""
    punctuality: float = 3.0
    """Favours each step of a job that is about to be late, in typical trips."""
    foresight: float = 1.0
    """The slack, in longest jobs, over which that falls to a third."""

    def varied(self, generator: np.random.Generator) -> Rule:
        of_dues = 0.3 * self.punctuality, 0.2 * self.foresight
        spread = Rule(0.06, 0.06, 0.05, 0.15, 0.2, 0.2, 0.2 + 0.2 * self.backlog, *of_dues)
        return Rule(*generator.normal(self, np.abs(spread)).tolist())


PRESETS = (
    Rule(),
    Rule(balance=0.0, outflow=0.0, backlog=3.5, carrying=0.5, delay=0.5, remaining=0.1),
    Rule(balance=0.2, outflow=0.3, backlog=1.0),
    Rule(balance=0.1, outflow=0.0, carrying=1.0, delay=0.1, remaining=0.1, intake=0.5),
)
"""The first has all jobs end together. The second delivers each as soon as it can, which is far
better where the docks limit the shop, and the third lies between. The last is for a short fleet."""

PUNCTUAL = Rule(1.0, 0.6, 0.1, 0.0, 0.15, 0.0, -0.5, punctuality=6.0, foresight=0.7)
"""For a shop with due dates. It leaves finished parts lying until they are nearly due."""


def new_stages(instance: Instance, least: LeastTimes) -> Array:
    steps, options, jobs = instance.steps, instance.options, instance.jobs
    stages, taken = np.zeros(len(least.tail), STAGE), options["step"].astype(np.int64)
    next_steps = np.where(steps["is_last"][taken], NONE, taken + 1)
    stages["next_step"] = np.concatenate([next_steps, jobs["first_step"]])
    stages["place"] = np.concatenate([options["station"], jobs["place"]])
    stages["is_begun"][: len(options)] = True
    stages["key"] = np.random.default_rng(0).integers(2**53, size=len(stages))
    stages["carrying"], stages["tail"] = least.carrying, least.tail * (least.tail < NEVER)
    stages["job"] = np.concatenate([steps["job"][taken], np.arange(len(jobs))])
    ends = np.append(jobs["first_step"][1:], len(steps))
    stages["steps_left"] = ends[stages["job"]] - np.concatenate([taken + 1, jobs["first_step"]])
    weight = jobs["weight"][stages["job"]]
    stages["urgency"] = URGENCY * (weight - weight.min()) / (1 / len(jobs) + weight.mean())
    carrying = least.carrying[len(options) :].sum(dtype=float)
    stages["longest"] = longest = stages["tail"].max() + 1
    stages["total"] = max(longest, 1.5 * carrying / len(instance.workers))
    stages["trip"] = carrying / len(steps)
    return stages


@inlined
def note_due_dates(
    instance: Instance, stages: Array, rule: Rule, frontier: Array, stage_of: Array
) -> None:
    """Sets the pressures from one partial plan, as the apparent tardiness cost rule does."""
    now = NEVER
    for vehicle in instance.workers:
        now = min(now, frontier[vehicle].free)
    for stage in stages:
        due = instance.jobs[stage.job].due
        if due < NEVER and instance.tardiness_cost > 0:
            slack = due - max(now, frontier[stage.job].free) - stages[stage_of[stage.job]].tail
            stage.pressure = math.exp(-max(0.0, slack) / (abs(rule.foresight) * stage.longest))


@inlined
def update_promises(stages: Array, rule: Rule, done: float) -> None:
    """For when that share of all steps is done."""
    for stage in stages:
        horizon = (1 - done) * stage.total + 0.7 * stage.longest
        rate = rule.remaining + rule.balance * stage.tail / horizon + stage.urgency
        stage.promise = rule.carrying * stage.carrying + rate * stage.tail
        stage.promise += rule.punctuality * stage.pressure * stage.steps_left * stage.trip
        if not stage.is_begun:
            stage.promise += rule.intake * (1 - done) * stage.trip
        elif stage.next_step == NONE:
            stage.promise -= (rule.outflow * done + rule.backlog) * stage.trip
