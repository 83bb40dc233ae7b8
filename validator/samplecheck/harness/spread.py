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
from samplecheck.draws import draw_size
from samplecheck.draws.fingerprint import fingerprint
from samplecheck.harness.blas import one_blas_thread
from samplecheck.harness.remote import Client, Work, outcome
from samplecheck.kinds import Inference, Kernel, Sampler, Subject
from samplecheck.kinds.sampler import function_of
from samplecheck.quiet import own_arithmetic
from samplecheck.sampling.loop import CHUNK
from samplecheck.sampling.plan import BLOCK, SIZES
from samplecheck.sampling.sources import Function
from samplecheck.settings import Settings
from samplecheck.targets import ScalarTarget, resolve

PROBED_NUMBERS, MIN_PROBED_ROWS, PROBE_SECONDS = 2**16, 64, 0.01
MIN_VECTORS = 2**14  # fewer are one or two blocks


@dataclass(frozen=True)
class Spread:
    """An ordered `map` that keeps at most `window` items in flight, from the moment it is called.

    A worker that is still at an item when the `timeout` has passed is killed.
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
        try:
            confirm = _probe_of(subject, settings, alone)
            return confirm is not None and all(self(confirm, [0]))
        except Exception:
            return False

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
    """How many draws of a split subject to try in a worker, since its trial makes some itself."""
    return MIN_VECTORS // 4 if isinstance(subject, Sampler) else 0


def _probe_of(subject: Subject, settings: Settings, alone: bool) -> Callable[[int], bool] | None:
    """What a worker must confirm before the subject is split. None if it is not worth that."""
    if function := function_of(subject):
        size = settings.size(*SIZES)
        is_scalar = isinstance(resolve(getattr(subject, "target", None)), ScalarTarget)
        is_large = size > CHUNK * BLOCK if is_scalar else alone and size >= MIN_VECTORS
        return partial(_sampler_follows_seed, function) if is_large else None
    if isinstance(subject, Kernel) and alone:
        return partial(_follows_seed, partial(probe, subject))
    # A fit may take minutes, so none is spent on finding out.
    return partial(_arrives, subject) if isinstance(subject, Inference) and alone else None


def _apply(function: Callable[[Any], Any], item: object, _beat: object = None) -> Any:
    with one_blas_thread(), own_arithmetic():
        return function(item)


def _arrives(subject: Subject, _item: object) -> bool:
    return isinstance(subject, Subject)


def _follows_seed(output: Callable[[int], object], seed: int) -> bool:
    """That a seed repeats is not enough: so does any output that is nearly always the same."""
    first, again, other = (fingerprint(output(k)) for k in (seed, seed, seed + 1))
    return first == again != other


def _sampler_follows_seed(function: Function, seed: int) -> bool:
    """Tried on as many draws as come quickly. A sampler that is too slow to try is not split."""

    def rows(n: int, seed: int) -> Array:
        return function.sample(np.random.default_rng(seed), n).rows

    n = function.call_size or 2
    enough = function.call_size or max(PROBED_NUMBERS // draw_size(rows(n, seed)), MIN_PROBED_ROWS)
    # Each size is timed twice, since its first call may compile.
    while n < enough and min(_seconds(rows, n, seed) for _ in range(2)) < PROBE_SECONDS:
        n = min(32 * n, enough)
    return n >= min(enough, MIN_PROBED_ROWS) and _follows_seed(partial(rows, n), seed)


def _seconds(function: Callable[..., object], *arguments: object) -> float:
    started = time.monotonic()
    function(*arguments)
    return time.monotonic() - started
