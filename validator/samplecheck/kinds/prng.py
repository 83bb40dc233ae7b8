"""A generator of uniform words."""

import copy
import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.errors import UsageError
from samplecheck.kinds.subject import Subject

Read: TypeAlias = Callable[[int], ArrayLike]


@dataclass(frozen=True)
class Prng(Subject):
    """A generator of uniform random words.

    Args:
        start: `start(seed)` gives `read(n)`, which gives the next n unsigned words.
        bits: The width of a word, up to 64.
        modulus: Words are uniform below it. By default 2^`bits`.

    Example:
        ```python
        generator = sc.Prng(lambda seed: np.random.SFC64(seed).random_raw, bits=64)
        assert sc.validate(generator, level="quick").ok
        ```

    Reference:
        L'Ecuyer and Simard (2007), TestU01: a C library for empirical testing of random number
        generators.
    """

    kind = "prng"
    start: Callable[[int], Read]
    bits: int = 64
    modulus: int | None = None

    def __post_init__(self) -> None:
        if not callable(self.start):
            raise TypeError(f"start must be a function of the seed, not {self.start!r}")
        _require_between("bits", self.bits, 1, 64)
        if self.modulus is not None:
            _require_between("modulus", self.modulus, 2, 1 << int(self.bits))


@dataclass(frozen=True)
class Stream(Prng):
    """A source of words that ignores the seed and may end. `read(n)` then gives fewer than n."""


def modulus_of(prng: Prng) -> int:
    return int(prng.modulus or 1 << int(prng.bits))


def as_prng(candidate: object) -> Prng | None:
    """Wrap a generator of numpy or `random` as a `Prng`, or return None for any other object.

    A class is instantiated with each seed. An instance has its own state, so a copy of it is read.
    """
    if isinstance(candidate, type) and issubclass(candidate, np.random.BitGenerator):
        candidate = _unseeded(candidate) or candidate
    if isinstance(candidate, np.random.Generator):
        candidate = candidate.bit_generator
    make: Any = candidate if isinstance(candidate, type) else lambda _: _copy(candidate)
    kind = Prng if isinstance(candidate, type) else Stream
    family = candidate if isinstance(candidate, type) else type(candidate)
    if issubclass(family, random.Random):
        return kind(lambda seed: _read_random(make(seed)), bits=32)
    if not issubclass(family, np.random.BitGenerator):
        return None
    if _is_narrow(make):
        return kind(lambda seed: _read_narrow(make(seed)), bits=32)
    return kind(lambda seed: make(seed).random_raw, bits=64)


def _require_between(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not least <= int(value) <= most:
        raise UsageError(f"{name} must be from {least} to {most}, not {value}")


def _unseeded(family: Any) -> np.random.BitGenerator | None:
    """An instance, if the class refuses a seed but works without one, as a hardware source does."""
    with suppress(Exception):  # The trial meets any other error, and reports it as the subject's.
        try:
            family(1)
        except TypeError:
            return family()
    return None


def _copy(generator: object) -> object:
    try:
        return copy.deepcopy(generator)
    except (TypeError, NotImplementedError):  # Hardware and system sources have no state to copy.
        return generator


def _is_narrow(make: Callable[[int], np.random.BitGenerator]) -> bool:
    """Whether numpy needs two raw outputs to fill 64 bits, as with MT19937 and dSFMT."""
    try:
        raw = make(1).random_raw(8)
        full = np.random.Generator(make(1)).integers(2**64, size=8, dtype=np.uint64)
    except Exception:  # The trial meets the same error, and reports it as the subject's.
        return False
    return not np.array_equal(raw, full)


def _read_narrow(generator: np.random.BitGenerator) -> Read:
    rng = np.random.Generator(generator)
    return lambda n: rng.integers(2**32, size=n, dtype=np.uint32)


def _read_random(generator: random.Random) -> Read:
    """Read 32-bit words from a `random.Random`, through whichever method a subclass overrides."""
    family = type(generator)
    if family.getrandbits is not random.Random.getrandbits:
        return lambda n: np.array([generator.getrandbits(32) for _ in range(n)], dtype=np.uint32)
    if family.random is not random.Random.random:
        return lambda n: np.ldexp([generator.random() for _ in range(n)], 32).astype(np.int64)
    return lambda n: np.frombuffer(generator.randbytes(4 * n), dtype="<u4")
