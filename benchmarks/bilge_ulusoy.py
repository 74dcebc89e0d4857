"""The 82 problems of Bilge and Ulusoy (1995), with their published makespans."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from shopfleet.model.shop import Job, Shop, Vehicle


@dataclass(frozen=True)
class Case:
    """One problem, its optimum, and what each published method reached."""

    shop: Shop
    table: int
    """Of Sun et al. 2023: 4, or 5 where travel is short beside processing."""
    optimum: float
    lb: float
    stw: float
    uga: float
    sun2023: float


def load_cases() -> dict[str, Case]:
    """By name, such as EX11, in the order of the paper's tables."""
    data = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text())
    cases = {}
    for name, (jobs, layout, slower, nearer, *makespans) in data["problems"].items():
        shop = _shop(name, data["job_sets"][jobs], data["layouts"][layout], slower, nearer)
        cases[name] = Case(shop, 4 if nearer == 1 else 5, *makespans)
    return cases


def _shop(name: str, job_set: list[Any], layout: dict[str, Any], slower: int, nearer: int) -> Shop:
    jobs = {
        f"J{number}": Job(tuple({m: float(t * slower) for m, t in step.items()} for step in steps))
        for number, steps in enumerate(job_set, 1)
    }
    travel = {
        origin: {place: time / nearer for place, time in zip(layout, row, strict=True)}
        for origin, row in layout.items()
    }
    return Shop(jobs, {"agv1": Vehicle(), "agv2": Vehicle()}, "L/U", travel=travel, name=name)
