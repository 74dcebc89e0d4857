"""A value from a file that knows where it stands, so that every refusal can name the place."""

from __future__ import annotations

import difflib
import math
import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from shopfleet.files.parsing import limits
from shopfleet.files.parsing.text import quote, tidy
from shopfleet.model.errors import InputError

NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
NULLS = ("", "~", "null", "Null", "NULL")
DECIMAL_COMMA = "write decimals with a point, not a comma"


@dataclass(slots=True)
class Entry:
    """Scalars stay text until they are asked for as a number or a flag."""

    value: str | list[Entry] | dict[str, Entry]
    source: str
    line: int | None = None
    """For a value in a mapping, the line of its key."""

    def error(self, cause: str) -> InputError:
        place = self.source if self.line is None else f"{self.source}:{self.line}"
        return InputError(f"{place}: {cause}" if place else cause)

    def holding(self, value: str) -> Entry:
        """Other text at the same place, such as this value's key."""
        return Entry(value, self.source, self.line)

    @property
    def is_empty(self) -> bool:
        return isinstance(self.value, str) and self.value in NULLS

    def describe(self) -> str:
        if isinstance(self.value, str):
            return quote(self.value) if self.value else "nothing"
        return "a list" if isinstance(self.value, list) else "a mapping"

    def text(self, what: str) -> str:
        if not isinstance(self.value, str) or not self.value.strip():
            raise self.error(f"{what} must be text, not {self.describe()}")
        return self.value.strip()

    def name(self, what: str) -> str:
        name = tidy(self.value) if isinstance(self.value, str) else ""
        if not name:
            raise self.error(f"{what} needs a name, not {self.describe()}")
        if len(name) > limits.NAME_CHARACTERS:
            raise self.error(f"{what} has a name of over {limits.NAME_CHARACTERS} characters")
        if not name.isprintable() and any(map(_is_control, name)):
            raise self.error(f"{what} has a control character in its name {quote(name)}")
        return name

    def names(self, what: str) -> tuple[str, ...]:
        """A list of one or more names, or one name alone. Repeats are dropped."""
        alone = isinstance(self.value, str) and not self.is_empty
        entries = [self] if alone else self.items(what)
        if not entries:
            raise self.error(f"{what} needs at least one name; leave it out to allow all")
        return tuple(dict.fromkeys(entry.name(f"each of {what}") for entry in entries))

    def one_of(self, what: str, known: Collection[str]) -> str:
        name = self.name(f"the {what}")
        if name not in known:
            raise self.error(f"unknown {what} {quote(name)}{suggest(name, known)}")
        return name

    def number(self, what: str, low: float, high: float) -> float:
        text = tidy(self.value).replace("\u2212", "-") if isinstance(self.value, str) else ""
        if not NUMBER.fullmatch(text):
            hint = f": {DECIMAL_COMMA}" if NUMBER.fullmatch(text.replace(",", ".")) else ""
            raise self.error(f"{what} must be a finite number, not {self.describe()}{hint}")
        number = float(text) + 0.0
        if number < low:
            rule = "cannot be negative" if low == 0 else f"must be at least {low:,.10g}"
            raise self.error(f"{what} {rule}, and is {text[:30]}")
        if number > high or math.isinf(number):
            raise self.error(f"{what} is {text[:30]}, over the limit of {high:,.10g}")
        return number

    def seconds(self, what: str) -> float:
        return self.number(what, 0, limits.SECONDS)

    def rate(self, what: str) -> float:
        return self.number(what, limits.LEAST_RATE, limits.GREATEST_RATE)

    def coordinate(self, what: str) -> float:
        return self.number(what, -limits.METRES, limits.METRES)

    def whole_number(self, what: str, low: int, high: int) -> int:
        number = self.number(what, low, high)
        if not number.is_integer():
            raise self.error(f"{what} must be a whole number, not {self.describe()}")
        return int(number)

    def flag(self, what: str) -> bool:
        if not isinstance(self.value, str) or self.value.lower() not in FLAGS:
            raise self.error(f"{what} must be true or false, not {self.describe()}")
        return FLAGS[self.value.lower()]

    def items(self, what: str, limit: int = limits.VALUES) -> list[Entry]:
        if self.is_empty:
            return []
        if not isinstance(self.value, list):
            raise self.error(f"{what} must be a list, not {self.describe()}")
        self.require_at_most(limit, len(self.value), what)
        return self.value

    def pair(self, what: str, example: str) -> tuple[Entry, Entry]:
        if not isinstance(self.value, list) or len(self.value) != 2:
            found = f"{len(self.value)}" if isinstance(self.value, list) else self.describe()
            raise self.error(f"{what} must be two values, as in {example}, not {found}")
        return self.value[0], self.value[1]

    def mapping(self, what: str, limit: int = limits.VALUES) -> dict[str, Entry]:
        if self.is_empty or self.value == []:
            return {}
        if not isinstance(self.value, dict):
            raise self.error(f"{what} must be a mapping (`key: value`), not {self.describe()}")
        self.require_at_most(limit, len(self.value), what)
        return self.value

    def named(self, what: str, limit: int = limits.VALUES) -> dict[str, Entry]:
        """A mapping whose keys are names."""
        entries = self.mapping(what, limit)
        return {entry.holding(key).name(f"one of {what}"): entry for key, entry in entries.items()}

    def fields(
        self, what: str, required: Collection[str] = (), optional: Collection[str] = ()
    ) -> dict[str, Entry]:
        """A mapping with these keys and no others."""
        entries = self.mapping(what)
        for key, entry in entries.items():
            if key not in required and key not in optional:
                hint = entry.key_hint(key, [*required, *optional])
                raise entry.error(f"unknown key {quote(key)} in {what}{hint}")
        for key in required:
            self.get(key, what)
        return entries

    def get(self, key: str, what: str) -> Entry:
        entry = self.mapping(what).get(key)
        if entry is None:
            raise self.error(f"{what} needs `{key}`")
        return entry

    def optional(self, key: str) -> Entry:
        """Empty where the key is missing."""
        return self.mapping(f"the value that should hold `{key}`").get(key) or self.holding("")

    def is_set(self, key: str) -> bool:
        """Whether this mapping has the flag, and it is true."""
        entry = self.optional(key)
        return not entry.is_empty and entry.flag(f"`{key}`")

    def key_hint(self, key: str, known: Collection[str]) -> str:
        """Why this value's key may be wrong."""
        if self.value == "" and key.isdigit():
            return f": {DECIMAL_COMMA}"
        if self.value == "" and ":" in key:
            return ": put a space after the colon"
        return suggest(key, known)

    def require_at_most(self, limit: int, count: int, what: str) -> None:
        if count > limit:
            raise self.error(f"{what}: {count:,} is over the limit of {limit:,}")


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word."""
    folded = {name.casefold(): name for name in known}
    for match in difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=0.7):
        return f": did you mean {quote(folded[match])}?"
    return f": choose from {', '.join(folded.values())}" if 0 < len(folded) <= 20 else ""


def _is_control(character: str) -> bool:
    return (
        unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") or character in "\ufffe\uffff"
    )
