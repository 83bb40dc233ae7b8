"""A law of one number that is costly to build, and seldom needed."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.targets.scalar import ScalarTarget


class Deferred(ScalarTarget):
    """The law that `build` gives, once one of its functions is called.

    Of a thousand marginals, say, only those with the wildest draws ever are.
    """

    has_logdensity = True

    def __init__(self, build: Callable[[], Any], name: str, integer: bool) -> None:
        self._build, self._name = build, name
        self.discrete = self.integer = self.rounds_integers = integer

    def __str__(self) -> str:
        return self._name

    def logdensity(self, x: Array) -> Floats | None:
        return self._built.logdensity(x)

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        return self._built.sample(rng, n)

    def tails(self, x: Array) -> tuple[Floats, Floats]:
        return self._built.tails(x)

    def uncertainty(self, x: Array) -> Floats:
        return self._built.uncertainty(x)

    def pieces(self, integer: bool) -> tuple[Array, Array]:
        return self._built.pieces(integer)

    @cached_property
    def _built(self) -> ScalarTarget:
        law: ScalarTarget = self._build()
        self.offset, self.gapless, self.slow = law.offset, law.gapless, law.slow
        return law
