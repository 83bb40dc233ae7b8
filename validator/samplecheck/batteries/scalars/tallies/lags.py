"""Products of bounded scores of draws that lie a few places apart."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Floats, Ints

LAGS = np.arange(1, 9)


@dataclass(eq=False)
class Lags:
    """Running sums of scores, their squares and their products at each of `LAGS`.

    `aspect` says what the scores measure. Each score lies within `bound` of zero.
    """

    label: str = ""
    aspect: str = "value"
    bound: float = 1.0
    n: int = 0
    total: float = 0.0
    squares: float = 0.0
    pairs: Ints = field(default_factory=lambda: np.zeros(len(LAGS), dtype=np.int64))
    products: Floats = field(default_factory=lambda: np.zeros(len(LAGS)))

    def add(self, values: ArrayLike) -> None:
        """Add one block. Pairs do not reach across blocks."""
        scores = np.asarray(values)
        self.n += len(scores)
        self.total += float(np.einsum("i->", scores))
        self.squares += float(scores @ scores)
        self.pairs += (len(scores) - LAGS).clip(0)
        self.products += [scores[lag:] @ scores[:-lag] for lag in LAGS.tolist()]

    def merge(self, other: "Lags") -> None:
        self.n += other.n
        self.total += other.total
        self.squares += other.squares
        self.pairs += other.pairs
        self.products += other.products
