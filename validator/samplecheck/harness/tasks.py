"""One subject with its settings, and how it is judged in the process that it has reached."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from multiprocessing import get_context
from typing import Any

from samplecheck.errors import SubjectError
from samplecheck.finding import Check
from samplecheck.harness.blas import one_blas_thread
from samplecheck.harness.budget import affordable_draws
from samplecheck.harness.judge import judge
from samplecheck.harness.process import Surroundings, die_with_parent
from samplecheck.harness.spread import Spread
from samplecheck.harness.workers import Beat, is_fork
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
        """For use inside a worker, whose end is also the end of the pool that this starts."""
        if jobs <= 1:
            return self.judge(checks, beat)
        context = get_context("fork" if is_fork() else "spawn")
        pool = ProcessPoolExecutor(jobs, context, _join_pool, (Surroundings.here(),))
        try:
            spread = Spread(pool, 2 * jobs, abroad=False)
            suits = spread.suits(self.subject, self.settings)
            return self.judge(checks, beat, spread if suits else map)
        finally:
            if not is_fork():  # a fresh worker may go on to another subject
                pool.shutdown(cancel_futures=True)

    def error(self, error: BaseException) -> SubjectResult:
        known = isinstance(error, SubjectError | ValueError)
        cause = str(error) if known else f"{type(error).__name__}: {error}"
        return replace(error_row(self.name, self.subject.kind, cause), reproduce=self.reproduce)


def _join_pool(surroundings: Surroundings) -> None:
    die_with_parent()
    surroundings.enter()


def error_row(name: str, kind: str, cause: str) -> SubjectResult:
    return SubjectResult(name, kind, (CheckResult("run", "error", cause),))
