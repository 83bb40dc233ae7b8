"""Checks that each subject with a known flaw gets the stated verdict at the stated level."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

from samplecheck.kinds import Flaw, Subject
from samplecheck.reporting.results import CheckResult, SubjectResult
from samplecheck.settings import LEVELS, Level, Settings, default_timeout

# The verdicts that count as catching each kind of flaw. An error counts only if it is the flaw.
EXPOSING = {"warn": ("warn", "fail"), "fail": ("fail",), "error": ("error",)}
NAMES_SHOWN = 2


def flawed(subjects: Mapping[str, Subject], deepest: Level) -> dict[str, Subject]:
    levels = LEVELS[: LEVELS.index(deepest) + 1]
    return {name: s for name, s in subjects.items() if s.flaw and s.flaw.level in levels}


def settings_for(subject: Subject, asked: Settings) -> Settings:
    settings = replace(asked, level=cast(Flaw, subject.flaw).level)
    return replace(settings, timeout=asked.timeout or default_timeout(settings))


def outcome(subject: Subject, result: SubjectResult) -> dict[str, object]:
    """Whether the flaw was caught, by which checks and after how many draws."""
    flaw = cast(Flaw, subject.flaw)
    # The warning of a run that was cut short says nothing of the flaw.
    findings = [c for c in result.checks if (c.check, c.verdict) != ("run", "warn")]
    catchers = [check for check in findings if check.verdict == result.verdict]
    caught = result.verdict in EXPOSING[flaw.verdict] and bool(catchers)
    n = min(check.n for check in catchers) if caught else result.n
    return {
        "subject": result.name,
        "flaw": flaw.reason,
        "expected": f"{flaw.verdict} at {flaw.level}",
        "verdict": result.verdict,
        "caught": caught,
        "caught by": _names(catchers) if caught else "MISSED",
        "n": n,
    }


def _names(checks: Sequence[CheckResult]) -> str:
    """The checks with the strongest evidence."""
    strongest = sorted(checks, key=lambda check: check.pvalue or 0)[:NAMES_SHOWN]
    more = len(checks) - len(strongest)
    return ", ".join(check.check for check in strongest) + (f" and {more} more" if more else "")
