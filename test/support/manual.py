"""The repository's pages and JSON Schemas."""

import json
from functools import cache
from pathlib import Path

from jsonschema import Draft7Validator

ROOT = Path(__file__).parents[2]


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
