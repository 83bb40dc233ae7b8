"""What a sampler says that one draw costs."""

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
    """The number of proposals for one draw is geometric, with mean `c / mass`.

    `count(rng, n)` makes n draws, and gives the number of proposals that each one took. `mass` is
    the integral of f over that of g: 1 for normalised densities, None if it is unknown.
    `saved(rng, n)` makes n proposals, and gives how many of them a squeeze kept without f.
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
        """The share of proposals that are said to be kept."""
        return None if self.mass is None else float(self.mass / self.c)


@dataclass(frozen=True, eq=False)
class Flips:
    """A draw takes as many coin flips as a Knuth-Yao tree for `weights` does, the fewest possible.

    The sampler's `draw` is given a source that counts. It has `bits(n)`, `getrandbits(k)`,
    `integers` for a range that is a power of two, and `random` at 53 flips a float.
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
        """How many of the probabilities have a 1 in each binary place."""
        numerators, _ = whole_numbers(np.asarray(self.weights))
        total, width = sum(numerators), DEPTH // 8 + 1
        digits = b"".join(((part << DEPTH) // total).to_bytes(width) for part in numerators)
        places = np.unpackbits(np.frombuffer(digits, np.uint8).reshape(-1, width), axis=1)
        return places[:, -DEPTH - 1 :].sum(axis=0, dtype=np.int64)
