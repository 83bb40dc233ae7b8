"""Whether wide laws of whole numbers reach every residue, which their ranks are too coarse to show.

Take the values whose mass is at most t. Under a law that rises and falls once, they form two
monotone tails, in each of which a residue's share is within t of the even one.
"""

from dataclasses import dataclass, field

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.tables.statistics import bernstein_surprise, pvalue_of
from samplecheck.finding import Finding
from samplecheck.wording import amount

PERIOD, MODULI = 120, (2, 3, 4, 5, 8, 10)
MASSES = (2.0**-5, 2.0**-10)


@dataclass(eq=False)
class Residues:
    """For each of the `MASSES`, the residues of those of n draws that have no more."""

    n: int = 0
    counts: Ints = field(default_factory=lambda: np.zeros((len(MASSES), PERIOD), np.int64))

    def add(self, draws: Array, masses: Floats) -> None:
        self.n += len(draws)
        for counts, most in zip(self.counts, MASSES, strict=True):
            counts += np.bincount(draws[masses <= most].astype(np.int64) % PERIOD, minlength=PERIOD)


def digits(tally: Residues) -> Finding | None:
    if not tally.counts.any():
        return None
    tests = []
    for counts, most in zip(tally.counts, MASSES, strict=True):
        n, room = int(counts.sum()), 2 * most * tally.n
        for modulus in MODULI:
            found = counts.reshape(-1, modulus).sum(axis=0)
            excess = (abs(found - n / modulus) - room).clip(0)
            evidence = bernstein_surprise(excess, n / modulus + room, 1)
            residue = int(np.lexsort([found, evidence])[-1])
            tests.append((evidence[residue], n, -modulus, residue, int(found[residue])))
    evidence, n, modulus, residue, count = max(tests)
    which = f"leave the remainder {residue} when divided by" if residue else "are multiples of"
    return Finding(
        f"Of {n:,} draws from wide laws, {count:,} {which} {-modulus}, where "
        f"{amount(n / -modulus)} were expected.",
        pvalue_of(evidence - np.log(2 * len(MASSES) * sum(MODULI))),
        observed=count,
        expected=n / -modulus,
    )
