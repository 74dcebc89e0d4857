"""Parses YAML and JSON into entries, with no recursion and within the limits."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from shopfleet.files.parsing import limits
from shopfleet.files.parsing.entry import Entry
from shopfleet.files.parsing.text import quote, read_text, tidy

LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
MERGE_KEY = "<<"


def read_document(path: Path) -> Entry:
    return parse_document(read_text(path), str(path))


def parse_document(text: str, source: str) -> Entry:
    """With no `source`, errors name no place."""
    text = text.replace("\xa0", " ")  # Pasted from a page, it looks like a space.
    try:
        return _EntryBuilder(source).build(yaml.parse(text, Loader=LOADER))
    except (yaml.YAMLError, UnicodeError) as error:
        syntax_error = _describe(error, text, source)
    # YAML gives line numbers, but refuses a little valid JSON, such as surrogate pairs.
    try:
        tree = json.loads(text, object_pairs_hook=tuple, parse_int=str, parse_float=str)
        return _EntryBuilder(source).build(_json_events(tree))
    except (ValueError, RecursionError):
        raise syntax_error from None


def _describe(error: Exception, text: str, source: str) -> Exception:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        bad = yaml.reader.Reader.NON_PRINTABLE.search(text)
        place = Entry("", source, text.count("\n", 0, bad.start()) + 1 if bad and source else None)
        return place.error(f"the character {quote(bad[0]) if bad else 'here'} is not allowed")
    line = error.problem_mark.line + 1
    cause = str(error.problem)
    written = "".join(text.split("\n")[line - 1 : line])
    if rest := written[error.problem_mark.column :].strip():
        cause += f" at {quote(rest)}"
    if "\t" in written:
        cause += "; indent with spaces, not tabs"
    elif error.context_mark and error.context_mark.line + 1 < line:
        cause += f" ({error.context} that begins on line {error.context_mark.line + 1})"
    return Entry("", source, line if source else None).error(f"not valid YAML or JSON: {cause}")


def _json_events(tree: Any) -> Iterator[yaml.Event]:
    if isinstance(tree, tuple):
        yield yaml.MappingStartEvent(None, None, True)
        for pair in tree:
            for part in pair:
                yield from _json_events(part)
        yield yaml.MappingEndEvent()
    elif isinstance(tree, list):
        yield yaml.SequenceStartEvent(None, None, True)
        for item in tree:
            yield from _json_events(item)
        yield yaml.SequenceEndEvent()
    else:
        text = tree if isinstance(tree, str) else json.dumps(tree)
        yield yaml.ScalarEvent(None, None, (True, False), text)


@dataclass(slots=True)
class _OpenCollection:
    """A list or mapping whose end has not come yet."""

    entry: Entry
    anchor: str | None
    count_before: int
    key: Entry | None = None


class _EntryBuilder:
    """Collects the YAML parser's events into a tree of entries."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._documents: list[Entry] = []
        self._open: list[_OpenCollection] = []
        self._anchors: dict[str, tuple[Entry, int]] = {}
        self._count = 0

    def build(self, events: Iterable[yaml.Event]) -> Entry:
        for event in events:
            if isinstance(event, yaml.NodeEvent):
                self._begin(event)
            elif isinstance(event, yaml.CollectionEndEvent):
                done = self._open.pop()
                _merge(done.entry)
                self._add(done.entry, done.anchor, self._count - done.count_before)
        return self._documents[0] if self._documents else Entry("", self._source)

    def _begin(self, event: yaml.NodeEvent) -> None:
        line = event.start_mark.line + 1 if event.start_mark and self._source else None
        entry = Entry("", self._source, line)
        self._count += 1
        if isinstance(event, yaml.ScalarEvent):
            entry.value = event.value
            self._add(entry, event.anchor, 1)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise entry.error(f"the alias {quote(f'*{event.anchor}')} has no anchor before it")
            original, size = self._anchors[event.anchor]
            entry.value = original.value
            self._count += size - 1
            self._add(entry, None, size)
        elif len(self._open) == limits.DEPTH:
            raise entry.error(f"nested deeper than the limit of {limits.DEPTH} levels")
        else:
            entry.value = {} if isinstance(event, yaml.MappingStartEvent) else []
            self._open.append(_OpenCollection(entry, event.anchor, self._count - 1))
        if self._count > limits.VALUES:
            raise entry.error(f"over the limit of {limits.VALUES:,} values, with aliases expanded")

    def _add(self, entry: Entry, anchor: str | None, size: int) -> None:
        if anchor:
            self._anchors[anchor] = entry, size
        if self._open:
            _put(self._open[-1], entry)
        elif not entry.is_empty:
            if self._documents:
                raise entry.error("a second document begins here; remove the `---` before it")
            self._documents.append(entry)


def _put(parent: _OpenCollection, entry: Entry) -> None:
    values = parent.entry.value
    if isinstance(values, list):
        values.append(entry)
    elif parent.key is None:
        parent.key = entry
    elif isinstance(values, dict):
        key, parent.key = parent.key, None
        if not isinstance(key.value, str):
            raise key.error(f"a key must be text, not {key.describe()}")
        name = tidy(key.value)
        if name in values:
            first = values[name].line
            raise key.error(
                f"duplicate key {quote(name)}" + (f", first on line {first}" if first else "")
            )
        entry.line = key.line
        values[name] = entry


def _merge(entry: Entry) -> None:
    """Applies YAML's `<<: *defaults`."""
    if isinstance(entry.value, dict) and MERGE_KEY in entry.value:
        merged = entry.value.pop(MERGE_KEY)
        for defaults in merged.value if isinstance(merged.value, list) else [merged]:
            entry.value = defaults.mapping(f"`{MERGE_KEY}`") | entry.value
