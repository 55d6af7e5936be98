"""``report.html``: one file that opens offline."""

from html import escape
from pathlib import Path

from woodsmoke._core.ledger import Ledger
from woodsmoke._run.emissions import Emissions


def write_run_report(years: list[Emissions], ledger: Ledger, path: Path) -> None:
    """Write the report of a run."""
    title = escape(years[0].case._spec.title or "Emissions")
    table = ledger.table().to_html(index=False)
    path.write_text(f'<!doctype html><meta charset="utf-8"><h1>{title}</h1>{table}', "utf-8")
