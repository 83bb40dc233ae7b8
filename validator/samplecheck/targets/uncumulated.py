"""A scipy law that has a density and no distribution function of its own.

scipy's generic one integrates from an end for each value, and steps over a peak far from zero.
"""

from contextlib import suppress
from functools import cached_property
from typing import Any, cast

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.targets.base import Distribution
from samplecheck.targets.density.claim import Density
from samplecheck.targets.families import Classic
from samplecheck.targets.scalar import ScalarTarget


class Uncumulated(ScalarTarget):
    """Integrated when it is first asked, unless it has been `located` by then."""

    needs_pilot = has_logdensity = True

    def __init__(self, classic: Classic) -> None:
        self.law, self.offset = classic.law, classic.offset
        self.discrete = self.integer = self.rounds_integers = classic.discrete
        ends = classic.start, classic.end
        self._density = Density(
            self.logdensity, ends, discrete=self.discrete, normalised=True, name=str(classic)
        )

    def __str__(self) -> str:
        return str(self._density)

    def located(self, pilot: Array) -> Distribution:
        return self._integrated(pilot) if pilot[:1].size == 1 else self

    def logdensity(self, x: Array) -> Floats:
        try:
            return np.asarray((self.law.logpmf if self.discrete else self.law.logpdf)(x), float)
        except (TypeError, ValueError):  # it is written for one number at a time
            return self._one_by_one(x)

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        return self._scanned.sample(rng, n)

    def tails(self, x: Array) -> tuple[Floats, Floats]:
        return self._scanned.tails(x)

    def uncertainty(self, x: Array) -> Floats:
        return self._scanned.uncertainty(x)

    def pieces(self, integer: bool) -> tuple[Array, Array]:
        return self._scanned.pieces(integer)

    @cached_property
    def _scanned(self) -> ScalarTarget:
        return self._integrated(None)

    def _integrated(self, pilot: Array | None) -> ScalarTarget:
        law = cast(ScalarTarget, self._density.exact((), pilot))
        law.offset = self.offset
        return law

    def _one_by_one(self, x: Array) -> Floats:
        family: Any = self.law.dist
        shapes, loc, scale = family._parse_args(*self.law.args, **self.law.kwds)
        values = np.full(x.size, np.nan)
        for k, z in enumerate(((x.ravel() - loc) / scale).tolist()):
            with suppress(ArithmeticError, ValueError):
                values[k] = (
                    family._pmf(int(z), *shapes) if self.discrete else family._pdf(z, *shapes)
                )
        return np.log(values / scale).reshape(x.shape)
