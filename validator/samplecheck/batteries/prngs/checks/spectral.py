"""The empirical spectral test: small multiples of nearby words that cancel modulo the range.

A search proposes one relation. It is judged on words that the search never saw, so its p-value is
an exact binomial tail however hard the search tried.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from samplecheck.arrays import Array, Ints
from samplecheck.batteries.prngs.blocks import Excerpts, Span, written_sum
from samplecheck.batteries.prngs.checks.nulls import CLEAR
from samplecheck.finding import Finding

TRIALS, PHASED_TRIALS = 256, 32
# Every number up to 16 divides this, and so do 18, 20, 21, 22 and 24.
SHARED_PHASE = 720_720
MIN_BITS = 8
# With fewer bits than this, too many words tie for a search at the furthest lags.
MIN_BITS_FAR = 14


@dataclass(frozen=True)
class Relation:
    """The sum of `terms[k]` · x[i+k] is 0, and so the sum written as `text` is `value`."""

    terms: dict[int, int]
    text: str
    value: str


class Search(Excerpts):
    """Searches the first `searched` words, and tries what it finds on the rest."""

    searched: int
    matters: ClassVar[str]

    @abstractmethod
    def search(self, words: Array) -> Relation: ...

    @abstractmethod
    def starts(self, relation: Relation) -> Ints:
        """Places to try it, such that each sum has a word that no earlier sum has."""

    @cached_property
    def relation(self) -> Relation:
        return self.search(self.values[: self.searched])

    @cached_property
    def distances(self) -> list[int]:
        """How far each sum is from a multiple of the modulus."""
        unseen, starts = self.values[self.searched :], self.starts(self.relation)
        terms, modulus = self.relation.terms, self.span.modulus
        sums = unseen[np.add.outer(starts, list(terms))].astype(object) @ [*terms.values()]
        return [min(total % modulus, -total % modulus) for total in sums]


class Lattice(Search):
    """Reduces a lattice of differences of words, which are free of any added constant.

    Only the `trusted` leading bits are asked to cancel. A stride of 2 serves a generator whose
    outputs are read as two words each.
    """

    matters = (
        "Tuples of words lie on a lattice. On its own that rarely harms a simulation; it matters "
        "where results rest on the fine structure of many words at once, or must be unpredictable."
    )

    def __init__(self, span: Span, dimension: int, trusted: int, stride: int = 1) -> None:
        self.dimension, self.stride = dimension, stride
        self.weight = 2 ** max(0, span.bits - trusted)
        self.window = stride * dimension + 1
        self.searched = 2 * self.window
        super().__init__(span, self.searched + TRIALS * self.window)

    def search(self, words: Array) -> Relation:
        differences = np.diff(words[:: self.stride].astype(object))
        rows = sliding_window_view(differences, self.dimension)[: self.dimension]
        vector = short_vector(rows, self.span.modulus, self.weight)
        places = range(0, self.window, self.stride)
        terms = dict(zip(places, -np.diff([0, *vector, 0]).astype(object), strict=True))
        value = "constant" if self.stride == 1 else "constant over every other i,"
        return Relation(terms, written_sum(dict(zip(places, vector, strict=False))), value)

    def starts(self, relation: Relation) -> Ints:
        return np.arange(TRIALS) * self.window


class PhasedLattice(Search):
    """A lattice in windows that are a multiple of `apart` words apart.

    A generator that keeps some words and then discards some, as RANLUX does, has a different
    relation at each place in its round. These windows all start at the same place.
    """

    matters = Lattice.matters

    def __init__(self, span: Span, dimension: int, apart: int) -> None:
        self.searched = (dimension + 1) * dimension
        super().__init__(span, dimension, count=dimension + 2 + PHASED_TRIALS, apart=apart)

    def search(self, words: Array) -> Relation:
        rows = np.diff(words.astype(object).reshape(-1, self.size), axis=0)
        vector = short_vector(rows, self.span.modulus, weight=2 ** max(0, self.span.bits - 24))
        change = dict(enumerate([*vector, *-vector]))
        value = f"constant over the multiples i of {self.apart:,},"
        return Relation(change, written_sum(dict(enumerate(vector)), moved=False), value)

    def starts(self, relation: Relation) -> Ints:
        return np.arange(PHASED_TRIALS) * self.size


class ThreeTerms(Search):
    """Looks for x[i+k] ≈ ±x[i] ± x[i+j] at lags far beyond the reach of lattice reduction."""

    matters = (
        "Two words fix a third. That matters where one result rests on all three, as in a long "
        "random walk or the update of a large cluster."
    )

    def __init__(self, span: Span, reach: int) -> None:
        self.searched, self.reach = reach + 16, reach
        super().__init__(span, self.searched + reach + TRIALS)

    def search(self, words: Array) -> Relation:
        turns = words / self.span.modulus
        found = (self._best(turns, *signs) for signs in ((1, 1), (1, -1), (-1, -1)))
        _, terms = min(found, key=lambda candidate: candidate[0])
        terms = {place - min(terms): terms[place] for place in sorted(terms)}
        return Relation(terms, written_sum(terms), "0")

    def starts(self, relation: Relation) -> Ints:
        return np.arange(TRIALS)

    def _best(self, turns: Array, first: int, second: int) -> tuple[float, dict[int, int]]:
        """Pair each earlier word with those that best cancel one later word; try 16 more places."""
        earlier = turns[: self.reach]
        order = np.argsort(second * earlier % 1)
        wanted = -(turns[self.reach] + first * earlier) % 1
        nearest = np.searchsorted(second * earlier[order] % 1, wanted)
        ties = 1 + 3 * self.reach // self.span.modulus  # A carry moves a sum to the next value.
        j = np.tile(np.arange(self.reach), 2 * ties)
        k = order[np.add.outer(np.arange(-ties, ties), nearest).ravel() % self.reach]
        j, k = j[j != k], k[j != k]
        miss = np.zeros(len(j))
        for step in range(16):
            sums = turns[self.reach + step] + first * turns[j + step] + second * turns[k + step]
            miss += np.abs(sums - np.rint(sums))
            if step % 2:  # A true relation stays among the better half.
                better = np.flatnonzero(miss <= np.median(miss[:1024]))
                j, k, miss = j[better], k[better], miss[better]
        best = np.argmin(miss)
        return miss[best], {int(j[best]): first, int(k[best]): second, self.reach: 1}


def short_vector(rows: Array, modulus: int, weight: int) -> Array:
    """A short integer vector whose product with each row is near 0 modulo `modulus`."""
    from flint import fmpz_mat

    unit = np.identity(len(rows), dtype=object)
    basis = np.block([[weight * unit, rows.T % modulus], [0 * unit, modulus * unit]])
    # The last is eta: 0.6 gives vectors as short as 0.51 does, and sooner.
    reduced = fmpz_mat(basis.tolist()).lll(False, 0.99, 0.6).tolist()
    vectors = ([int(entry) // weight for entry in row[: len(rows)]] for row in reduced)
    return np.array(next(filter(any, vectors)), dtype=object)


def near_searches(span: Span) -> Iterator[Search]:
    if span.bits >= MIN_BITS:
        yield from (Lattice(span, 8, trusted=64), Lattice(span, 16, trusted=32))
        yield ThreeTerms(span, 2**11)


def far_searches(span: Span) -> Iterator[Search]:
    if span.bits >= MIN_BITS:
        yield from (Lattice(span, 24, trusted=32), Lattice(span, 16, trusted=32, stride=2))
        yield Lattice(span, 32, trusted=16)  # A combination of generators is only near a lattice.
    if span.bits >= MIN_BITS_FAR:
        yield ThreeTerms(span, 2**16)
    if span.bits > 32:
        yield Lattice(span, 24, trusted=64)


def phased_searches(span: Span) -> Iterator[Search]:
    if span.bits >= MIN_BITS:
        yield PhasedLattice(span, 28, SHARED_PHASE)
        yield from (PhasedLattice(span, 28, SHARED_PHASE * prime) for prime in (17, 19, 23))


def spectral(tally: Search) -> Finding:
    """Under a sound generator each sum is uniform on the multiples of `step` below the modulus."""
    modulus = tally.span.modulus
    step, near = math.gcd(modulus, *tally.relation.terms.values()), modulus // 8
    chance = min(1.0, (2 * (near // step) + 1) * step / modulus)
    hits = sum(distance <= near for distance in tally.distances)
    trials = len(tally.distances)
    pvalue = float(special.bdtrc(hits - 1, trials, chance))
    outcome = (
        f"within 1/8 of the range in {hits} of {trials} places that the search never saw, "
        f"where {trials * chance:.0f} were expected."
    )
    return Finding(
        _detail(tally, outcome)
        if pvalue < CLEAR
        else f"The best relation found holds to {outcome}",
        pvalue,
        statistic=hits,
        observed=hits,
        expected=trials * chance,
        n=tally.needs,
    )


def _detail(tally: Search, outcome: str) -> str:
    trials = len(tally.distances)
    typical = sorted(tally.distances)[trials // 2]
    if not any(tally.distances):
        evidence = f"exactly, in all {trials} places that the search never saw."
    else:
        miss = f"off by {typical / tally.span.modulus:.1g} of the range" if typical else "exact"
        evidence = f"to {outcome} It is typically {miss}."
    return (
        f"With x[i] for word i, {tally.relation.text} is {tally.relation.value} modulo "
        f"{tally.span}. That holds {evidence} {tally.matters}"
    )
