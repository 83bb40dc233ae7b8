"""The default format: a summary that fits a terminal, and then the diagnosis of what went wrong."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from samplecheck.reporting import words
from samplecheck.reporting.results import Change, SubjectResult, worst_first
from samplecheck.reporting.words import printable

if TYPE_CHECKING:
    from samplecheck.reporting.report import Report

WIDTH = 80
TEXT_COLUMNS = {"subject", "kind", "check", "verdict"}


def render(report: Report, verbose: bool = False) -> str:
    """With `verbose`, every check and finding of every subject."""
    subjects = report.subjects
    if verbose:
        body = [_paragraphs(_in_full(subject), checks(subject)) for subject in subjects]
    elif len(subjects) == 1:
        body = [_alone(subjects[0])]
    else:
        passed = (subject for subject in subjects if subject.verdict == "pass")
        body = [_lines(words.shared_notes(passed)), *_diagnoses(subjects)]
    return _paragraphs(
        _summary(subjects),
        *body,
        "" if report.changes is None else changes(report.changes),
        _closing(report),
        end="\n",
    )


def diagnosis(report: Report, verbose: bool = False) -> str:
    """Only what went wrong, for the message of an exception."""
    troubled = (subject for subject in worst_first(report.subjects) if subject.verdict != "pass")
    return _paragraphs(*(account(s, verbose=verbose) for s in troubled), _closing(report))


def account(subject: SubjectResult, wrap: bool = False, verbose: bool = False) -> str:
    """The verdict and how the target was read, what is wrong, and how to see it again."""
    return _account(subject, words.Account.of(subject, verbose), wrap)


def checks(subject: SubjectResult) -> str:
    """Without the thresholds, for which there is no room: a failure states its own."""
    return _tabulate(words.CHECK_COLUMNS[:-1], (words.check_row(c)[:-1] for c in subject.checks))


def _alone(subject: SubjectResult) -> str:
    if subject.fails(strict=False):
        return account(subject, wrap=True)
    return _paragraphs(account(subject, wrap=True), checks(subject), _lines(words.remarks(subject)))


def _in_full(subject: SubjectResult) -> str:
    told = words.Account.of(subject, verbose=True)
    passed = [check for check in subject.checks if check.verdict == "pass"]
    return _account(subject, replace(told, findings=[*told.findings, *passed]), wrap=True)


def _account(subject: SubjectResult, told: words.Account, wrap: bool) -> str:
    lines = [*_heading(subject, wrap), *_indented(told.cause, wrap)]
    for check in told.findings:
        # An error quotes the subject's own message, which is kept whole for searching.
        is_quoted = check.verdict == "error"
        lines += _indented(f"{printable(check.check)}: {check.explanation}", wrap and not is_quoted)
    for text in (told.others, *(f"Note: {note}" for note in words.notes(subject))):
        lines += _indented(printable(text), wrap)
    if subject.verdict != "pass" and subject.reproduce:
        lines.append(f"  Reproduce: {printable(subject.reproduce)}")
    return "\n".join(lines)


def _heading(subject: SubjectResult, wrap: bool) -> list[str]:
    """A name is never broken, and nor is a target that fits a line of its own."""
    name = printable(f"{subject.verdict.upper()}  {subject.name}")
    against = printable(words.against(subject))
    line = f"{name}  {against}" if against else name
    return [name, *_wrapped(against, "  ")] if wrap and len(line) > WIDTH else [line]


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
            yield account(subject, wrap=True)
        else:
            left_out += 1
    if left_out:
        yield f"--verbose describes {words.counted(left_out, 'more point')} like these."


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


def _lines(texts: Iterable[str]) -> str:
    return "\n".join(line for text in texts for line in _wrapped(printable(text), ""))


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
    for line in map(printable, text.split("\n") if text else ()):
        is_command = line.startswith("To accept")  # it must stay whole, to be copied
        yield from _wrapped(line, "  ") if wrap and not is_command else [f"  {line}"]


def _wrapped(line: str, indent: str) -> list[str]:
    wrapper = textwrap.TextWrapper(WIDTH, indent, "  ", break_long_words=False)
    wrapper.break_on_hyphens = False
    glued = line.replace(" = ", "\xa0=\xa0")  # no line ends inside "p = 1e-13"
    return [part.replace("\xa0", " ") for part in wrapper.wrap(glued)]


def _paragraphs(*parts: str, end: str = "") -> str:
    return "\n\n".join(filter(None, parts)) + end
