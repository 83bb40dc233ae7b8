"""Measures a subject's speed, and the uniforms and coin flips that a sampler consumes."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from samplecheck.arrays import Array
from samplecheck.errors import SubjectError
from samplecheck.harness.blas import one_blas_thread
from samplecheck.harness.workers import isolated
from samplecheck.kinds import Prng, Sampler
from samplecheck.kinds.sampler import function_of
from samplecheck.sampling.run import call

LARGEST, LONG_ENOUGH, REPEATS = 2**16, 0.01, 5


@dataclass(frozen=True)
class Measures:
    """The cost of one word of a generator, or of one draw of a sampler."""

    nanoseconds: float | None = None
    uniforms: float | None = None
    flips: float | None = None


class Counting(np.random.Generator):
    """A numpy Generator that counts the 64-bit words consumed, and the flips from `bits(n)`."""

    def __init__(self, seed: int) -> None:
        super().__init__(np.random.SFC64(seed))
        self.flips = 0
        self._coins = np.random.default_rng(seed)
        self._first = self._counter()

    @property
    def uniforms(self) -> int:
        return self._counter() - self._first

    def bits(self, n: int) -> Array:
        self.flips += n
        return self._coins.integers(2, size=n, dtype=np.uint8)

    def _counter(self) -> int:
        """The number of outputs so far, which SFC64 keeps in the last word of its state."""
        return int(self.bit_generator.state["state"]["state"][3])


def measure(subject: Prng | Sampler, seed: int, timeout: float | None) -> Measures:
    """Measure a subject in a worker process. The result is empty if the subject fails there.

    It is empty for a program too, which is started only once and spends most of its time printing.
    """
    if isinstance(subject, Sampler) and not function_of(subject):
        return Measures()
    try:
        return isolated(lambda _: call("It", _measure, subject, seed), timeout)
    except SubjectError:
        return Measures()


def _measure(subject: Prng | Sampler, seed: int) -> Measures:
    with one_blas_thread():
        if isinstance(subject, Prng):
            return Measures(_speed(subject.start(seed))[0])
        nanoseconds, n = _speed(partial(subject.draw, np.random.default_rng(seed)))
        subject.draw(source := Counting(seed), n)
        return Measures(nanoseconds, source.uniforms / n, source.flips / n)


def _speed(make: Callable[[int], object]) -> tuple[float, int]:
    """Return the CPU nanoseconds per item, and the batch size at which they were measured.

    It takes the fastest of several calls, since the first may build tables.
    """
    n = 2**8
    while (least := min(_seconds(make, n) for _ in range(REPEATS))) < LONG_ENOUGH and n < LARGEST:
        n *= 4
    return least / n * 1e9, n


def _seconds(make: Callable[[int], object], n: int) -> float:
    start = time.process_time()
    make(n)
    return time.process_time() - start
