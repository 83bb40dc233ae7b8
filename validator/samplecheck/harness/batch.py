"""Judges many subjects side by side, in workers or on an executor. None can harm another."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from samplecheck.errors import UsageError
from samplecheck.finding import Check
from samplecheck.harness.blas import one_blas_thread
from samplecheck.harness.fresh import interpreters_kept
from samplecheck.harness.installed import installed
from samplecheck.harness.process import INTERRUPT, Beat
from samplecheck.harness.progress import Progress
from samplecheck.harness.remote import Client, Work, outcome
from samplecheck.harness.spread import Spread, rehearsal
from samplecheck.harness.tasks import Task
from samplecheck.harness.workers import POLL, Worker, cores
from samplecheck.reporting.results import SubjectResult
from samplecheck.sampling.run import OutOfTime

# On one machine, no more workers run than this, or than it has cores.
MAX_JOBS = 64
# After Ctrl-C, workers have so many seconds to report what they have.
WIND_UP = 1.5


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. No worker is left. `results` are all there are, those that were cut short too."""

    def __init__(self, results: list[SubjectResult], unfinished: list[str]) -> None:
        super().__init__()
        self.results, self.unfinished = results, unfinished


def judge_all(
    tasks: Sequence[Task],
    *,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    raise_usage: bool = False,
) -> list[SubjectResult]:
    """A result for each task, in order, with `jobs` at work at once: by default, one a core.

    A task that proves to be a wrong call gets the verdict `error`, unless `raise_usage` is set.
    """
    jobs = jobs or cores()
    jobs = jobs if executor else min(jobs, max(MAX_JOBS, cores()))
    batch = _Batch(tasks, installed().checks, jobs, executor, progress, raise_usage)
    with one_blas_thread(), interpreters_kept():
        try:
            batch.run()
        except KeyboardInterrupt:
            unfinished = [task.name for k, task in enumerate(tasks) if k not in batch.results]
            with suppress(KeyboardInterrupt):
                batch.wind_up()
            raise Interrupted(batch.in_order(), unfinished) from None
        finally:
            for job in batch.running.values():
                job.stop()
    return batch.in_order()


@dataclass(frozen=True)
class _Submitted:
    """A task on an executor, with the methods of a `Worker`. It is watched over there."""

    future: Future[SubjectResult]
    done: float = 0.0

    def poll(self) -> bool:
        return self.future.done()

    def result(self) -> SubjectResult:
        return outcome(self.future)

    def stop(self) -> None:
        self.future.cancel()

    interrupt = stop


@dataclass
class _Batch:
    tasks: Sequence[Task]
    checks: Sequence[Check]
    jobs: int
    executor: Executor | None
    progress: Progress | None
    raise_usage: bool
    client: Client = field(default_factory=Client)
    running: dict[int, Worker[SubjectResult] | _Submitted] = field(default_factory=dict)
    results: dict[int, SubjectResult] = field(default_factory=dict)
    cut_short: dict[int, SubjectResult] = field(default_factory=dict)
    is_interrupted: bool = False

    def run(self) -> None:
        waiting = deque(range(len(self.tasks)))
        width = 2 * self.jobs if self.executor else self.jobs
        while waiting or self.running:
            while waiting and len(self.running) < width:
                self._start(waiting.popleft())
            self._collect(self.results)

    def wind_up(self) -> None:
        for job in self.running.values():
            job.interrupt()
        self.raise_usage, deadline = False, time.monotonic() + WIND_UP
        while self.running and time.monotonic() < deadline:
            self._collect(self.cut_short)

    def in_order(self) -> list[SubjectResult]:
        results = {k: result for k, result in self.cut_short.items() if result.n} | self.results
        return [results[k] for k in sorted(results)]

    def _start(self, k: int) -> None:
        task = self.tasks[k]
        try:
            if self.executor:
                self._submit(k, self.executor)
            else:
                work = partial(task.judge_on_cores, self.checks, self.jobs // len(self.tasks))
                self.running[k] = Worker.start(work, task.settings.timeout, _needs(task))
        except Exception as error:
            self.results[k] = self._error(task, error)

    def _submit(self, k: int, executor: Executor) -> None:
        """A split subject fills the executor by itself, and its tallies are judged here."""
        task = self.tasks[k]
        spread = partial(Spread, executor, 2 * self.jobs, task.settings.timeout, self.client)
        alone = len(self.tasks) <= max(self.jobs // 2, 1)
        if not (spread().suits(task.subject, task.settings, alone) and self._starts_well(task)):
            self.running[k] = self._send(task)
            return
        result = task.judge(
            self.checks,
            lambda done: self._tell({task.name: done}),
            partial(self._until_interrupted, spread()),
        )
        if self.is_interrupted:
            self.cut_short[k] = result
            raise KeyboardInterrupt
        self.results[k] = result

    def _until_interrupted(
        self, spread: Spread, function: Callable[[Any], Any], items: Iterable[Any]
    ) -> Iterator[Any]:
        """Ctrl-C, while this waits for a block, ends the trial as the timeout would."""

        def passed_on(results: Iterator[Any]) -> Iterator[Any]:
            try:
                yield from results
            except KeyboardInterrupt:
                self.is_interrupted = True
                raise OutOfTime(INTERRUPT) from None

        return passed_on(spread(function, items))

    def _starts_well(self, task: Task) -> bool:
        """Try a split sampler in a worker first, since its first draws are then made here."""
        draws = rehearsal(task.subject)
        if task.settings.timeout is None or not draws:
            return True
        start = replace(task, settings=replace(task.settings, draws=draws))
        return self._send(start).result().verdict != "error"

    def _send(self, task: Task) -> _Submitted:
        assert self.executor
        work = Work(partial(_judge, task, self.checks), self.client)
        return _Submitted(self.executor.submit(work, None, task.settings.timeout))

    def _collect(self, results: dict[int, SubjectResult]) -> None:
        wait([job.future for job in self.running.values()], POLL, FIRST_COMPLETED)
        for k, job in list(self.running.items()):
            if job.poll():
                try:
                    results[k] = job.result()
                except Exception as error:
                    results[k] = self._error(self.tasks[k], error)
                job.stop()
                del self.running[k]
        self._tell({self.tasks[k].name: job.done for k, job in self.running.items()})

    def _error(self, task: Task, error: Exception) -> SubjectResult:
        if self.raise_usage and isinstance(error, UsageError):
            raise error from None
        return task.error(error)

    def _tell(self, under_way: dict[str, float]) -> None:
        if self.progress:
            done = len(self.results) + sum(under_way.values())
            self.progress(done / len(self.tasks), list(under_way))


def _needs(task: Task) -> str | None:
    """The heavy library that a sampler's `draw` says it will import."""
    draw = getattr(task.subject, "draw", None)
    needs = getattr(draw.func if isinstance(draw, partial) else draw, "needs", None)
    return needs if isinstance(needs, str) else None


def _judge(task: Task, checks: Sequence[Check], _item: None, beat: Beat | None) -> SubjectResult:
    return task.judge(checks, beat)
