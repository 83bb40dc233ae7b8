"""A distribution of vectors or matrices, given by whatever is known about it."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.errors import UsageError
from samplecheck.targets.base import Distribution, Target
from samplecheck.targets.reference import Draw, ask, exact_draws

OfRows = Callable[[Array], ArrayLike]


class Joint(Distribution):
    """A target for vectors. Give any of these; each function takes a batch `x`, one draw a row.

    `conditionals[k](x)` is the continuous distribution function of coordinate k at `x[:, k]`,
    given the coordinates before it. `marginals[k]` is the scalar target of coordinate k, or None.
    `sample(rng, n)` gives exact draws. `logdensity(x)` need not be normalised. `support(x)` says
    which rows are possible, and `rule` says so in words: "A draw must be …". Only `conditionals`
    and `sample` say how coordinates depend on each other in a way that can be tested exactly.
    """

    def __init__(
        self,
        *,
        conditionals: Sequence[OfRows] = (),
        marginals: Sequence[Target | None] = (),
        sample: Draw | None = None,
        logdensity: OfRows | None = None,
        support: OfRows | None = None,
        name: str = "",
        rule: str = "inside the support",
    ) -> None:
        self.conditionals, self.marginals = tuple(conditionals), tuple(marginals)
        self._sample, self._logdensity, self._support = sample, logdensity, support
        self._name, self.rule = name or "a joint distribution", rule
        functions = [f for f in (*self.conditionals, sample, logdensity, support) if f is not None]
        if not functions and not self.marginals:
            raise UsageError("Joint needs conditionals, marginals, sample, logdensity or support")
        if not all(map(callable, functions)):
            raise UsageError("Joint's conditionals, sample, logdensity and support are functions")
        if self.conditionals and self.marginals and len(conditionals) != len(marginals):
            raise UsageError(f"{len(conditionals)} conditionals, but {len(marginals)} marginals")

    def __str__(self) -> str:
        return self._name

    @property
    def can_sample(self) -> bool:
        return self._sample is not None

    @cached_property
    def shape(self) -> tuple[int, ...] | None:
        """The shape of one draw, if the target tells it."""
        size = len(self.conditionals or self.marginals)
        if not self.can_sample:
            return (size,) if size else None
        draw = self.sample(np.random.default_rng(0), 1)[0]
        if size and draw.size != size:
            raise UsageError(f"{self} has {size} coordinates, but its sampler gives {draw.size}")
        return draw.shape

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        if self._sample is None:
            raise UsageError(
                f"cannot draw from {self}: supply exact draws, as in Joint(sample=draw), "
                "where draw(rng, n) gives n rows"
            )
        return exact_draws("the target's sampler", self._sample, rng, n)

    def logdensity(self, x: Array) -> Floats | None:
        if self._logdensity is None:
            return None
        return _per_row("the target's logdensity", self._logdensity, x).astype(float)

    def contains(self, x: Array) -> Bools:
        """Which rows are possible: by `support`, or else by the log-density."""
        if self._support is not None:
            return _per_row("the target's support", self._support, x).astype(bool)
        logdensity = self.logdensity(x)
        return np.ones(len(x), bool) if logdensity is None else logdensity > -np.inf

    def uniforms(self, x: Array) -> Floats:
        """Rosenblatt's transform: under the target, its columns are independent uniforms."""
        columns = [
            _per_row(f"the target's conditional {k}", conditional, x)
            for k, conditional in enumerate(self.conditionals)
        ]
        return np.array(columns, dtype=float).T


def _per_row(what: str, function: OfRows, x: Array) -> Array:
    values = np.asarray(ask(what, function, x))
    if values.size != len(x):
        raise UsageError(f"{what} must give one value for each of {len(x)} rows: {values.shape}")
    return values.reshape(len(x))
