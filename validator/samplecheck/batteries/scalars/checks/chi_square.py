"""Chi-square over groups of cells, from coarse to fine. Small cells are left to exact tails."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy import special

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.common.bounds import MIN_EXPECTED, beyond, chi_square_pvalue
from samplecheck.batteries.scalars.cells import Cells
from samplecheck.batteries.scalars.checks.places import place, tallied
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.finding import Figure, Finding, Series
from samplecheck.wording import amount

GROUPS = (16, 128, 1024, 8192)
# With fewer groups, a correct discrete sampler too often fits perfectly.
MIN_FOR_TOO_GOOD = 30


@dataclass(frozen=True)
class Fit:
    """`residuals` are in standard deviations, beyond what rounding allows."""

    starts: Ints
    ends: Ints
    observed: Ints
    expected: Floats
    residuals: Floats
    dof: int
    too_bad: float
    too_good: float | None

    @property
    def statistic(self) -> float:
        return float((self.residuals**2).sum())


def chi_square(tally: Counts) -> Finding | None:
    sizes = {min(groups, tally.n // (2 * MIN_EXPECTED)) for groups in GROUPS}
    tried = (_fit(tally, groups) for groups in sorted(sizes) if groups > 1)
    fits = list({len(fit.starts): fit for fit in tried if fit}.values())
    if not fits:
        return None
    worst, finest = min(fits, key=lambda fit: fit.too_bad), fits[-1]
    tests = len(fits) + (finest.too_good is not None)
    if finest.too_good is not None and finest.too_good < min(worst.too_bad, 1e-3):
        fit, pvalue, detail = finest, finest.too_good, _too_good(finest)
    else:
        fit, pvalue, detail = worst, worst.too_bad, _too_bad(worst, tally)
    return Finding(
        detail,
        min(1.0, tests * pvalue),
        statistic=fit.statistic,
        observed=fit.statistic,
        expected=fit.dof,
        figure=partial(_figure, fit, tally.cells),
    )


@lru_cache(maxsize=32)
def group_boundaries(cells: Cells, groups: int) -> Ints:
    """Boundaries of about equal groups. A cell that is larger than a group stands alone."""
    quantiles = np.searchsorted(cells.below, np.arange(1, groups) / groups)
    large = np.flatnonzero(cells.masses >= 1 / groups)
    boundaries = np.concatenate([[0, len(cells)], quantiles, large, large + 1])
    return np.flatnonzero(np.bincount(boundaries))


@lru_cache(maxsize=32)
def _group_masses(cells: Cells, groups: int) -> Floats:
    boundaries = group_boundaries(cells, groups)
    return np.array(cells.between(boundaries[:-1], boundaries[1:]))


def _fit(tally: Counts, groups: int) -> Fit | None:
    boundaries = group_boundaries(tally.cells, groups)
    starts, ends = boundaries[:-1], boundaries[1:]
    expected, least, most = tally.n * _group_masses(tally.cells, groups)
    kept = expected >= MIN_EXPECTED
    if kept.sum() < 2:
        return None
    dof = int(kept.sum()) - bool(expected[~kept].sum() < 1e-6)
    observed = np.diff(tally.cumulative[boundaries])[kept]
    expected, least, most = expected[kept], least[kept], most[kept]
    excess = beyond(observed, least, most)
    too_bad = chi_square_pvalue(most + excess, most, dof)
    too_good = None
    if dof >= MIN_FOR_TOO_GOOD:
        too_good = float(special.chdtr(kept.sum() - 1, ((observed - expected) ** 2 / least).sum()))
        too_good = 1.0 if np.isnan(too_good) else too_good
    residuals = excess / np.sqrt(most)
    return Fit(starts[kept], ends[kept], observed, expected, residuals, dof, too_bad, too_good)


def _too_bad(fit: Fit, tally: Counts) -> str:
    i = int(np.argmax(np.abs(fit.residuals)))
    where = place(tally.cells, fit.starts[i], fit.ends[i])
    return (
        f"Chi-square is {amount(fit.statistic)} on {fit.dof:,} degrees of freedom. In the worst"
        f" group, {tallied(fit.observed[i], tally.n, where, fit.expected[i])}"
    )


def _too_good(fit: Fit) -> str:
    return (
        f"Chi-square is only {amount(fit.statistic)} on {fit.dof:,} degrees of freedom. The fit is"
        " too good for independent draws: they may be stratified or quasi-random."
    )


def _figure(fit: Fit, cells: Cells, threshold: float) -> Figure:
    parts = np.array_split(np.arange(len(fit.residuals)), min(128, len(fit.residuals)))
    shown = [part[np.argmax(np.abs(fit.residuals[part]))] for part in parts]
    middles = (cells.below[fit.starts[shown]] + cells.below[fit.ends[shown]]) / 2
    return Figure(
        "Residuals by cell" if len(shown) == len(fit.residuals) else "Largest residuals by cell",
        "target's distribution function",
        "standard deviations",
        [Series("residual", "bars", middles.tolist(), fit.residuals[shown].tolist())],
    )
