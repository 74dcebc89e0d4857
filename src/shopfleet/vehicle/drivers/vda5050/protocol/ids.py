"""The ids that an agent makes up, in forms by which a restarted agent knows them again.

Each has a readable form, and one of eight digits for vehicles that limit their ids.
"""

from __future__ import annotations

import itertools
import re
import secrets
import uuid
import zlib
from urllib.parse import quote

SHORT_LENGTH = 8

_OWN_PREFIX = "shopfleet."
_HANDLING_PREFIX = _OWN_PREFIX + "handling."
_OWN_DIGIT, _HANDLING_DIGIT = "7", "8"
_NUMBERS = 10 ** (SHORT_LENGTH - 1)
_SHORT_FORM = re.compile(f"[{_OWN_DIGIT}{_HANDLING_DIGIT}][0-9]{{{SHORT_LENGTH - 1}}}")
_instant_numbers = itertools.count(secrets.randbelow(_NUMBERS))


def new_order_id() -> str:
    return _OWN_PREFIX + uuid.uuid4().hex[:16]


def new_instant_id() -> str:
    """Always short, as the first ones and the last will are made before any factsheet is read."""
    return _digits(_OWN_DIGIT, next(_instant_numbers))


def handling_action_id(handling: str) -> str:
    """The handling's id, in the characters that the standard recommends."""
    return _HANDLING_PREFIX + quote(handling, safe="").replace("~", "%7E").replace("%", ":")


def shortened(identifier: str) -> str:
    first = _HANDLING_DIGIT if identifier.startswith(_HANDLING_PREFIX) else _OWN_DIGIT
    return _digits(first, zlib.crc32(identifier.encode()))


def names_handling(action: str, handling: str) -> bool:
    readable = handling_action_id(handling)
    return action in (readable, shortened(readable))


def is_own(action: str) -> bool:
    return action.startswith(_OWN_PREFIX) or bool(_SHORT_FORM.fullmatch(action))


def is_handling(action: str) -> bool:
    return is_own(action) and action.startswith((_HANDLING_PREFIX, _HANDLING_DIGIT))


def _digits(first: str, number: int) -> str:
    return first + str(number % _NUMBERS).zfill(SHORT_LENGTH - 1)
