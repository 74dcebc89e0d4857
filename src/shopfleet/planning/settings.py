"""What a caller may choose. Imports nothing heavy, so that `--help` can use it."""

from __future__ import annotations

from dataclasses import dataclass

from shopfleet.model.errors import InputError

METHODS = ("tuned", "paper", "exact")
LARGEST_POPULATION = 100_000


@dataclass(frozen=True)
class PaperSettings:
    """The defaults are those of Sun et al. 2023, section 5.2."""

    population: int = 100
    generations: int = 100
    crossover: float = 0.9
    mutation: float = 0.5
    elite: int = 10
    runs: int = 20

    def __post_init__(self) -> None:
        for name, least in (("population", 2), ("generations", 0), ("elite", 0), ("runs", 1)):
            if getattr(self, name) < least:
                raise InputError(f"{name} must be {least} or more, not {getattr(self, name)}")
        if self.population > LARGEST_POPULATION:
            raise InputError(f"population must be {LARGEST_POPULATION} or less")
        for name in ("crossover", "mutation"):
            if not 0 <= getattr(self, name) <= 1:
                raise InputError(f"{name} must be from 0 to 1, not {getattr(self, name)}")
        if self.elite >= self.population:
            raise InputError(
                f"elite must be less than the population of {self.population}, not {self.elite}"
            )
