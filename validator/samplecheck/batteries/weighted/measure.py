"""What is measured on each replicate."""

from abc import ABC, abstractmethod

import numpy as np

from samplecheck.arrays import Array, Floats, Ints


class Measure(ABC):
    """Terms of each draw, whose weighted means are claimed to lie within `limits`."""

    #: It must be shown weighted draws by `fit`, which are then tested no further.
    needs_fit = False
    #: Bounds on every term, if they are known.
    bounds: tuple[float, float] | None = None
    #: How many more terms were looked at, on the same draws, to choose these.
    searched = 0
    #: Why a pass would not be earned, as a sentence.
    doubt = ""

    def fit(self, rows: Array, weights: Floats, rng: np.random.Generator) -> None:
        raise NotImplementedError

    @abstractmethod
    def sums(
        self, rows: Array, weights: Floats, groups: Ints, count: int, rng: np.random.Generator
    ) -> Floats:
        """The weighted sum of each term, with a row for each of `count` groups of rows."""

    @abstractmethod
    def limits(self) -> tuple[Floats, Floats]:
        """The lowest and the highest mean of each term that the claim allows."""

    def variances(self) -> Floats:
        """Of one draw's terms, where they show how many draws of a call move together."""
        return np.full(len(self.limits()[0]), np.inf)

    def reach(self) -> Floats | float:
        """How far the terms of draws that were not seen may lie from their mean."""
        return 1.0
