"""The phrases and numbers that every format shares. Each format escapes them in its own way."""

from __future__ import annotations

import re
from collections import Counter
from typing import TYPE_CHECKING

from samplecheck.reporting.results import VERDICTS, Change, CheckResult, SubjectResult

if TYPE_CHECKING:
    from samplecheck.reporting.report import Report

SUMMARY_COLUMNS = ("subject", "kind", "verdict", "n", "excludes")
CHECK_COLUMNS = ("check", "verdict", "n", "observed", "expected", "p-value", "threshold")
NOTES = ("input", "chain", "length")
EXCLUDES = "the smallest gap between distribution functions caught 99 times in 100"


def printable(text: str) -> str:
    """Text on one line, with control characters spelt out, so that it cannot act on its reader."""
    if text.isprintable():
        return text
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)


def number(value: float | None, digits: int = 2) -> str:
    return "" if value is None else f"{value:.{digits}g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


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
    """Anything but a pass stands out."""
    return verdict if verdict == "pass" else verdict.upper()


def summary_row(subject: SubjectResult) -> list[str]:
    size = subject.n or max((check.n for check in subject.checks), default=0)
    gap = number(subject.excludes)
    return [subject.name, subject.kind, shown(subject.verdict), f"{size:,}" if size else "", gap]


def check_row(check: CheckResult) -> list[str]:
    return [
        check.check,
        shown(check.verdict),
        f"{check.n:,}" if check.n else "",
        number(check.observed, 5),
        number(check.expected, 5),
        number(check.pvalue),
        number(check.threshold or None),
    ]


def notes(subject: SubjectResult) -> list[str]:
    """What a pass must not hide: how a file was read, and that a verdict is approximate."""
    passed = (check for check in subject.checks if check.verdict == "pass")
    return [f"{check.check}: {check.detail}" for check in passed if check.check in NOTES]


def explanation(check: CheckResult) -> str:
    """What, where and how much, with the p-value if that is what decided the verdict."""
    if check.pvalue is None or not check.threshold or check.pvalue > check.threshold:
        return check.detail
    pvalue = f"p = {number(check.pvalue)}" if check.pvalue > 1e-300 else "p < 1e-300"
    said = check.detail.removesuffix(".")
    opening = f"{said[:-1]}; " if re.search(r" \([^()]*\)$", said) else f"{said} ("
    return f"{opening}{pvalue}, threshold {number(check.threshold)})."
