"""Splits one subject over an executor, by blocks whose results come back in order."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.kernels.trial.probe import probe
from samplecheck.draws import as_rows
from samplecheck.draws.fingerprint import fingerprint
from samplecheck.harness.blas import one_blas_thread
from samplecheck.harness.remote import Client, Work, outcome
from samplecheck.kinds import Inference, Kernel, Sampler, Subject
from samplecheck.kinds.sampler import function_of
from samplecheck.quiet import own_arithmetic
from samplecheck.sampling.loop import CHUNK
from samplecheck.sampling.plan import BLOCK, SIZES
from samplecheck.settings import Settings
from samplecheck.targets import ScalarTarget, resolve

PROBED_NUMBERS, FEW_ROWS = 2**16, 64
LEAST_VECTORS = 2**14  # fewer are one or two blocks


@dataclass(frozen=True)
class Spread:
    """An ordered `map` that keeps at most `window` items in flight, from the moment it is called.

    With a `timeout`, each item is run in a worker on the executor's side, so that a subject that
    hangs or crashes does not take the executor's own processes with it.
    """

    executor: Executor
    window: int
    timeout: float | None = None
    client: Client = field(default_factory=Client)
    started: float = field(default_factory=time.monotonic)
    turn: threading.Lock = field(default_factory=threading.Lock)

    def __call__(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        results = self._results(function, items)
        next(results)
        return results

    def suits(self, subject: Subject, settings: Settings, alone: bool = True) -> bool:
        """Whether the subject has blocks to share, can travel, and draws from `rng` alone.

        Copies of one that keeps a generator of its own would all give the same draws, and a
        correct one would fail. Such a one is judged in one piece. So is one that is not `alone` on
        the executor, unless it is so large that the others would soon be waiting for it.
        """
        if isinstance(subject, Sampler) and not function_of(subject):  # a program is started once
            return False
        try:
            if isinstance(subject, Sampler) and isinstance(resolve(subject.target), ScalarTarget):
                return settings.size(*SIZES) > CHUNK * BLOCK and self._seeded(
                    partial(_draws, subject)
                )
            if not alone:
                return False
            if isinstance(subject, Sampler):
                large = settings.size(*SIZES) >= LEAST_VECTORS
                return large and self._seeded(partial(_draws, subject))
            if isinstance(subject, Kernel):
                return self._seeded(partial(probe, subject))
            # A fit may take minutes, so none is spent on finding out.
            return isinstance(subject, Inference) and all(self(partial(_arrives, subject), [0]))
        except Exception:
            return False

    def _seeded(self, output: Callable[[int], object]) -> bool:
        return all(self(partial(_follows_seed, output), [0]))

    def _results(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        work = Work(partial(_apply, function), self.client, self.turn)
        futures = (self.executor.submit(work, item, self._time_left()) for item in items)
        flying: deque[Future[Any]] = deque()
        try:
            flying.extend(islice(futures, self.window))
            yield None  # `__call__` comes this far
            while flying:
                result = outcome(flying[0])
                flying.popleft()
                flying.extend(islice(futures, 1))
                yield result
        finally:
            for future in flying:
                future.cancel()

    def _time_left(self) -> float | None:
        if self.timeout is None:
            return None
        return max(self.started + self.timeout - time.monotonic(), 1e-3)


def rehearsal(subject: Subject) -> int:
    """How many draws of a split subject to try elsewhere, since its trial makes some itself."""
    if not isinstance(subject, Sampler):
        return 0
    return LEAST_VECTORS // 4


def _apply(function: Callable[[Any], Any], item: object, _beat: object = None) -> Any:
    with one_blas_thread(), own_arithmetic():
        return function(item)


def _arrives(subject: Subject, _item: object) -> bool:
    return isinstance(subject, Subject)


def _follows_seed(output: Callable[[int], object], seed: int) -> bool:
    """That a seed repeats is not enough: so does any output that is nearly always the same."""
    first, again, other = (fingerprint(output(k)) for k in (seed, seed, seed + 1))
    return first == again != other


def _draws(sampler: Sampler, seed: int) -> Array:
    size = as_rows(sampler.draw(np.random.default_rng(seed), FEW_ROWS))[:1].size
    return as_rows(sampler.draw(np.random.default_rng(seed), max(PROBED_NUMBERS // size, FEW_ROWS)))
