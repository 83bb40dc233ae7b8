"""Drives a sampler with any generator, in place of numpy's."""

import ctypes
import threading
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Floats
from samplecheck.batteries.prngs.reader import WordReader
from samplecheck.kinds import Prng, Rng, Sampler

BELOW_ONE = 1 - 2**-53
BATCH = 2**12
CAPSULE_NAME = b"BitGenerator"


class _Callbacks(ctypes.Structure):
    """numpy's `bitgen_t`: how a Generator asks a bit generator for its output."""

    _fields_ = (
        ("state", ctypes.c_void_p),
        ("next_uint64", ctypes.CFUNCTYPE(ctypes.c_uint64, ctypes.c_void_p)),
        ("next_uint32", ctypes.CFUNCTYPE(ctypes.c_uint32, ctypes.c_void_p)),
        ("next_double", ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p)),
        ("next_raw", ctypes.CFUNCTYPE(ctypes.c_uint64, ctypes.c_void_p)),
    )


class Uniforms:
    """A numpy bit generator that makes each uniform from one word of `prng`.

    The digits below a word's last bit come from a good generator, so that a sampler reveals the
    words' structure and not merely their width.
    """

    def __init__(self, prng: Prng, seed: int) -> None:
        self.error: BaseException | None = None
        self.lock = threading.RLock()
        self._read = WordReader(prng, seed)
        self._filler = np.random.default_rng([seed, 1])
        doubles = self._singly()

        def half(_: object) -> int:
            return int(next(doubles) * 2**32)

        def whole(_: object) -> int:
            return half(_) << 32 | half(_)

        functions = (whole, half, lambda _: next(doubles), whole)
        kinds: list[Any] = [field[1] for field in _Callbacks._fields_[1:]]
        self._callbacks = _Callbacks(None, *(k(f) for k, f in zip(kinds, functions, strict=True)))
        self.capsule = _capsule(self._callbacks)

    def __call__(self, n: int) -> Floats:
        uniforms = (self._read(n) + self._filler.random(n)) / float(self._read.span.modulus)
        return np.minimum(uniforms, BELOW_ONE)

    def _singly(self) -> Iterator[float]:
        """Yield uniforms one at a time, for numpy's callbacks.

        An exception cannot cross numpy's C code, so it is stored in `error`, to be raised later.
        """
        while True:
            try:
                batch = self._filler.random(BATCH) if self.error else self(BATCH)
            except BaseException as error:
                self.error = error
            else:
                yield from batch.tolist()


class Source(np.random.Generator):
    """A numpy Generator on `Uniforms`. `random` is fast; other methods call back for each word."""

    def __init__(self, uniforms: Any) -> None:
        super().__init__(uniforms)
        self.uniforms = uniforms

    def random(self, size: Any = None, dtype: Any = np.float64, out: Any = None) -> Any:
        if size is None or out is not None or np.dtype(dtype) != np.float64:
            return super().random(size, dtype, out)
        return self.uniforms(int(np.prod(size))).reshape(size)


def driven(sampler: Sampler, prng: Prng, seed: int) -> Sampler:
    """Return a copy of `sampler` that draws from one continuous stream of `prng`.

    Its costs and tables are dropped, since their checks would not use that stream.
    """
    source = cache(lambda: Source(Uniforms(prng, seed)))

    def draw(_: Rng, n: int) -> ArrayLike:
        draws = sampler.draw(source(), n)
        if error := source().uniforms.error:
            raise error
        return draws

    return replace(sampler, draw=draw, cost=None, tables=())


def _capsule(callbacks: _Callbacks) -> object:
    signature = ctypes.PYFUNCTYPE(
        ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p
    )
    new = signature(("PyCapsule_New", ctypes.pythonapi))
    return new(ctypes.addressof(callbacks), CAPSULE_NAME, None)
