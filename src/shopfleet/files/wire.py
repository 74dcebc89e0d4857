"""Messages between nodes, as versioned JSON."""

from __future__ import annotations

import json
from typing import TypeVar

import msgspec

from shopfleet.model.errors import InputError

WIRE_FORMAT = 1

Message = TypeVar("Message")


class _Header(msgspec.Struct):
    """The one field that can be read whatever a message's format is."""

    format: int


def encode(message: object) -> str:
    """A dataclass as one JSON object, with `format` beside its fields."""
    return json.dumps({"format": WIRE_FORMAT, **msgspec.to_builtins(message)}, ensure_ascii=False)


def decode(text: str, kind: type[Message]) -> Message:
    try:
        version = msgspec.json.decode(text, type=_Header).format
        if version != WIRE_FORMAT:
            raise InputError(
                f"a {kind.__name__} message has format {version}, and this node reads format "
                f"{WIRE_FORMAT}: install one release of shopfleet on every computer"
            )
        return msgspec.json.decode(text, type=kind)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"not a {kind.__name__} message: {error}") from None
