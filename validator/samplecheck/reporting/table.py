"""The default format: a summary that fits a terminal, and then the diagnosis of what went wrong."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from samplecheck.reporting import words
from samplecheck.reporting.results import Change, SubjectResult, worst_first
from samplecheck.reporting.words import printable

if TYPE_CHECKING:
    from samplecheck.reporting.report import Report

WIDTH = 80
TEXT_COLUMNS = {"subject", "kind", "check", "verdict"}


def render(report: Report) -> str:
    return _paragraphs(
        _summary(report.subjects),
        checks(report.subjects[0]) if len(report.subjects) == 1 else _checks_run(report),
        *_diagnoses(report.subjects),
        "" if report.changes is None else changes(report.changes),
        _closing(report),
        end="\n",
    )


def diagnosis(report: Report) -> str:
    """Only what went wrong, for the message of an exception."""
    return _paragraphs(*map(troubles, worst_first(report.subjects)), _closing(report))


def troubles(subject: SubjectResult, wrap: bool = False) -> str:
    """What, where and how much for each check that did not pass, and how to see it again."""
    lines = []
    for check in subject.troubles:
        lines.append(printable(f"{check.verdict.upper()}  {subject.name}  {check.check}"))
        # An error quotes the subject's own message, which is kept whole for searching.
        lines += _indented(words.explanation(check), wrap and check.verdict != "error")
    if lines and subject.reproduce:
        lines.append(f"  Reproduce: {printable(subject.reproduce)}")
    return "\n".join(lines)


def checks(subject: SubjectResult) -> str:
    """Without the thresholds, for which there is no room: a failure states its own."""
    rows = _tabulate(words.CHECK_COLUMNS[:-1], (words.check_row(c)[:-1] for c in subject.checks))
    notes = (line for note in words.notes(subject) for line in _wrapped(printable(note), ""))
    return _paragraphs(rows, "\n".join(notes))


def changes(found: tuple[Change, ...]) -> str:
    lines = [words.since_baseline(found) + (":" if found else ".")]
    width = max((len(printable(change.subject)) for change in found), default=0)
    for change in found:
        label = change.change.upper() if change.regression else change.change
        name = printable(change.subject).ljust(min(width, WIDTH // 2))
        lines.append(f"  {label:<7}  {name}  {printable(change.detail)}")
    return "\n".join(lines)


def _diagnoses(subjects: Sequence[SubjectResult]) -> Iterator[str]:
    """A sweep fails alike at many points. Show where that begins, and one of each kind."""
    troubled = [subject for subject in worst_first(subjects) if subject.troubles]
    onsets = [subject for subject in troubled if any(c.check == "onset" for c in subject.checks)]
    kinds = set(map(_kind_of_trouble, onsets))
    left_out = 0
    for subject in troubled:
        if not onsets or subject in onsets or _kind_of_trouble(subject) not in kinds:
            kinds.add(_kind_of_trouble(subject))
            yield troubles(subject, wrap=True)
        else:
            left_out += 1
    if left_out:
        yield f"The other formats describe {words.counted(left_out, 'more point')} like these."


def _kind_of_trouble(subject: SubjectResult) -> tuple[str, str]:
    return subject.verdict, subject.troubles[0].check


def _summary(subjects: Sequence[SubjectResult]) -> str:
    rows = [words.summary_row(subject) for subject in subjects]
    others = _tabulate(words.SUMMARY_COLUMNS[1:], (row[1:] for row in rows))
    room = WIDTH - 2 - max(map(len, others.splitlines()))
    fitted = ([_tail(printable(name), room), *rest] for name, *rest in rows)
    lines = [_tabulate(words.SUMMARY_COLUMNS, fitted)]
    if any(subject.excludes is not None for subject in subjects):
        lines += ["", *_wrapped(f"excludes: {words.EXCLUDES}", "")]
    return "\n".join(lines)


def _tail(name: str, room: int) -> str:
    """A long name is a path, and its end tells the most."""
    return name if len(name) <= room else f"...{name[3 - max(room, 16) :]}"


def _checks_run(report: Report) -> str:
    names = dict.fromkeys(check.check for subject in report.subjects for check in subject.checks)
    return "\n".join(_wrapped(printable(f"checks: {', '.join(names)}"), "")) if names else ""


def _closing(report: Report) -> str:
    verdict = "\n".join(_wrapped(f"{report.verdict.upper()}  {words.outcome(report)}", ""))
    return f"{verdict}\nsamplecheck {printable(f'{report.version}: {words.settings(report)}')}"


def _tabulate(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    from tabulate import tabulate

    cells = [[printable(cell) for cell in row] for row in rows]
    if not cells:
        return "  ".join(columns)
    align = ["left" if column in TEXT_COLUMNS else "right" for column in columns]
    return tabulate(cells, columns, colalign=align, disable_numparse=True)


def _indented(text: str, wrap: bool) -> Iterator[str]:
    for line in map(printable, text.split("\n")):
        yield from _wrapped(line, "  ") if wrap else [f"  {line}"]


def _wrapped(line: str, indent: str) -> list[str]:
    wrapper = textwrap.TextWrapper(WIDTH, indent, "  ", break_long_words=False)
    wrapper.break_on_hyphens = False
    glued = line.replace(" = ", "\xa0=\xa0")  # no line ends inside "p = 1e-13"
    return [part.replace("\xa0", " ") for part in wrapper.wrap(glued)]


def _paragraphs(*parts: str, end: str = "") -> str:
    return "\n\n".join(filter(None, parts)) + end
