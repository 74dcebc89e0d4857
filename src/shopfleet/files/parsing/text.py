"""Reads a file's bytes, and decodes them however they were saved."""

from __future__ import annotations

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from shopfleet.files.parsing import limits
from shopfleet.model.errors import InputError

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
BYTE_ORDER_MARK = "\ufeff"
DOS_END_OF_FILE = "\x1a"
STRAY_BYTE = re.compile("[\udc80-\udcff]")
INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))

logger = logging.getLogger("shopfleet")


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = b"" if (too_big := path.stat().st_size > limit) else file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it: {reason(error)}") from None
    if too_big or len(data) > limit:
        raise InputError(f"{path}: the file is over the limit of {limit // limits.MEGABYTE} MB")
    return data


def read_text(path: Path, limit: int = limits.FILE_BYTES) -> str:
    return decode(read_bytes(path, limit), str(path))


def decode(data: bytes, source: str, declared: str | None = None) -> str:
    """The text, with plain line ends. `declared` is an encoding that the file itself names."""
    encoding = _marked_encoding(data) or declared
    if encoding is None and b"\0" in data:
        raise InputError(f"{source}: this is not a text file: it has a zero byte")
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise InputError(f"{source}: damaged {encoding} text; save it as UTF-8") from None
        text = _decode_code_page(data, source)
    except LookupError:
        raise InputError(f"{source}: unknown encoding {quote(str(encoding))}") from None
    text = text.lstrip(BYTE_ORDER_MARK).rstrip(DOS_END_OF_FILE)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero byte beside each ASCII character.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > max(len(data[:400]) // 4, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_code_page(data: bytes, source: str) -> str:
    """Nothing in a file says which code page it has, so the reading is shown to the user."""
    text = data.decode("utf-8", errors="surrogateescape")
    first = next(STRAY_BYTE.finditer(text)).start()
    strays = len(text) - len(data.decode("utf-8", errors="ignore"))
    if len(data) - len(text) >= strays:  # Mostly UTF-8, with a few such bytes pasted in.
        text = STRAY_BYTE.sub(lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text)
    else:
        text = data.decode("cp1252", errors="replace")
        first = next(i for i, character in enumerate(text) if not character.isascii())
    if "\ufffd" in text:
        raise InputError(f"{source}: this is neither UTF-8 nor Windows-1252 text; save it as UTF-8")
    logger.warning(
        "%s:%d: not UTF-8, so read as Windows-1252. If %s is not what you wrote, save it as UTF-8",
        source,
        text.count("\n", 0, first) + 1,
        quote(text[text.rfind("\n", 0, first) + 1 : first + 10].splitlines()[0][-40:].strip()),
    )
    return text


def tidy(text: str) -> str:
    """One spelling for what looks alike: composed accents, plain spaces, none at the ends."""
    if not text.isascii():
        # Without libyaml, an escaped surrogate pair arrives as two halves.
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
        text = unicodedata.normalize("NFC", text).translate(INVISIBLE).replace("\xa0", " ")
    return text.strip()


def quote(text: str) -> str:
    """Users' text for a message: short, and with nothing that a terminal would obey."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def printable(text: str) -> str:
    """The text with its control characters spelt out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def decimal(number: float) -> str:
    """To six places at most, and never with an exponent."""
    return f"{round(number, 6) + 0.0:f}".rstrip("0").rstrip(".")


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
