"""A sampler's own tables and functions, offered for exact audits."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Array, Floats
from samplecheck.claims.costs import require_positive
from samplecheck.errors import UsageError
from samplecheck.targets import Target
from samplecheck.targets.weights import Weights, read_weights


@dataclass(frozen=True, eq=False)
class Envelope:
    """Rejection is exact: `squeeze` ≤ f ≤ c g all over `support`.

    The ends of `support` are numbers, or for vectors the corners of a box. `propose(rng, n)` shows
    the search where the mass lies, and is needed for vectors unless the box is bounded.
    `discrete` keeps the search to whole numbers. A scalar `target` must have no mass beyond
    `support`, where no proposal falls.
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
        require_positive("c", self.c)
        low, high = self.support
        if not np.less_equal(low, high).all():
            raise UsageError(f"support must be (low, high) with low first, not {self.support}")
        if np.ndim(low) and self.propose is None and not np.isfinite(np.subtract(high, low)).all():
            raise UsageError("An envelope over vectors needs a bounded support, or propose.")


@dataclass(frozen=True, eq=False)
class Quantile:
    """`quantile(u)` inverts the distribution function of `target`, to within `error` in u."""

    quantile: Callable[[Floats], ArrayLike]
    target: Target
    _: KW_ONLY
    error: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.error < 1:
            raise UsageError(f"error must be at least 0 and below 1, not {self.error}")


@dataclass(frozen=True, eq=False)
class AliasTable:
    """Column j gives `bases[j]` with probability `thresholds[j]`, and `donors[j]` otherwise.

    Outcomes are places in `weights`. The base of column j is j unless `bases` says otherwise. The
    donor of a column whose threshold is 1 is not read, and may be None.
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
    """`levels[k]` lists the outcomes of the leaves that are reached after k flips, from k = 0.

    Outcomes are places in `weights`. An endless tree goes on from its last level to level `repeat`,
    or is given as a function from k to that list.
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
