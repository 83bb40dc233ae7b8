"""Draws that their own law rules out, or puts far out."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from samplecheck.arrays import Bools, Floats, Ints
from samplecheck.batteries.common.bounds import binomial_pvalue
from samplecheck.finding import Finding

KEPT, FAR = 32, 2.0**-14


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
