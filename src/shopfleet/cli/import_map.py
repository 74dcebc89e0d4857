"""`shopfleet import-map`."""

from __future__ import annotations

import argparse
import os
import textwrap
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from shopfleet.cli.support.options import number
from shopfleet.files.atomic import write_atomically
from shopfleet.files.parsing import limits
from shopfleet.files.parsing.text import counted, printable
from shopfleet.model.errors import InputError
from shopfleet.model.shop import Shop

if TYPE_CHECKING:
    from shopfleet.files.maps.graph import ImportedMap

MOST_PRINTED = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="its format is told by content")
    parser.add_argument("--out", type=Path, required=True, metavar="MAP", help="the map to write")
    parser.add_argument("--level", metavar="NAME", help="the level to take (default: the first)")
    parser.add_argument(
        "--speed",
        type=number(limits.LEAST_RATE, limits.GREATEST_RATE),
        default=1.0,
        metavar="M/S",
        help="the top speed that Nav2's percentages refer to (default: %(default)g)",
    )
    parser.add_argument("--draw", type=Path, metavar="PICTURE", help="draw it, as PNG or SVG")


def run(arguments: argparse.Namespace) -> int:
    from shopfleet.files.map_file import format_map
    from shopfleet.files.maps.convert import import_map

    source, out = arguments.file, arguments.out
    imported = import_map(source, arguments.level, arguments.speed)
    if os.path.exists(out) and os.path.samefile(source, out):
        raise InputError(f"{out}: --out would overwrite the file that is imported")
    if arguments.draw:
        _draw(arguments.draw, imported, source.stem)
    notes = [f"Imported from the {imported.system} {printable(source.name)}.", *_describe(imported)]
    write_atomically(out, format_map(imported.roadmap, notes))
    print(f"Wrote {out} from the {imported.system}.")
    print(*_describe(imported, MOST_PRINTED), sep="\n")
    return 0


def _describe(imported: ImportedMap, most: int | None = None) -> Iterator[str]:
    from shopfleet.files.map_file import yaml_list, yaml_text

    nodes, lanes = imported.roadmap.nodes, imported.roadmap.lanes
    yield (
        f"{counted(len(nodes), 'node')} and {counted(len(lanes), 'lane')}: "
        f"{sum(lane.one_way for lane in lanes)} one-way, "
        f"{sum(lane.speed is not None for lane in lanes)} with a speed limit."
    )
    yield "Stations, for the shop file:" if imported.stations else "It marks no stations."
    for name, (node, *others) in imported.stations.items():
        note = f"  # or {', '.join(others)}" if others else ""
        yield f"  {yaml_text(name)}: {yaml_text(node)}{note}"
    yield "Parking places, for homes:" if imported.parking else "It marks no parking places."
    yield from _wrap(", ".join(imported.parking))
    if chargers := imported.roadmap.chargers:
        yield "Chargers, kept in the map. A shop file may list its own, as in:"
        yield f"  chargers: {yaml_list(chargers)}"
    else:
        yield "It marks no chargers."
    for kind, names in imported.losses.items():
        yield f"Not carried over: {kind}:"
        shown = names[:most]
        rest = f", and {len(names) - len(shown)} more, named in the map" if shown != names else ""
        yield from _wrap(", ".join(shown) + rest)


def _wrap(text: str) -> list[str]:
    return textwrap.wrap(
        text,
        96,
        initial_indent="  ",
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _draw(path: Path, imported: ImportedMap, name: str) -> None:
    from shopfleet.report.charts import save_map

    stations = {station: nodes[0] for station, nodes in imported.stations.items()}
    shop = Shop({}, {}, None, roadmap=imported.roadmap, stations=stations, name=name)
    save_map(path, replace(shop, chargers=imported.roadmap.chargers))
