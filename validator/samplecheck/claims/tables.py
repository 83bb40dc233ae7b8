"""A sampler's own tables and functions, offered for exact audits."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Array, Floats
from samplecheck.claims.costs import require_positive
from samplecheck.claims.functions import require_functions
from samplecheck.errors import UsageError
from samplecheck.targets import Target
from samplecheck.targets.weights import Weights, read_weights


@dataclass(frozen=True, eq=False)
class Envelope:
    """For a rejection sampler's `tables`: `squeeze` ≤ f ≤ c g all over `support`.

    Args:
        f: The target's density, for a batch of points. It need not be normalised.
        g: The proposal's density, likewise.
        c: The constant of the acceptance test.
        support: `(low, high)`: two numbers, or for vectors the corners of a box.
        squeeze: A cheap lower bound of f, if the sampler has one.
        propose: `propose(rng, n)` draws from g, and shows the search where the mass lies. Vectors
            need it, unless the box is bounded.
        discrete: Keeps the search to whole numbers.
        target: A scalar target. It must have no mass beyond `support`, where no proposal falls.

    Example:
        ```python
        too_low = sc.claims.Envelope(lambda x: 2 * x, lambda x: 1, c=1.999999, support=(0, 1))
        sampler = sc.Sampler(lambda rng, n: rng.beta(2, 1, n), "beta(2, 1)", tables=[too_low])
        assert sc.validate(sampler, level="quick").verdict == "fail"
        ```

    Reference:
        Devroye (1986), Non-Uniform Random Variate Generation.
    """

    f: Callable[[Array], ArrayLike]
    g: Callable[[Array], ArrayLike]
    c: float
    _: KW_ONLY
    support: tuple[ArrayLike, ArrayLike] = (-inf, inf)
    squeeze: Callable[[Array], ArrayLike] | None = None
    propose: Callable[[Any, int], ArrayLike] | None = None
    discrete: bool = False
    target: Target | None = None

    def __post_init__(self) -> None:
        require_functions(f=self.f, g=self.g)
        require_positive("c", self.c)
        low, high = self.support
        if not np.less_equal(low, high).all():
            raise UsageError(f"support must be (low, high) with low first, not {self.support}")
        if np.ndim(low) and self.propose is None and not np.isfinite(np.subtract(high, low)).all():
            raise UsageError("An envelope over vectors needs a bounded support, or propose.")


def overflow(name: str, point: Array, value: float) -> str:
    """The error message for a density that is infinite or NaN at `point`."""
    return (
        f"{name} is {value} at x = {point}, so the draws there would be wrong. If a term "
        "overflows, work in logarithms, as in np.exp(a * np.log(x) - x - constant)."
    )


@dataclass(frozen=True, eq=False)
class Quantile:
    """For the `tables` of a sampler by inversion: its quantile function is right.

    Args:
        quantile: `quantile(u)` inverts the distribution function, for a batch of u in [0, 1).
        target: The distribution.
        error: The most by which F(quantile(u)) may differ from u.

    Example:
        ```python
        def quantile(u):
            return -np.log1p(-u)

        table = sc.claims.Quantile(quantile, "expon()")
        sampler = sc.Sampler(lambda rng, n: quantile(rng.random(n)), "expon()", tables=[table])
        assert sc.validate(sampler, level="quick").ok
        ```
    """

    quantile: Callable[[Floats], ArrayLike]
    target: Target
    _: KW_ONLY
    error: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.error < 1:
            raise UsageError(f"error must be at least 0 and below 1, not {self.error}")


@dataclass(frozen=True, eq=False)
class AliasTable:
    """For a sampler's `tables`: its alias table gives exactly these weights.

    Args:
        weights: Those of the outcomes 0, 1, 2 and so on.
        thresholds: For each column, the probability that it gives its base.
        donors: The outcome that each column gives otherwise. It may be None at a threshold of 1.
        bases: The base of each column. By default that of column j is j.

    Example:
        ```python
        table = sc.claims.AliasTable([1, 3], thresholds=[0.5, 1], donors=[1, None])
        coin = sc.Sampler(lambda rng, n: rng.binomial(1, 0.75, n), {0: 1, 1: 3}, tables=[table])
        assert sc.validate(coin, level="quick").ok
        ```

    Reference:
        Vose (1991), A linear algorithm for generating random numbers with a given distribution.
    """

    weights: Weights
    thresholds: Sequence[Any] | Array
    donors: Sequence[int | None] | Array
    bases: Sequence[int] | Array | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "weights", read_weights(self.weights))
        parts = (self.thresholds, self.donors, self.bases)
        lengths = [len(part) for part in parts if part is not None]
        if len(set(lengths)) > 1 or not lengths[0]:
            raise UsageError(f"thresholds, donors and bases need an entry a column, not {lengths}")


@dataclass(frozen=True, eq=False)
class Tree:
    """For a sampler's `tables`: its tree of coin flips gives exactly these weights.

    Args:
        weights: Those of the outcomes 0, 1, 2 and so on.
        levels: `levels[k]` lists the outcomes of the leaves that are reached after k flips, from
            k = 0. An endless tree may be a function from k to that list.
        repeat: The level to which an endless tree goes on from its last listed one.

    Example:
        ```python
        thirds = sc.claims.Tree([1, 1, 1], [[], [], [0, 1, 2]], repeat=1)
        die = sc.Sampler(lambda rng, n: rng.integers(3, size=n), "randint(0, 3)", tables=[thirds])
        assert sc.validate(die, level="quick").ok
        ```

    Reference:
        Knuth and Yao (1976), The complexity of nonuniform random number generation.
    """

    weights: Weights
    levels: Sequence[Sequence[int] | Array] | Callable[[int], Sequence[int] | Array]
    _: KW_ONLY
    repeat: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "weights", read_weights(self.weights))
        listed = 0 if callable(self.levels) else len(self.levels)
        if self.repeat is not None and not 0 <= self.repeat < listed:
            raise UsageError(f"repeat must be one of the {listed} listed levels, not {self.repeat}")
