"""False alarms far in the tail.

Most p-values are exact or are proven bounds. Those of `chi-square` and `batches` rest on an
approximation, so their worst cases are worked out here: cells with the smallest expected count that
is allowed, and the most skewed batches. Each figure is the chance of an alarm divided by alpha.
"""

import numpy as np
from scipy import special, stats

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.common.bounds import MIN_EXPECTED, chi_square_pvalue
from samplecheck.batteries.scalars.checks.batches import MARGIN, MIN_BATCHES, NORMAL_ENOUGH

ALPHAS = (1e-3, 1e-5, 1e-7, 1e-9)
TILTED = 100_000


def row(case: str, method: str, pvalues: Floats, chances: Floats) -> dict[str, str]:
    ratios = {f"alpha {a:.0e}": f"{chances[pvalues <= a].sum() / a:.2f}" for a in ALPHAS}
    return {"case": case, "method": method} | ratios


def enumerated(probabilities: Floats, n: int) -> tuple[Floats, Floats]:
    """Every outcome of a multinomial with three cells, of which the first two are small."""
    first, second = np.mgrid[:180, :180].reshape(2, -1)
    counts = np.column_stack([first, second, n - first - second])
    counts = counts[counts[:, 2] >= 0]
    pvalues = [chi_square_pvalue(outcome, n * probabilities, 2) for outcome in counts]
    return np.array(pvalues), stats.multinomial(n, probabilities).pmf(counts)


def overdispersed(mean: float, cells: int, spread: float) -> tuple[Ints, Floats]:
    """Poisson counts drawn with `spread` times the variance, and weights that undo that."""
    wider = stats.nbinom(mean / (spread - 1), 1 / spread)
    counts = wider.rvs((TILTED, cells), random_state=np.random.default_rng(1))
    weights = np.exp((stats.poisson.logpmf(counts, mean) - wider.logpmf(counts)).sum(axis=1))
    return counts, weights / TILTED


def small_cells(cells: int, spread: float) -> tuple[Floats, Floats]:
    counts, weights = overdispersed(MIN_EXPECTED, cells, spread)
    expected = np.full(cells, float(MIN_EXPECTED))
    return np.array([chi_square_pvalue(outcome, expected, cells) for outcome in counts]), weights


def skewed_batches() -> tuple[Floats, Floats]:
    counts, weights = overdispersed(NORMAL_ENOUGH, MIN_BATCHES, 9)
    statistic = MIN_BATCHES * counts.var(axis=1) / counts.mean(axis=1)
    return 2 * special.chdtrc(MIN_BATCHES - 1, statistic / MARGIN), weights


def measure() -> list[dict[str, str]]:
    rare = np.array([1e-4, 1e-4, 1 - 2e-4])
    return [
        row("chi-square, 3 equal cells", "exact", *enumerated(np.ones(3) / 3, 3 * MIN_EXPECTED)),
        row("chi-square, 2 rare cells", "exact", *enumerated(rare, 10**4 * MIN_EXPECTED)),
        row("chi-square, 16 small cells", "importance sampling", *small_cells(16, 3.5)),
        row("chi-square, 128 small cells", "importance sampling", *small_cells(128, 1.6)),
        row("batches, 4 calls of rare events", "importance sampling", *skewed_batches()),
    ]
