"""Markdown for a CI job's summary: the verdict, what went wrong, and a row for each subject."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import TYPE_CHECKING

from samplecheck.reporting import words
from samplecheck.reporting.results import Change, SubjectResult, worst_first

if TYPE_CHECKING:
    from samplecheck.reporting.report import Report

# What GitHub would read as emphasis, code, a link, a formula, an emoji or the end of a cell.
MARKUP = re.compile(
    r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])|:(?=//|[\w+-]+:)|(?<=www)\.", re.IGNORECASE
)
NUMBER_COLUMNS = {"n", "excludes", "observed", "expected", "p-value", "threshold"}


def render(report: Report, verbose: bool = False) -> str:
    return "\n\n".join(_blocks(report, verbose)) + "\n"


def text(plain: str) -> str:
    """Markdown that shows `plain` as it is."""
    return MARKUP.sub(r"\\\g<0>", escape(words.printable(plain), quote=False))


def table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---:" if column in NUMBER_COLUMNS else "---" for column in columns]
    cells = [map(text, columns), rule, *(map(text, row) for row in rows)]
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)


def _blocks(report: Report, verbose: bool) -> Iterator[str]:
    yield f"## samplecheck: {words.shown(report.verdict)}"
    yield text(f"{words.outcome(report)} ({words.settings(report)}; version {report.version}).")
    if report.changes is not None:
        yield from _changes(report.changes)
    subjects = worst_first(report.subjects)
    for subject in subjects:
        yield from _troubles(subject, verbose)
    yield "### Subjects"
    yield table((*words.SUMMARY_COLUMNS, "target"), map(_summary_row, subjects))
    if any(subject.excludes is not None for subject in subjects):
        yield f"*excludes* is {words.EXCLUDES}."
    yield from map(text, words.shared_notes(subjects))
    if verbose:
        for subject in subjects:
            rows = ([*words.check_row(check), check.detail] for check in subject.checks)
            yield f"### Checks of {text(subject.name)}"
            yield table((*words.CHECK_COLUMNS, "detail"), rows)
    elif len(subjects) == 1:
        yield table(words.CHECK_COLUMNS, map(words.check_row, subjects[0].checks))
        yield from map(text, words.remarks(subjects[0]))


def _summary_row(subject: SubjectResult) -> list[str]:
    return [*words.summary_row(subject), subject.reading or subject.target]


def _changes(changes: tuple[Change, ...]) -> Iterator[str]:
    yield f"### {words.since_baseline(changes)}"
    if changes:
        rows = ([c.subject, c.change, "yes" if c.regression else "no", c.detail] for c in changes)
        yield table(("subject", "change", "regression", "detail"), rows)


def _troubles(subject: SubjectResult, verbose: bool) -> Iterator[str]:
    if not subject.troubles:
        return
    yield f"### {subject.verdict.upper()} {text(subject.name)}"
    told = words.Account.of(subject, verbose)
    findings = (
        f"- **{words.status(check)}** {text(check.check)}: {text(check.explanation)}"
        for check in told.findings
    )
    cause = "<br>".join(map(text, told.cause.split("\n")))
    yield from filter(None, (cause, "\n".join(findings), text(told.others)))
    if subject.reproduce:
        yield f"Reproduce: {_code(subject.reproduce)}"


def _code(line: str) -> str:
    """Backticks read best as plain text, but nothing can be escaped between them."""
    if set(line) & set("`<|"):
        return f"<code>{text(line)}</code>"
    return f"`{words.printable(line)}`"
