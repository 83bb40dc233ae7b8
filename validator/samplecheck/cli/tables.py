"""Renders plain tables, for commands whose output is not a report."""

import json
from collections.abc import Mapping, Sequence

from samplecheck.errors import UsageError

FORMATS = ("table", "markdown", "csv", "json")


def check_format(format: str) -> None:
    if format not in FORMATS:
        raise UsageError(f"This command writes {', '.join(FORMATS)}, but not {format}.")


def render(rows: Sequence[Mapping[str, object]], columns: Sequence[str], format: str) -> str:
    """Render the rows. JSON has every key, and the other formats have only `columns`."""
    from tabulate import tabulate

    from samplecheck.reporting import csv, markdown
    from samplecheck.reporting.words import printable

    if format == "json":
        return json.dumps(rows, indent=1) + "\n"
    cells = [["" if row[key] is None else str(row[key]) for key in columns] for row in rows]
    if format == "csv":
        return csv.sheet([columns, *cells])
    if format == "markdown":
        return markdown.table(columns, cells) + "\n"
    shown = [[printable(cell) for cell in row] for row in cells]
    return tabulate(shown, columns, disable_numparse=bool(shown)) + "\n"
