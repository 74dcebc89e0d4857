"""The repository's pages and JSON Schemas."""

import json
import re
from functools import cache
from pathlib import Path

from jsonschema import Draft7Validator

ROOT = Path(__file__).parents[2]
PAGES = sorted(
    str(path.relative_to(ROOT)) for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]
)
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@cache
def read(page):
    """By its path in the repository."""
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(text, *languages):
    return [code for language, code in FENCE.findall(text) if language in languages]


def section(page, title):
    """The text under a second-level heading."""
    return read(page).split(f"\n## {title}\n")[1].split("\n## ")[0]


def table_rows(text):
    """The cells of each row, with the header rows among them."""
    return [line[2:-1].split(" | ") for line in text.splitlines() if line.startswith("| ")]


def quoted(text):
    """Whatever stands in backticks."""
    return re.findall(r"`([^`\n]+)`", FENCE.sub("", text))


@cache
def validator(kind):
    """For `shop`, `map`, `status` or `event`."""
    schema = json.loads((ROOT / "schemas" / f"{kind}.schema.json").read_text())
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def declared_objects(schema):
    """Each part of a schema that lists the keys of an object. Conditions add no keys."""
    if "properties" in schema:
        yield schema
    for group in ("properties", "definitions"):
        for part in schema.get(group, {}).values():
            yield from declared_objects(part)
