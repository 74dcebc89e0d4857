"""The files that `plan`, `simulate` and `run` can write: --out, --csv, --report and --chart."""

from __future__ import annotations

import argparse
from pathlib import Path

from shopfleet.files.atomic import require_writable
from shopfleet.files.plan_file import save_csv, save_plan
from shopfleet.model.plan import Plan, Run
from shopfleet.model.shop import Shop
from shopfleet.report.charts import require_chart, save_chart
from shopfleet.report.page import write_report


def require_outputs(arguments: argparse.Namespace, shop: Shop) -> None:
    """Refuse a path that cannot be written now, not after the search."""
    for path in (arguments.out, arguments.csv, arguments.report):
        if path is not None:
            require_writable(path)
    for kind, path in arguments.chart:
        require_chart(kind, Path(path), shop)


def write_outputs(arguments: argparse.Namespace, shop: Shop, result: Plan | Run) -> None:
    if arguments.out is not None:
        save_plan(arguments.out, result)
    if arguments.csv is not None:
        save_csv(result.actual if isinstance(result, Run) else result, arguments.csv)
    if arguments.report is not None:
        write_report(arguments.report, shop, result)
    for kind, path in arguments.chart:
        save_chart(kind, Path(path), shop, result)
