"""The report: one HTML file that needs nothing else."""

from __future__ import annotations

import base64
import hashlib
import html
import json
from importlib import resources
from pathlib import Path
from string import Template

from shopfleet.files.atomic import write_atomically
from shopfleet.model.plan import Plan, Run
from shopfleet.model.shop import Shop
from shopfleet.report.page_data import page_data
from shopfleet.report.subject import ReportSubject

SCRIPTS = (
    "tools.js",
    "data.js",
    "clock.js",
    "gestures.js",
    "time_view.js",
    "time_chart.js",
    "gantt.js",
    "levels.js",
    "windows.js",
    "floor.js",
    "replay.js",
    "tables.js",
    "curves.js",
    "main.js",
)
"""They share one scope, and each may use those before it."""


def write_report(path: str | Path, shop: Shop, result: Plan | Run) -> None:
    """Writes a plan or a run as one HTML page, as `--report` does."""
    data = json.dumps(page_data(ReportSubject(shop, result)), separators=(",", ":"))
    script = "\n".join(_asset(name) for name in SCRIPTS)
    page = Template(_asset("page.html")).substitute(
        title=html.escape(shop.name),
        style=_asset("page.css"),
        # No name can end the element that holds the data, and the browser runs no other script.
        data=data.replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_atomically(path, page.encode(errors="replace"))


def _asset(name: str) -> str:
    return resources.files("shopfleet.report.assets").joinpath(name).read_text(encoding="utf-8")
