"""The terms of a `Mean`, for weighted or dependent draws."""

import numpy as np
from scipy import sparse

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.means import claimed
from samplecheck.batteries.means.terms import Terms
from samplecheck.batteries.weighted.measure import Measure
from samplecheck.sampling.block import Block
from samplecheck.sampling.run import Run
from samplecheck.targets.expectations import Mean


class MeanTerms(Measure):
    """`terms` reads the draws, names the entries, and sees terms that are out of bounds.

    Against another sampler, each term is taken less the mean of as many of that sampler's.
    """

    def __init__(self, claim: Mean, pilot: Block, run: Run) -> None:
        self.terms, self._n = Terms(claim, pilot, run), 0
        self._sd: Floats | float = 0.0

    def sums(
        self, rows: Array, weights: Floats, groups: Ints, count: int, rng: np.random.Generator
    ) -> Floats:
        terms = self.terms
        x = terms.entries.flat(terms._values(rows), len(rows))
        terms.own.add(x)
        mean = np.einsum("i,ij->j", weights, x) / weights.sum()
        sd = np.sqrt(np.einsum("i,ij->j", weights, (x - mean) ** 2) / weights.sum())
        self._sd = np.fmax(self._sd, sd)
        members = sparse.csr_array((weights, (groups, np.arange(len(rows)))), (count, len(rows)))
        sums = members @ x.astype(float)
        if terms.claim._has_sampler:
            others = terms._other_terms(Block(rows, start=self._n))
            terms.other.add(others)
            members.data[:] = 1
            sizes = np.bincount(groups, minlength=count).clip(min=1)
            totals = np.bincount(groups, weights, count)
            sums -= (members @ others.astype(float)) * (totals / sizes)[:, None]
        self._n += len(rows)
        return np.asarray(sums)

    def limits(self) -> tuple[Floats, Floats]:
        return claimed.limits(self.terms.claim, self.terms.entries, self.terms.other)

    def variances(self) -> Floats:
        return np.square(self._sd)

    def reach(self) -> Floats:
        own = self.terms.own
        is_whole = (own.min % 1 == 0) & (own.max % 1 == 0)
        return np.maximum(np.minimum(2 * self._sd, own.max - own.min), is_whole)
