"""Checks messages against the official schemas, where the environment names their folders."""

import json
import os
import re
from functools import cache
from pathlib import Path

import jsonschema

VARIABLE = "SHOPFLEET_VDA5050_SCHEMAS"


def check_schema(topic, message):
    """Fields that the schema does not know are errors too, but for the two spellings of 2.0."""
    version = message["version"]
    validator = _validator(topic, int(version[0]), closed=not version.startswith("2.0"))
    if validator:
        validator.validate(message)


@cache
def _validator(topic, major, closed):
    for folder in filter(None, os.environ.get(VARIABLE, "").split(os.pathsep)):
        third = "instantActionStates" in Path(folder, "state.schema").read_text()
        if major == (3 if third else 2):
            text = _mended(Path(folder, f"{topic}.schema").read_text())
            schema = json.loads(text, object_hook=_close if closed else None)
            return jsonschema.Draft202012Validator(schema)
    return None


def _mended(text):
    """Release 3.0.0 has three slips that its own text contradicts, or that are not JSON."""
    text = re.sub(r",(\s*[}\]])", r"\1", text)
    text = re.sub(r'("(pause|cancel)Allowed": {\s*"type": )"string"', r'\1"boolean"', text)
    return text.replace('"mobileRobotKinematic"', '"mobileRobotKinematics"')


def _close(schema):
    return schema | {"additionalProperties": False} if "properties" in schema else schema
