"""A ranked report as one table, with a row for each subject."""

import textwrap
from collections.abc import Callable
from html import escape
from importlib.resources import files
from typing import Any

from tabulate import tabulate

from samplecheck.reporting import csv, markdown, words
from samplecheck.reporting.report import Report
from samplecheck.reporting.results import SubjectResult

TITLE = "samplecheck comparison"
RANKING = (
    "Ranked by verdict, then by the size at the first failure, then by how many checks failed or "
    "warned, then by speed."
)
OF_PRNGS = "Speed is in nanoseconds of CPU time for one word."
OF_SAMPLERS = (
    "Each target has its own ranking. Gap is the largest seen between the distribution functions, "
    f"and excludes is {words.EXCLUDES}. Uniforms, flips and nanoseconds of CPU time are for one "
    "draw."
)
# Lists of checks wrap at this width, so that a table of generators fits 80 columns.
WRAP = 21


def render(report: Report, format: str, verbose: bool = False) -> str:
    """Render the ranking in `format`.

    JSON, JUnit and plugins' formats hold the whole report, with its subjects in rank order. With
    `verbose`, the table and Markdown add the whole report after the ranking.
    """
    own: dict[str, Callable[[Report], str]] = {
        "table": _table,
        "markdown": _markdown,
        "csv": _csv,
        "html": _html,
    }
    if format not in own:
        return report.render(format)
    if verbose and format in ("table", "markdown"):
        return f"{own[format](report)}\n{report.render(format, verbose=True)}"
    return own[format](report)


def _table(report: Report) -> str:
    columns, rows = _cells(report)
    for row in rows:
        checks = columns.index("checks")
        row[checks] = textwrap.fill(row[checks], WRAP, break_on_hyphens=False)
    table = tabulate(rows, columns, disable_numparse=True)
    return "\n\n".join([table, *(textwrap.fill(note, 79) for note in _notes(report))]) + "\n"


def _markdown(report: Report) -> str:
    notes = map(markdown.text, _notes(report))
    return "\n\n".join([f"## {TITLE}", markdown.table(*_cells(report)), *notes]) + "\n"


def _csv(report: Report) -> str:
    records = [
        {"subject": s.name, "verdict": s.verdict, **s.parameters, "n": s.n}
        | {"target": s.target, "excludes": s.excludes, "seed": report.seed}
        for s in report.subjects
    ]
    columns = list(dict.fromkeys(key for record in records for key in record))
    return csv.sheet([columns, *(map(record.get, columns) for record in records)])


def _html(report: Report) -> str:
    columns, rows = _cells(report)
    table = tabulate(rows, columns, tablefmt="html", disable_numparse=True)
    style = (files("samplecheck.reporting") / "templates" / "report.css").read_text("utf-8")
    notes = "".join(f'<p class="quiet">{escape(note)}</p>\n' for note in _notes(report))
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f"<title>{TITLE}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<main>\n<h1>{TITLE}</h1>\n"
        f'<div class="card scroll">\n{table}\n</div>\n{notes}</main>\n</body>\n</html>\n'
    )


def _cells(report: Report) -> tuple[list[str], list[list[str]]]:
    rows = [_row(subject, _of_samplers(report)) for subject in report.subjects]
    return list(rows[0]), [[words.printable(cell) for cell in row.values()] for row in rows]


def _row(subject: SubjectResult, sampler: bool) -> dict[str, str]:
    figures: Any = subject.parameters
    row = {
        "#": str(figures["rank"]),
        "subject": subject.name,
        "verdict": words.shown(subject.verdict),
        "fails at": _size(figures["first_failure"]),
        "checks": figures["failed"] or figures["warned"],
    }
    if sampler:
        row |= {"target": _short(subject.target), "gap": words.number(figures.get("gap"))}
        row |= {"excludes": words.number(subject.excludes)}
        row |= {cost: words.number(figures.get(cost) or None, 3) for cost in ("uniforms", "flips")}
    return row | {"ns": "" if figures["nanoseconds"] is None else f"{figures['nanoseconds']:.1f}"}


def _short(target: str) -> str:
    return target if len(target) <= WRAP else f"{target[: WRAP - 3]}..."


def _size(n: int | None) -> str:
    if not n:
        return ""
    return f"2^{n.bit_length() - 1}" if n.bit_count() == 1 else f"{n:,}"


def _notes(report: Report) -> list[str]:
    outcome = f"{words.outcome(report)} ({words.settings(report)})."
    legend = f"{outcome} {RANKING} {OF_SAMPLERS if _of_samplers(report) else OF_PRNGS}"
    causes = [f"{s.name}: {cause}" for s in report.subjects if (cause := _cause(s))]
    return [legend, *map(words.printable, [*causes, *words.shared_notes(report.subjects)])]


def _cause(subject: SubjectResult) -> str | None:
    """The error or diagnosis to print below the table. Generators get no diagnosis, for brevity."""
    if subject.verdict == "error":
        return subject.troubles[0].detail
    return subject.diagnosis if subject.kind == "sampler" else None


def _of_samplers(report: Report) -> bool:
    return any(subject.kind == "sampler" for subject in report.subjects)
