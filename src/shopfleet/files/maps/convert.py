"""Tells the map formats apart by content, and converts whichever it finds."""

from __future__ import annotations

from pathlib import Path

from shopfleet.files.maps.graph import ImportedMap, MapDraft
from shopfleet.files.maps.lif import read_lif
from shopfleet.files.maps.nav2 import read_nav2
from shopfleet.files.maps.opentcs import read_opentcs
from shopfleet.files.maps.rmf import read_rmf
from shopfleet.files.maps.xml_tree import declared_encoding, parse_xml
from shopfleet.files.parsing.document import parse_document
from shopfleet.files.parsing.entry import Entry
from shopfleet.files.parsing.text import decode, read_bytes

FORMATS = "an Open-RMF nav graph, a Nav2 route graph, an openTCS plant model or a VDMA LIF file"
GRID = "this is an occupancy grid, which has no lanes. Give its route graph (GeoJSON)"


def import_map(path: Path, level: str | None = None, top_speed: float = 1.0) -> ImportedMap:
    file = Entry("", str(path))
    data = read_bytes(path)
    if data.startswith((b"P2\n", b"P5\n", b"\x89PNG")):
        raise file.error(GRID)
    text = decode(data, file.source, declared_encoding(data))
    return _read_graph(text, file, top_speed).finish(file, level)


def _read_graph(text: str, file: Entry, top_speed: float) -> MapDraft:
    if text.lstrip().startswith("<"):
        root = parse_xml(text, file.source)
        if root.tag == "model":
            return read_opentcs(root)
        raise file.error(f"this is not {FORMATS}")
    document = parse_document(text, file.source)
    keys = document.value if isinstance(document.value, dict) else {}
    if "levels" in keys:
        return read_rmf(document)
    if "features" in keys:
        return read_nav2(document, top_speed)
    if "layouts" in keys:
        return read_lif(document)
    if "image" in keys and "resolution" in keys:
        raise file.error(GRID)
    if "nodes" in keys and "lanes" in keys:
        raise file.error("this is a shopfleet map already: name it under `map` in a shop file")
    raise file.error(f"this is not {FORMATS}")
