"""Laws of one number that have a density and no distribution function yet."""

from contextlib import suppress
from functools import partial
from typing import Any, cast

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.errors import UsageError
from samplecheck.targets.base import Distribution
from samplecheck.targets.deferred import Deferred
from samplecheck.targets.density.claim import Density
from samplecheck.targets.families import Classic, parameters
from samplecheck.targets.scalar import ScalarTarget


class Unintegrated(Deferred):
    """A `Density` where a scalar law must stand. It is integrated when `located`, or first used."""

    needs_pilot = True

    def __init__(self, density: Density) -> None:
        if not density.support.fits(()):
            raise UsageError(f"A law of one number is needed here, and {density} is not one.")
        super().__init__(partial(self._integrated, None), str(density), density.is_whole)
        self._density, self.discrete = density, density.discrete

    def notes(self) -> list[str]:
        return self._density.notes()

    def located(self, pilot: Array) -> Distribution:
        return self._integrated(pilot.reshape(-1)) if pilot[:1].size == 1 else self

    def _located_among(self, pilot: Array) -> Distribution:
        return self.located(pilot[self._density.evaluate(pilot) > -np.inf])

    def _integrated(self, pilot: Array | None) -> ScalarTarget:
        law = cast(ScalarTarget, self._density.exact((), pilot))
        law.offset = self.offset
        return law


class WithoutCdf(Unintegrated):
    """A subclass of scipy's that defines only a density.

    scipy's generic cdf integrates from an end for each value, and steps over a peak far from zero.
    """

    def __init__(self, classic: Classic) -> None:
        self.law, self.offset = classic.law, classic.offset
        ends, name = (classic.start, classic.end), str(classic)
        super().__init__(
            Density(self.logdensity, ends, discrete=classic.discrete, normalised=True, name=name)
        )

    def logdensity(self, x: Array) -> Floats:
        try:
            return np.asarray((self.law.logpmf if self.discrete else self.law.logpdf)(x), float)
        except (TypeError, ValueError):  # it is written for one number at a time
            return self._one_by_one(x)

    def _one_by_one(self, x: Array) -> Floats:
        family: Any = self.law.dist
        shapes, loc, scale = parameters(self.law)
        values = np.full(x.size, np.nan)
        for k, z in enumerate(((x.ravel() - loc) / scale).tolist()):
            with suppress(ArithmeticError, ValueError):
                values[k] = (
                    family._pmf(int(z), *shapes) if self.discrete else family._pdf(z, *shapes)
                )
        return np.log(values / scale).reshape(x.shape)
