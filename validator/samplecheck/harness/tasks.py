"""One subject with its settings, and how it is judged in the process that it has reached."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from samplecheck.errors import SubjectError
from samplecheck.finding import Check
from samplecheck.harness.blas import one_blas_thread
from samplecheck.harness.budget import affordable_draws
from samplecheck.harness.judge import judge
from samplecheck.harness.pool import Pool
from samplecheck.harness.process import Beat
from samplecheck.harness.remote import Client
from samplecheck.harness.spread import Spread
from samplecheck.kinds import Subject
from samplecheck.quiet import own_arithmetic
from samplecheck.reporting.results import CheckResult, SubjectResult
from samplecheck.reproduce import with_draws
from samplecheck.sampling.run import Run
from samplecheck.settings import Settings


@dataclass(frozen=True)
class Task:
    """`reproduce` is the line that the result will show."""

    name: str
    subject: Subject
    settings: Settings
    reproduce: str = ""

    def judge(
        self,
        checks: Sequence[Check],
        beat: Beat | None = None,
        spread: Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]] = map,
    ) -> SubjectResult:
        with one_blas_thread(), own_arithmetic():
            result = judge(self.name, self.subject, checks, Run(self.settings, spread, beat))
        draws = affordable_draws(result)
        line = with_draws(self.reproduce, draws) if draws else self.reproduce
        return replace(result, reproduce=line)

    def judge_on_cores(self, checks: Sequence[Check], jobs: int, beat: Beat) -> SubjectResult:
        """Share the subject's blocks among so many processes, if it can be split."""
        if jobs <= 1:
            return self.judge(checks, beat)
        with one_blas_thread(), Pool(jobs) as pool:
            spread = Spread(pool, 2 * jobs, client=Client("fork" if pool.is_forked else "local"))
            suits = spread.suits(self.subject, self.settings)
            return self.judge(checks, beat, spread if suits else map)

    def error(self, error: BaseException) -> SubjectResult:
        known = isinstance(error, SubjectError | ValueError)
        cause = str(error) if known else f"{type(error).__name__}: {error}"
        return replace(error_row(self.name, self.subject.kind, cause), reproduce=self.reproduce)


def error_row(name: str, kind: str, cause: str) -> SubjectResult:
    return SubjectResult(name, kind, (CheckResult("run", "error", cause),))
