"""One report for a test suite, from the reports of its tests."""

import math
from collections.abc import Sequence

from samplecheck.reporting import json, table, words
from samplecheck.reporting.report import Report
from samplecheck.settings import DEFAULT_ALPHA


def parse(text: str) -> Report:
    return json.parse(Report, text, "A test's report")


def gather(reports: Sequence[Report]) -> Report:
    """Merge the tests' reports into one, with the largest alpha among them.

    Subjects are sorted by name, so that the order in which the tests ran makes no difference.
    """
    subjects = sorted((s for report in reports for s in report.subjects), key=lambda s: s.name)
    sizes = {report.draws for report in reports}
    return Report(
        tuple(subjects),
        seed=subjects[0].seed or 0 if subjects else 0,
        alpha=max((report.alpha for report in reports), default=DEFAULT_ALPHA),
        level="/".join(sorted({report.level for report in reports})) or "standard",
        draws=sizes.pop() if len(sizes) == 1 else None,
        strict=any(report.strict for report in reports),
    )


def summary(whole: Report, reports: Sequence[Report]) -> list[str]:
    """The lines for the end of a test run: warnings, notes, the outcome and the total alpha."""
    budget = min(1.0, math.fsum(report.alpha for report in reports))
    return [
        *(table.account(s, wrap=True) for s in whole.subjects if s.verdict == "warn"),
        *map(words.printable, words.shared_notes(s for s in whole.subjects if s.verdict == "pass")),
        f"{words.outcome(whole)} ({words.seeds(whole)})",
        f"Total false-alarm budget: {budget:.3g} (the most that a correct suite risks in one run)",
    ]
