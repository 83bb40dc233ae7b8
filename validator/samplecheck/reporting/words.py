"""The phrases and numbers that every format shares. Each format escapes them in its own way."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from samplecheck.reporting.results import VERDICTS, Change, CheckResult, SubjectResult
from samplecheck.wording import counted

if TYPE_CHECKING:
    from samplecheck.reporting.report import Report

SUMMARY_COLUMNS = ("subject", "kind", "verdict", "n", "excludes")
CHECK_COLUMNS = ("check", "verdict", "n", "observed", "expected", "p-value", "threshold")
# These rows say what was judged, which the reader of a failure needs too.
ABOUT_THE_INPUT = ("input", "chain", "length")
MAX_NAMED = 3
EXCLUDES = "the smallest gap between distribution functions caught 99 times in 100"


def printable(text: str) -> str:
    """Text on one line, with control characters spelt out, so that it cannot act on its reader."""
    if text.isprintable():
        return text
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)


def number(value: float | None, digits: int = 2) -> str:
    return "" if value is None else f"{value:.{digits}g}"


def seeds(report: Report) -> str:
    others = {subject.seed for subject in report.subjects} - {None, report.seed}
    return "a seed for each subject" if others else f"seed {report.seed}"


def settings(report: Report) -> str:
    """What it takes to get the same report again."""
    size = f"draws {report.draws:,}" if report.draws else f"level {report.level}"
    return f"{seeds(report)}, alpha {report.alpha:g}, {size}"


def outcome(report: Report) -> str:
    """For example "3 subjects: 2 pass, 1 fail", and what else decides the exit status."""
    counts = Counter(subject.verdict for subject in report.subjects)
    parts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
    clauses = [counted(len(report.subjects), "subject") + (f": {parts}" if parts else "")]
    if report.strict and counts["warn"]:
        clauses.append("warn counts as fail")
    if report.changes is not None:
        clauses.append(since_baseline(report.changes).lower())
    return "; ".join(clauses)


def since_baseline(changes: tuple[Change, ...]) -> str:
    regressions = sum(change.regression for change in changes)
    if regressions:
        return f"{counted(regressions, 'regression')} since the baseline"
    return f"No {'regression' if changes else 'change'} since the baseline"


def shown(verdict: str) -> str:
    """Whatever went wrong stands out."""
    return verdict if verdict in ("pass", "info") else verdict.upper()


def status(check: CheckResult) -> str:
    return "info" if check.informs else check.verdict


def summary_row(subject: SubjectResult) -> list[str]:
    size = subject.n or max((check.n for check in subject.checks), default=0)
    gap = number(subject.excludes)
    return [subject.name, subject.kind, shown(subject.verdict), f"{size:,}" if size else "", gap]


def check_row(check: CheckResult) -> list[str]:
    return [
        check.check,
        shown(status(check)),
        f"{check.n:,}" if check.n else "",
        number(check.observed, 5),
        number(check.expected, 5),
        number(check.pvalue),
        number(check.threshold or None),
    ]


def remarks(subject: SubjectResult) -> list[str]:
    """What a table of checks would hide: the words of each row that only informs."""
    return [f"{check.check}: {check.detail}" for check in subject.checks if check.informs]


def notes(subject: SubjectResult) -> list[str]:
    """What no run could have seen."""
    return list(dict.fromkeys(check.note for check in subject.checks if check.note))


def shared_notes(subjects: Iterable[SubjectResult]) -> list[str]:
    """Each note once, with the subjects that have it."""
    holders: dict[str, list[str]] = {}
    for subject in subjects:
        for note in notes(subject):
            holders.setdefault(note, []).append(subject.name)
    return [f"Note on {_some(names)}: {note}" for note, names in holders.items()]


def _some(names: list[str]) -> str:
    more = len(names) - MAX_NAMED
    return ", ".join(names[:MAX_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def against(subject: SubjectResult) -> str:
    target = subject.reading or subject.target
    return f"against {target}" if target else ""


@dataclass(frozen=True)
class Account:
    """What went wrong with a subject, in the order in which each format tells it.

    `cause` is the diagnosis, unless that only repeats the first of the `findings`. `others` names
    the checks whose findings are left out.
    """

    cause: str
    findings: list[CheckResult]
    others: str

    @classmethod
    def of(cls, subject: SubjectResult, verbose: bool = False) -> Account:
        if not subject.troubles:
            return cls("", [], "")
        first, cause = subject.telling, subject.diagnosis or ""
        rest = [check for check in subject.troubles if check is not first]
        # Each warning has a cause of its own, whereas one defect fails many checks.
        is_whole = verbose or subject.verdict == "warn"
        shown = [first, *(check for check in rest if is_whole or check.check == "onset")]
        others = _also([check for check in rest if check not in shown])
        if not is_whole:
            shown += (c for c in subject.checks if c.informs and c.check in ABOUT_THE_INPUT)
        if any(cause in check.explanation for check in shown):
            cause = ""
        return cls(cause, [c for c in shown if not cause or c.explanation not in cause], others)


def _also(checks: list[CheckResult]) -> str:
    headings = {"error": "Also broke", "fail": "Also failed", "warn": "Warned"}
    named = {
        heading: ", ".join(check.check for check in checks if check.verdict == verdict)
        for verdict, heading in headings.items()
    }
    return " ".join(f"{heading}: {names}." for heading, names in named.items() if names)
