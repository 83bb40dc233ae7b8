"""Claims about the cost of one draw."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Floats, Ints
from samplecheck.errors import UsageError
from samplecheck.targets.weights import Weights, read_weights, whole_numbers

# A Knuth-Yao tree for n outcomes is deeper than this with probability below n / 2^128.
DEPTH = 128


def require_positive(name: str, value: object) -> None:
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise UsageError(f"{name} must be a finite number above 0, not {value!r}")


@dataclass(frozen=True)
class Proposals:
    """A sampler's `cost`: the number of proposals for one draw is geometric, with mean `c / mass`.

    Args:
        count: `count(rng, n)` makes n draws, and gives the number of proposals that each took.
        c: The constant in f ≤ c g, for the target's density f and the proposal's density g.
        mass: The integral of f over that of g: 1 for normalised densities, None if it is unknown.
        saved: `saved(rng, n)` makes n proposals, and gives how many a squeeze kept without f.

    Example:
        ```python
        def loop(rng, n):  # the density 2x, from uniform proposals
            y, u = rng.random((2, 4 * n + 200))
            kept = np.flatnonzero(u < y)[:n]
            return y[kept], np.diff(kept, prepend=-1)

        cost = sc.claims.Proposals(lambda rng, n: loop(rng, n)[1], c=2)
        sampler = sc.Sampler(lambda rng, n: loop(rng, n)[0], "beta(2, 1)", cost=cost)
        assert sc.validate(sampler, level="quick").ok
        ```

    Reference:
        Devroye (1986), Non-Uniform Random Variate Generation.
    """

    count: Callable[[Any, int], ArrayLike]
    c: float
    _: KW_ONLY
    mass: float | None = 1.0
    saved: Callable[[Any, int], int] | None = None

    def __post_init__(self) -> None:
        require_positive("c", self.c)
        if self.mass is not None:
            require_positive("mass", self.mass)

    @property
    def rate(self) -> float | None:
        """The claimed acceptance rate, or None if `mass` is unknown."""
        return None if self.mass is None else float(self.mass / self.c)


@dataclass(frozen=True, eq=False)
class Flips:
    """A sampler's `cost`: a draw takes as few coin flips as possible, as in a Knuth-Yao tree.

    The sampler's `draw` is given a source that counts. It has `bits(n)`, `getrandbits(k)`,
    `integers` for a range that is a power of two, and `random` at 53 flips a float.

    Args:
        weights: Those of the outcomes.

    Example:
        ```python
        cost = sc.claims.Flips([1, 1, 1, 1])
        die = sc.Sampler(lambda rng, n: rng.integers(4, size=n), "randint(0, 4)", cost=cost)
        assert sc.validate(die, level="quick").ok
        ```

    Reference:
        Knuth and Yao (1976), The complexity of nonuniform random number generation.
    """

    weights: Weights

    def __post_init__(self) -> None:
        object.__setattr__(self, "weights", read_weights(self.weights))

    @cached_property
    def law(self) -> Floats:
        """The probability that a draw takes 0, 1, 2 and so on flips."""
        return np.ldexp(self._leaves, -np.arange(DEPTH + 1))

    @property
    def mean(self) -> float:
        return (
            sum(k * count << DEPTH - k for k, count in enumerate(self._leaves.tolist())) / 2**DEPTH
        )

    @cached_property
    def _leaves(self) -> Ints:
        """The leaves at each depth: how many probabilities have a 1 in that binary place."""
        numerators, _ = whole_numbers(np.asarray(self.weights))
        total, width = sum(numerators), DEPTH // 8 + 1
        digits = b"".join(((part << DEPTH) // total).to_bytes(width) for part in numerators)
        places = np.unpackbits(np.frombuffer(digits, np.uint8).reshape(-1, width), axis=1)
        return places[:, -DEPTH - 1 :].sum(axis=0, dtype=np.int64)
