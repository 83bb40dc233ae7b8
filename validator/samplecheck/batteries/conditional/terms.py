"""Tests that terms have an expectation of at most 0, in all and in each region."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.conditional.regions import Grid, Region, share_of_alpha
from samplecheck.batteries.means.onesample import MeanTest
from samplecheck.batteries.means.summary import Summary
from samplecheck.finding import Figure, Finding, Series
from samplecheck.wording import apart

AVERAGE = "a row's average"
KINDS = ("above", "below", "again")
MIN_REPLICATES, MIN_IN_REGION, MIN_LARGE_TERMS = 200, 128, 200
# The sums that each cell keeps.
COUNT, FIRST, SECOND, THIRD, DRAWS, HITS = range(6)


class Batch(NamedTuple):
    """The draws, the nearest mean that is claimed for each, and the step of their grid there."""

    draws: Floats
    claimed: Floats
    steps: Floats


@dataclass(eq=False)
class Terms:
    """Moments of terms of one `kind`, for each entry in each cell of the grids.

    They are kept in units of `unit`. `relative` is the largest, as a part of its draw or its claim.
    `errors` are those of all draws, which all kinds share.
    """

    kind: str
    names: Sequence[str]
    grids: list[Grid]
    errors: Summary
    example: Callable[[Region], str]
    unit: float
    alpha: float
    relative: float = 0.0
    sums: list[Floats] = field(default_factory=list)
    # The largest of minus the terms, of the terms, and of their steps.
    peaks: list[Floats] = field(default_factory=list)

    def add(self, terms: Floats, batch: Batch, cells: list[Ints]) -> None:
        """One row of `terms` is one replicate. A term is −∞ where there is no limit."""
        size = terms.shape[1]
        if not self.sums:
            self.sums = [np.zeros((6, grid.size * size)) for grid in self.grids]
            self.peaks = [np.full((3, grid.size * size), -np.inf) for grid in self.grids]
        is_open = np.isneginf(terms).ravel()
        live = ~is_open if is_open.any() else slice(None)
        x, y, claimed, steps = (values.ravel()[live] for values in (terms, *batch))
        sizes = np.maximum(np.maximum(abs(y), abs(claimed)), np.finfo(float).tiny)
        self.relative = max(self.relative, float((abs(x) / sizes).max(initial=0)))
        x, steps = x / self.unit, steps / self.unit
        is_hit = (2 * abs(y) > abs(claimed)) & (claimed != 0)
        for sums, peaks, cell in zip(self.sums, self.peaks, cells, strict=True):
            at = (cell.reshape(len(terms), -1) * size + np.arange(size)).ravel()[live]
            weights = (None, x, x * x, x * x * x, y, is_hit)
            sums += [np.bincount(at, w, sums.shape[1]) for w in weights]
            for peak, values in zip(peaks, (-x, x, steps), strict=True):
                np.maximum.at(peak, at, values)


def mean(tally: Terms) -> Finding | None:
    n = int(tally.sums[0][COUNT].max())
    is_short = n < MIN_REPLICATES and tally.kind != "again"
    tests = [test for k in range(len(tally.grids)) for test in _tests(tally, k)]
    worst = min(tests, key=lambda test: (test.pvalue, -test.z), default=None)
    if worst is None or (is_short and worst.pvalue > tally.alpha):
        return Finding(f"Too few draws to judge: {n}.", doubt=True) if is_short else None
    detail = worst.region.sentence(_clause(tally, worst)) + tally.example(worst.region)
    if worst.is_far and worst.pvalue > tally.alpha / 100:
        detail += " A few large terms could make up for that: give more draws."
    return Finding(
        detail,
        min(1.0, worst.pvalue),
        statistic=worst.z,
        observed=worst.mean,
        expected=0,
        doubt=worst.is_far or is_short,
        note=_sensitivity(tally),
        figure=partial(_figure, tally, worst) if len(tally.grids) > 1 else None,
    )


@dataclass(frozen=True)
class _Test:
    """The `mean` of n terms, in one entry and region. `drawn` is the mean of their draws."""

    pvalue: float
    z: float
    region: Region
    entry: int
    n: int
    mean: float
    drawn: float
    is_far: bool


def _tests(tally: Terms, k: int) -> Iterator[_Test]:
    """The test of a mean is dear, so only the regions with the largest z get it."""
    grid, size = tally.grids[k], tally.sums[0].shape[1]
    sums = np.array([grid.over_runs(part.reshape(grid.size, size)) for part in tally.sums[k]])
    n = sums[COUNT].clip(1)
    means = sums[FIRST] / n
    sd = np.sqrt((sums[SECOND] / n - means**2).clip(0))
    # A region may have missed a term as large as one elsewhere, for the size of its draws. Where
    # those mostly fall far short of their mean, as a gamma's of a small shape do, size is no guide.
    errors = tally.errors
    widest = np.maximum(abs(errors.min), abs(errors.max))
    if grid.axes or tally.kind == "again":  # a tail that few terms make up goes on unseen
        terms = errors.n * (np.hypot(errors.mean, errors.sd) / widest) ** 2
        widest = np.nan_to_num(widest * (1 + MIN_LARGE_TERMS / terms))
    widest = widest / tally.unit
    scaled = np.minimum(widest, tally.relative * abs(sums[DRAWS]) / n / tally.unit)
    level = np.log(sums[0].size * len(tally.grids) / tally.alpha) + 4
    jackpot = np.where(sums[HITS] < n / 2, widest, scaled * bool(grid.axes)) * level / n
    is_tested = sums[COUNT] >= (MIN_IN_REGION if grid.axes else 2)
    z = np.where(
        is_tested, (means - jackpot) / (sd + 1e-6 * abs(means) + 1e-300) * np.sqrt(n), -np.inf
    )
    for flat in np.argsort(-z, axis=None)[: min(3, np.count_nonzero(is_tested))]:
        at = number, entry = np.unravel_index(flat, z.shape)
        peaks = tally.peaks[k].reshape(3, *grid.shape, size)[
            (slice(None), *grid.slices(int(number)), entry)
        ]
        least, most, step = peaks.reshape(3, -1).max(axis=1)
        third = sums[THIRD][at] / n[at] - 3 * means[at] * sd[at] ** 2 - means[at] ** 3
        skew = third / sd[at] ** 3 if sd[at] > 1e-4 * abs(means[at]) else 0
        moments = np.array([[means[at]], [sd[at]], [skew], [-least], [most]])
        test = MeanTest(Summary(int(n[at]), *moments))
        limit = max(jackpot[at], step * level / n[at])
        tests = z.size / share_of_alpha(grid, tally.grids)
        yield _Test(
            tests * float(test.pvalues(-np.inf, limit)[0]),
            float(z[at]),
            grid.region(int(number)),
            int(entry),
            int(n[at]),
            means[at] * tally.unit,
            sums[DRAWS][at] / n[at],
            not grid.axes and bool(test.is_far(-np.inf, limit)[0]) and bool(z[at] > 8),
        )


def _clause(tally: Terms, test: _Test) -> str:
    if tally.kind == "again":
        return (
            "each input has a bias of its own: a second draw errs on the same side as the first, "
            f"by {test.mean:.3g} on average over {test.n:,} inputs. Rounding to the nearest value "
            "does that."
        )
    is_above, name = tally.kind == "above", tally.names[test.entry]
    limit = test.drawn - test.mean * (1 if is_above else -1)
    seen, claimed = apart(test.drawn, limit if abs(limit) > 1e-9 * abs(test.drawn) else 0)
    return (
        f"{f'{name} is' if name else 'the draws are'} too {'large' if is_above else 'small'}: over "
        f"{test.n:,} draws the mean is {seen}, and should be {claimed}."
    )


def _sensitivity(tally: Terms) -> str:
    """In the claim's own units. Both sides say the same, so the judge shows it once."""
    if tally.kind == "again" or tally.names == [AVERAGE]:
        return ""
    n = tally.sums[0][COUNT].clip(1)
    sd = np.sqrt((tally.sums[0][SECOND] / n - (tally.sums[0][FIRST] / n) ** 2).clip(0))
    level = np.log(1e3 * len(n) / tally.alpha)
    reach = np.maximum(abs(tally.peaks[0][:2]).max(axis=0) * 4, tally.peaks[0][2])
    bias = (np.sqrt(2 * level) + 2.33) * sd / np.sqrt(n) + reach * level / n
    return (
        f"A bias of about {float(bias[np.isfinite(bias)].max()) * tally.unit:.2g} in all rows "
        "would have been caught (alpha is approximate)."
    )


def _figure(tally: Terms, test: _Test, threshold: float) -> Figure:
    axis = test.region.spans[0][0] if test.region.spans else tally.grids[1].axes[0]
    k = next(k for k, grid in enumerate(tally.grids) if grid.axes == (axis,))
    sums = tally.sums[k].reshape(6, len(axis), -1)[:, :, test.entry]
    shown = np.flatnonzero(sums[COUNT])[:128]
    errors = (
        sums[FIRST, shown] / sums[COUNT, shown] * tally.unit * (-1 if tally.kind == "below" else 1)
    )
    x = axis.centres[shown]
    return Figure(
        f"Misfit by {axis.name}",
        axis.name,
        "bias of each input" if tally.kind == "again" else "mean of the draws − claimed mean",
        [
            Series("expected", "guide", x[[0, -1]].tolist(), [0, 0]),
            Series("draws", "points", x.tolist(), errors.tolist()),
        ],
        xlog=axis.is_log,
    )
