"""The result of a run."""

from dataclasses import dataclass

from samplecheck.reporting.results import SubjectResult, Verdict, worst
from samplecheck.version import __version__


@dataclass(frozen=True)
class Report:
    subjects: tuple[SubjectResult, ...]
    seed: int
    alpha: float
    level: str
    draws: int | None = None
    version: str = __version__

    @property
    def verdict(self) -> Verdict:
        return worst(subject.verdict for subject in self.subjects)

    @property
    def ok(self) -> bool:
        return self.verdict in ("pass", "warn")
