"""The machines' rules in the CP-SAT model: one operation at a time, setups, and room for parts."""

from __future__ import annotations

from itertools import permutations
from typing import TYPE_CHECKING, Any

import numpy as np

from shopfleet.planning.core.numbering import NEVER

if TYPE_CHECKING:
    from shopfleet.planning.baselines.cpsat.model import ShopModel


def add_machines(shop: ShopModel) -> None:
    instance = shop.instance
    for machine in range(len(instance.jobs), instance.first_slot):
        facts = instance.resources[machine]
        options = np.flatnonzero(instance.options["resource"] == machine).tolist()
        _add_one_at_a_time(shop, facts, options)
        if instance.options["family"][options].any():
            _add_setups(shop, facts, options)
        if facts.end_slot:
            _add_room(shop, machine, options)


def _add_one_at_a_time(shop: ShopModel, facts: Any, options: list[int]) -> None:
    model, intervals = shop.model, []
    for option in options:
        choice, chosen = shop.instance.options[option], shop.chosen[option]
        start, length = shop.start[choice.step], shop.grains(choice.duration)
        intervals.append(model.new_optional_fixed_size_interval_var(start, length, chosen, ""))
        model.add(start >= shop.grains(facts.ready)).only_enforce_if(chosen)
    for begin, until in shop.instance.busy[facts.first_busy : facts.end_busy].tolist():
        low, high = shop.grains(begin), shop.grains(until)
        intervals.append(model.new_fixed_size_interval_var(low, high - low, ""))
    model.add_no_overlap(intervals)


def _add_setups(shop: ShopModel, facts: Any, options: list[int]) -> None:
    """A circuit through the machine's operations. Node 0 is its state at time 0."""
    model, choices = shop.model, shop.instance.options[options]
    arcs: list[tuple[int, int, Any]] = [(0, 0, model.new_bool_var(""))]

    def follows(free: Any, outset: int, choice: Any) -> Any:
        holds, setup = model.new_bool_var(""), shop.instance.changeovers[outset + choice.family]
        model.add(shop.start[choice.step] >= free + shop.grains(setup)).only_enforce_if(holds)
        return holds

    for node, (option, choice) in enumerate(zip(options, choices, strict=True), 1):
        model.add_implication(shop.chosen[option], ~arcs[0][2])
        arcs += [(node, node, ~shop.chosen[option]), (node, 0, model.new_bool_var(""))]
        arcs.append((0, node, follows(shop.grains(facts.ready), facts.outset, choice)))
    for (node, one), (later, two) in permutations(enumerate(choices, 1), 2):
        arcs.append((node, later, follows(shop.end[one.step], one.outset, two)))
    model.add_circuit(arcs)


def _add_room(shop: ShopModel, machine: int, options: list[int]) -> None:
    """In half grains, so that a vehicle cannot unload into the slot that it is about to free."""
    model, instance, facts = shop.model, shop.instance, shop.instance.resources[machine]
    held = np.flatnonzero(instance.resources["host"][: len(instance.jobs)] == machine)
    frees = [t for t in instance.resources["ready"][facts.first_slot : facts.end_slot] if t < NEVER]
    stays = [model.new_fixed_size_interval_var(0, 2 * shop.grains(free), "") for free in frees]

    def stay(begin: Any, next_step: int | None, end: Any, counts: Any) -> Any:
        length, until = (model.new_int_var(0, 2 * shop.horizon + 1, "") for _ in range(2))
        if next_step is None:
            model.add(until == 2 * end)
        else:
            model.add(until == 2 * shop.loaded[next_step] + shop.loads_at_once[next_step])
        return model.new_optional_interval_var(2 * begin, length, until, counts, "")

    stays += [stay(0, step, None, True) for step in instance.jobs["first_step"][held].tolist()]
    for option in options:
        step, counts = int(instance.options[option].step), model.new_bool_var("")
        first = int(instance.jobs["first_step"][instance.steps[step].job])
        # A part that has never left its origin takes no room.
        was_brought = [True] if instance.steps[step].job in held else shop.moves[first : step + 1]
        for moves in was_brought:
            model.add(counts == 1).only_enforce_if(shop.chosen[option], moves)
        next_step = None if instance.steps[step].is_last else step + 1
        stays.append(stay(shop.unloading[step], next_step, shop.end[step], counts))
    model.add_cumulative(stays, [1] * len(stays), len(frees) + len(held))
