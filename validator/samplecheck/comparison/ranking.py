"""Ranks subjects by quality. P-values are not used: among correct subjects they are noise."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from samplecheck.comparison.measures import Measures
from samplecheck.reporting.results import VERDICTS, SubjectResult


@dataclass(frozen=True)
class Entry:
    result: SubjectResult
    measures: Measures

    @property
    def first_failure(self) -> int | None:
        """The sample size at which the subject failed, or None if it did not."""
        return self.result.n if self.result.verdict == "fail" else None

    @property
    def gap(self) -> float | None:
        """The Kolmogorov–Smirnov statistic: the largest gap between the observed and true CDFs."""
        return next((c.statistic for c in self.result.checks if c.check == "ks"), None)

    def checks(self, *verdicts: str) -> list[str]:
        return [check.check for check in self.result.checks if check.verdict in verdicts]

    @property
    def quality(self) -> tuple[float, ...]:
        """The sort key, best first: verdict, later failure, fewer failed checks, and then speed."""
        return (
            VERDICTS.index(self.result.verdict),
            -(self.first_failure or 0),
            len(self.checks("fail")),
            len(self.checks("warn")),
            self.measures.nanoseconds or math.inf,
        )


def ranked(entries: Iterable[Entry]) -> Iterator[SubjectResult]:
    """The results, the best first within each target, with their figures as `parameters`."""
    order = sorted(entries, key=lambda entry: (entry.result.target, entry.quality))
    for _, rivals in groupby(order, key=lambda entry: entry.result.target):
        for rank, entry in enumerate(rivals, 1):
            yield replace(entry.result, parameters={"rank": rank, **_figures(entry)})


def _figures(entry: Entry) -> dict[str, float | str | None]:
    figures: dict[str, float | str | None] = {
        "failed": ", ".join(entry.checks("fail", "error")),
        "warned": ", ".join(entry.checks("warn")),
        "first_failure": entry.first_failure,
        "nanoseconds": entry.measures.nanoseconds,
    }
    if entry.result.kind == "sampler":
        cost = entry.measures
        figures |= {"gap": entry.gap, "uniforms": cost.uniforms, "flips": cost.flips}
    return figures
