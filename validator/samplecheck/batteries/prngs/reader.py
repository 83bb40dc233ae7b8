"""Reads a generator's words, and validates their number, type and range."""

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.prngs.blocks import Span
from samplecheck.errors import SubjectError
from samplecheck.kinds.prng import Prng, Stream, modulus_of
from samplecheck.sampling.run import call


class WordReader:
    """Reads one continuous stream. Each read is copied, since a generator may reuse its buffer."""

    def __init__(self, prng: Prng, seed: int) -> None:
        self.span = Span(modulus_of(prng))
        self.position = 0
        self._may_end = isinstance(prng, Stream)
        self._read = call("start", prng.start, seed)
        if not callable(self._read):
            gave = type(self._read).__name__
            raise SubjectError(f"start(seed) must return a function read(n), not {gave}.")

    def __call__(self, n: int) -> Array:
        words = call("read", _as_array, call("read", self._read, n))
        if words.shape != (n,) and not (self._may_end and words.ndim == 1 and len(words) < n):
            gave = f"{len(words):,} words" if words.ndim == 1 else f"the shape {words.shape}"
            raise SubjectError(f"read({n}) returned {gave}, not {n:,} words.")
        self._require_in_range(words)
        self.position += len(words)
        return words.astype(self.span.dtype)

    def _require_in_range(self, words: Array) -> None:
        if words.dtype.kind not in "uibO":
            raise SubjectError(f"read(n) must return unsigned integers, not {words.dtype}.")
        if words.dtype.kind == "u" and 256**words.itemsize <= self.span.modulus:
            return
        if len(words) and (int(words.min()) < 0 or int(words.max()) >= self.span.modulus):
            place = next(
                k for k, word in enumerate(words) if not 0 <= int(word) < self.span.modulus
            )
            raise SubjectError(
                f"Word {self.position + place + 1:,} is {words[place]}, out of range: words must "
                f"be unsigned and below {self.span}. Check `bits` and `modulus`."
            )


def _as_array(words: object) -> Array:
    """Convert words to an array, without numpy's promotion of large Python integers to floats."""
    if isinstance(words, list | tuple) and set(map(type, words)) == {int}:
        return np.array(words, dtype=np.uint64 if 0 <= min(words) <= max(words) < 2**64 else object)
    array = np.asarray(words)
    return np.array(array.tolist()) if array.dtype == object and not _whole(array) else array


def _whole(array: Array) -> bool:
    return all(isinstance(word, int | np.integer) for word in array.flat)
