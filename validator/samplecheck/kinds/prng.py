"""A generator of uniform words."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from samplecheck.kinds.subject import Subject


@dataclass(frozen=True)
class Prng(Subject):
    """`start(seed)` gives `read(n)`, which gives the next n words, uniform below `modulus`."""

    kind = "prng"
    start: Callable[[int], Callable[[int], ArrayLike]]
    bits: int = 64
    modulus: int | None = None


def as_prng(candidate: object) -> Prng | None:
    """The subject for another library's generator, or None if `candidate` is not one."""
    return None
