"""What has changed since a saved report, and which changes are regressions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, get_args, get_type_hints

from samplecheck.reporting.cost_changes import cost_changes
from samplecheck.reporting.results import VERDICTS, Change, SubjectResult

if TYPE_CHECKING:
    from samplecheck.reporting.report import Report

ORDER = get_args(get_type_hints(Change)["change"])


def changes(old: Report, new: Report, *, strict: bool) -> tuple[Change, ...]:
    """List the changes between two reports, regressions first. Subjects are matched by name."""
    before = {subject.name: subject for subject in old.subjects}
    found: list[Change] = []
    for subject in new.subjects:
        if subject.name in before:
            found += _verdict_change(before[subject.name], subject, strict)
            found += cost_changes(before[subject.name], subject, new.alpha)
        else:
            detail = f"Not in the baseline; now {_state(subject)}."
            found.append(Change(subject.name, "new", detail, subject.fails(strict)))
    for name in before.keys() - {subject.name for subject in new.subjects}:
        found.append(Change(name, "missing", f"Not in this run; was {_state(before[name])}."))
    return tuple(sorted(found, key=lambda c: (not c.regression, ORDER.index(c.change), c.subject)))


def _state(subject: SubjectResult) -> str:
    causes = ", ".join(check.check for check in subject.checks if check.verdict == subject.verdict)
    return (
        f"{subject.verdict} ({causes})" if causes and subject.verdict != "pass" else subject.verdict
    )


def _verdict_change(old: SubjectResult, new: SubjectResult, strict: bool) -> Iterator[Change]:
    step = VERDICTS.index(new.verdict) - VERDICTS.index(old.verdict)
    detail = f"Was {_state(old)}, now {_state(new)}."
    if step > 0:
        yield Change(new.name, "worse", detail, new.fails(strict))
    elif step < 0:
        yield Change(new.name, "better" if new.fails(strict) else "fixed", detail)
