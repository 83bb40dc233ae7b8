"""A row for each subject and check: as CSV, and as the records of `Report.to_frame`."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import TYPE_CHECKING

from samplecheck.reporting.words import printable, status

if TYPE_CHECKING:
    from samplecheck.reporting.report import Report
    from samplecheck.reporting.results import CheckResult

NUMBERS = ("statistic", "pvalue", "threshold", "observed", "expected")
OF_CHECK = ("n", *NUMBERS, "detail")
OF_SUBJECT = ("target", "excludes", "seed", "diagnosis", "fits", "reading")


def render(report: Report) -> str:
    columns, rows = records(report, status)
    return sheet([columns, *rows])


def sheet(rows: Iterable[Iterable[object]]) -> str:
    """Write rows as CSV, escaping text that a spreadsheet would run as a formula."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return out.getvalue()


def records(
    report: Report, verdict: Callable[[CheckResult], str] = attrgetter("verdict")
) -> tuple[list[str], list[list[object]]]:
    """Return the column names, and a row per check. `verdict` formats each check's verdict."""
    parameters = _parameters(report)
    names = ("subject", "kind", "check", "verdict", *OF_CHECK, *OF_SUBJECT, "note")
    own = [_column(name, parameters) for name in names]
    rows = [
        [
            subject.name,
            subject.kind,
            *map(subject.parameters.get, parameters),
            check.check,
            verdict(check),
            *(getattr(check, name) for name in OF_CHECK),
            subject.target,
            subject.excludes,
            report.seed if subject.seed is None else subject.seed,
            subject.diagnosis,
            subject.fits,
            subject.reading,
            check.note,
        ]
        for subject in report.subjects
        for check in subject.checks
    ]
    return [*own[:2], *parameters, *own[2:]], rows


def float_columns(report: Report) -> dict[str, type]:
    """The columns that are floats even when every cell is empty."""
    parameters = _parameters(report)
    return {_column(name, parameters): float for name in (*NUMBERS, "excludes")}


def _parameters(report: Report) -> list[str]:
    return list(dict.fromkeys(name for subject in report.subjects for name in subject.parameters))


def _column(name: str, parameters: list[str]) -> str:
    """Add underscores to a column's name while it clashes with a parameter, as `n` may."""
    return _column(f"{name}_", parameters) if name in parameters else name


def _cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
