"""Draws that their own law rules out, puts far out, or does not let recur."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from samplecheck.arrays import Array, Bools, Floats, Ints
from samplecheck.batteries.common.bounds import binomial_pvalue
from samplecheck.finding import Finding
from samplecheck.targets.rowwise import Resolution
from samplecheck.targets.rowwise.numbers import FINE

KEPT, FAR = 32, 2.0**-14
MAX_SORTED, MIN_REPEATS, MAX_WATCHED = 2**17, 4, 8


@dataclass(eq=False)
class Violations:
    """Counts the draws that are not `allowed`, and words the first. `cause` may explain them."""

    fault: str
    n: int = 0
    count: int = 0
    first: str = ""
    cause: str = ""

    def add(self, allowed: Bools, describe: Callable[[int], str]) -> None:
        self.n += len(allowed)
        if count := len(allowed) - np.count_nonzero(allowed):
            self.first = self.first or describe(int(allowed.argmin()))
            self.count += int(count)


def violations(tally: Violations) -> Finding:
    if not tally.count:
        return Finding(f"None of {tally.n:,} draws {tally.fault}.", 1.0, observed=0, expected=0)
    found = f"{tally.count:,} of {tally.n:,} draws {tally.fault}"
    detail = f"{found}{tally.cause and ': '}{tally.cause}. The first is {tally.first}."
    return Finding(detail, 0.0, observed=tally.count, expected=0)


@dataclass(eq=False)
class Farthest:
    """The smallest tail probabilities of the draws, on so many `sides`, and the very farthest."""

    sides: int
    n: int = 0
    tails: Floats = field(default_factory=lambda: np.zeros(0))
    farthest: str = ""

    def add(self, tails: Floats, describe: Callable[[int], str]) -> None:
        self.n += len(tails)
        if (far := np.flatnonzero(tails < FAR)).size:
            if tails[far].min() < self.tails.min(initial=1):
                self.farthest = describe(int(far[tails[far].argmin()]))
            self.tails = np.sort(np.append(self.tails, tails[far]))[:KEPT]


def far_out(tally: Farthest) -> Finding | None:
    """Binomial tests of the k smallest tails, which get the part 1 / (k (k + 1)) of alpha."""
    if not len(tally.tails):
        return None
    counts, chances = np.arange(1, len(tally.tails) + 1), tally.sides * tally.tails
    pvalues = binomial_pvalue(counts, tally.n, 0, chances) / 2 * counts * (counts + 1)
    pvalues = np.where(counts > tally.n * chances, pvalues, 1)
    k = int(pvalues.argmin())
    tail = f"{tally.tails[k]:.2g}" if tally.tails[k] else "less than 1e-300"
    return Finding(
        f"{k + 1} of {tally.n:,} draws lie in a tail that their own law gives a probability of "
        f"{tail}. The farthest is {tally.farthest}.",
        min(1.0, float(pvalues[k])),
        observed=k + 1,
        expected=tally.n * chances[k],
    )


@dataclass(eq=False)
class Untried:
    """Which of the fixed rows of inputs were `tried`."""

    tried: Bools

    def add(self, rows: Ints | None) -> None:
        if rows is not None:
            self.tried[rows] = True


def untried(tally: Untried) -> Finding | None:
    if tally.tried.all():
        return None
    return Finding(
        f"Only {np.count_nonzero(tally.tried):,} of the {len(tally.tried):,} rows of inputs were "
        "tried. Ask for twice as many draws as there are rows.",
        doubt=True,
    )


@dataclass(eq=False)
class Piles:
    """Finds a value that recurs although the continuous laws give it next to no probability.

    The first draws choose the values that are watched, and only later draws count against them.
    """

    resolution: Resolution
    n: int = 0
    # For each watched value: the draws before it was chosen, and its count since.
    counts: dict[float, list[int]] = field(default_factory=dict)
    examples: dict[float, str] = field(default_factory=dict)
    _kept: list[Array] = field(default_factory=list)

    def add(self, draws: Array, is_fine: Bools, describe: Callable[[int], str]) -> None:
        for value, counted in self.counts.items():
            if (hits := np.flatnonzero((draws == value) & is_fine)).size:
                counted[1] += hits.size
                self.examples[value] = self.examples.get(value) or describe(int(hits[0]))
        before, self.n = self.n, self.n + len(draws)
        if before < MAX_SORTED:
            self._kept.append(draws[is_fine])
            if before.bit_length() < self.n.bit_length():
                self._choose()

    def _choose(self) -> None:
        values, counts = np.unique(np.concatenate(self._kept), return_counts=True)
        recurring = np.flatnonzero(counts >= MIN_REPEATS)
        for i in recurring[np.argsort(-counts[recurring])[:2]]:
            if len(self.counts) < MAX_WATCHED:
                self.counts.setdefault(float(values[i]), [self.n, 0])
        self.resolution.watched = list(self.counts)


def piles(tally: Piles) -> Finding | None:
    if not tally.examples:
        return None
    tests = [
        (float(binomial_pvalue(count, tally.n - start, 0, FINE)), -count, tally.n - start, value)
        for value, (start, count) in tally.counts.items()
        if count
    ]
    pvalue, count, n, value = min(tests)
    return Finding(
        f"{-count:,} of {n:,} draws equal {value:.9g}, which their continuous laws all but rule "
        f"out. The first is {tally.examples[value]}.",
        min(1.0, MAX_WATCHED * pvalue),
        observed=-count,
        expected=0,
    )
