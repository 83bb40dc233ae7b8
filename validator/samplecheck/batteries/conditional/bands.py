"""Whether the ranks are uniform: in all, in each run of bands, and in the corners of two axes.

Each test is an exact binomial one, of the ranks in an interval among the draws of a region. Only
ranks that lie on the wrong side whatever their rounding count against the subject.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.common.bounds import binomial_pvalue, dkw_gap
from samplecheck.batteries.conditional.regions import Grid, Region, share_of_alpha
from samplecheck.batteries.conditional.words import misfit
from samplecheck.finding import Figure, Finding, Series
from samplecheck.targets.rowwise import Ranks

STEPS = 2**16
_TAIL = np.array([1, 4, 16, 64, 256, 1024, 2048])
_CUTS = np.concatenate([[0], _TAIL, 4096 * np.arange(1, 16), STEPS - _TAIL[::-1], [STEPS]])
_BIN = np.append(np.arange(len(_CUTS) - 1).repeat(np.diff(_CUTS)), len(_CUTS) - 2).astype(np.uint8)
CUTS, BINS = _CUTS / STEPS, len(_CUTS) - 1
# The intervals of ranks, by their cuts: lower tails, middles, and single bins.
LOWS, HIGHS = np.array(
    [(0, k) for k in range(1, BINS)]
    + [(k, BINS - k) for k in range(1, BINS // 2)]
    + [(k, k + 1) for k in range(1, BINS - 1)]
).T
SHARES = CUTS[HIGHS] - CUTS[LOWS]


@dataclass(eq=False)
class Bands:
    """For each grid, how many ranks of one `view` fell in each cell and bin.

    `room` is how far the probability of an interval may be off. `example` shows an input from a
    region. `unresolved` draws were placed without reading their value.
    """

    view: str
    grids: Sequence[Grid]
    room: float
    example: Callable[[Region], str]
    n: int = 0
    width: float = 0.0
    unresolved: int = 0
    # By the lower and by the upper end of each rank.
    tables: list[Ints] = field(init=False)

    def __post_init__(self) -> None:
        self.tables = [np.zeros((2, grid.size * BINS), np.int64) for grid in self.grids]

    def add(self, ranks: Ranks, cells: Sequence[Ints]) -> None:
        ends = [ranks.low] if ranks.is_sharp else [ranks.low, ranks.high]
        bins = [_BIN.take((end * STEPS).astype(np.intp)) for end in ends]
        for table, cell in zip(self.tables, cells, strict=True):
            table += [np.bincount(cell * BINS + b, minlength=table.shape[1]) for b in bins]
        self.n += len(ranks.value)
        self.width += 0.0 if ranks.is_sharp else float(ranks.width.sum())


class _Test(NamedTuple):
    """The count in one `interval` of ranks, among the n draws of one `region` of a grid."""

    evidence: float
    grid: int
    region: int
    interval: int
    observed: int
    n: int
    tests: float


def bands(tally: Bands) -> Finding | None:
    if not tally.n:
        return None
    tests = [_worst(tally, k) for k in range(len(tally.grids))]
    # A gross error shows in every part, and then the whole says it best.
    worst = max(
        tests, key=lambda test: test.evidence * (1.1 - 0.05 * len(tally.grids[test.grid].axes))
    )
    share, room = SHARES[worst.interval], tally.room
    pvalue = min(t.tests * float(_pvalue(t, room)) for t in tests)
    region = _narrowed(tally, worst)
    count, n = _recounted(tally, worst, region)
    low, high = CUTS[LOWS[worst.interval]], CUTS[HIGHS[worst.interval]]
    detail = region.sentence(misfit(tally.view, low, high, count, n)) + tally.example(region)
    doubt, note = _untested(tally)
    return Finding(
        doubt if doubt and pvalue > 1e-4 else detail,
        min(1.0, pvalue),
        statistic=(count - n * share) / np.sqrt(n * share * (1 - share)),
        observed=count / n,
        expected=share,
        doubt=bool(doubt),
        note=note,
        excludes=partial(_excluded, tally, tests[0].tests) if tally.view != "id" else None,
        figure=partial(_figure, tally, worst) if len(tally.grids) > 1 else None,
    )


def _pvalue(test: _Test, room: float) -> Floats:
    share = SHARES[test.interval]
    return binomial_pvalue(test.observed, test.n, share - room, share + room)


def _counts(table: Ints) -> tuple[Floats, Floats]:
    """From the bins of both ends of the ranks, the count nearest to each interval's expectation."""
    by_low, by_high = np.cumulative_sum(table, axis=-1, include_initial=True, dtype=float)
    n = by_low[:, -1:]
    surely, possibly = by_high[:, HIGHS] - by_low[:, LOWS], by_low[:, HIGHS] - by_high[:, LOWS]
    expected = np.where(surely > n * SHARES, surely, np.minimum(possibly, np.rint(n * SHARES)))
    return expected, n


def _evidence(counts: Floats, n: Floats, shares: Floats, room: float) -> Floats:
    """Chernoff's exponent, which ranks tests whose p-values would all underflow."""
    expected = np.clip(counts, n * (shares - room), n * (shares + room))
    return np.asarray(special.kl_div(counts, expected) + special.kl_div(n - counts, n - expected))


def _worst(tally: Bands, k: int) -> _Test:
    grid = tally.grids[k]
    counts, n = _counts(
        np.array([grid.over_runs(end.reshape(-1, BINS)) for end in tally.tables[k]])
    )
    tests = counts.size / share_of_alpha(grid, tally.grids)
    # Logarithms are slow, and Pearson's term is large wherever the exponent is.
    pearson = (counts - n * SHARES) ** 2 / (np.maximum(n, 1) * (SHARES * (1 - SHARES)))
    regions, intervals = np.nonzero(pearson >= min(6, pearson.max()))
    evidence = _evidence(counts[regions, intervals], n[regions, 0], SHARES[intervals], tally.room)
    i = int(evidence.argmax())
    count, size = int(counts[regions[i], intervals[i]]), int(n[regions[i], 0])
    return _Test(evidence[i] - np.log(tests), k, regions[i], intervals[i], count, size, tests)


def _narrowed(tally: Bands, test: _Test) -> Region:
    """On one ordered axis, the run of any length that fits worst. It only words the finding."""
    grid = tally.grids[test.grid]
    if len(grid.axes) != 1 or not grid.axes[0].ordered:
        return grid.region(test.region)
    starts, ends = np.triu_indices(grid.size + 1, 1)
    running = np.cumulative_sum(
        tally.tables[test.grid].reshape(2, -1, BINS), axis=1, include_initial=True
    )
    counts, n = _counts(running[:, ends] - running[:, starts])
    evidence = _evidence(counts[:, test.interval], n[:, 0], SHARES[test.interval], tally.room)
    i = int((evidence * (1 - 1e-9 * (ends - starts))).argmax())  # empty bands are left out
    is_all = n[i, 0] == tally.n
    return Region(() if is_all else ((grid.axes[0], int(starts[i]), int(ends[i])),))


def _recounted(tally: Bands, test: _Test, region: Region) -> tuple[int, int]:
    if len(tally.grids[test.grid].axes) != 1:
        return test.observed, max(test.n, 1)
    run = slice(*region.spans[0][1:]) if region.spans else slice(None)
    table = tally.tables[test.grid].reshape(2, -1, BINS)[:, run].sum(axis=1, keepdims=True)
    counts, n = _counts(table)
    return int(counts[0, test.interval]), max(int(n[0, 0]), 1)


def _excluded(tally: Bands, tests: float, threshold: float) -> float:
    noise = dkw_gap(tally.n, threshold / tests) + dkw_gap(tally.n, 0.01)
    return noise + float(np.diff(CUTS).max()) + 2 * tally.width / tally.n + tally.room


def _untested(tally: Bands) -> tuple[str, str]:
    """A doubt, or else a note, on what too few or too coarse draws leave open."""
    lost = tally.unresolved / tally.n
    piled = (
        f"{lost:.1%} of the draws underflow, overflow, round to an end of their support, or lie "
        "where their law cannot be computed. Only their number was tested."
    )
    if _excluded(tally, 1, 1e-9) <= 0.5:
        return (piled, "") if lost > 0.99 else ("", piled * (lost > 0.01))
    if tally.width / tally.n < 0.05:
        return f"Too few draws to judge: {tally.n:,}.", ""
    if tally.view == "value":
        return (
            "Not tested in full: the draws vary by little more than their rounding. Use a wider "
            "type, or centre them.",
            "",
        )
    return (
        "Not tested in full: the logits are too large for their type. Give the target's in "
        "float32.",
        "",
    )


def _figure(tally: Bands, test: _Test, threshold: float) -> Figure:
    """The share of ranks in the worst interval, against the worst axis or else the first."""
    axis = (tally.grids[test.grid].axes or tally.grids[1].axes)[0]
    k = next(k for k, grid in enumerate(tally.grids) if grid.axes == (axis,))
    by_low, by_high = tally.tables[k].reshape(2, -1, BINS)
    low, high, share = LOWS[test.interval], HIGHS[test.interval], SHARES[test.interval]
    counts, n = (by_low + by_high)[:, low:high].sum(axis=1) / 2, by_low.sum(axis=1)
    shown = np.flatnonzero(n)
    shown = np.sort(shown[np.argsort(-abs(counts - n * share)[shown])[:128]])
    x, n = axis.centres[shown], n[shown]
    margin = np.sqrt(2 * share * (1 - share) * np.log(2 * test.tests / threshold) / n)
    return Figure(
        f"Misfit by {axis.name}",
        axis.name,
        f"share of ranks from {CUTS[low]:.3g} to {CUTS[high]:.5g}",
        [
            Series(
                "allowed",
                "band",
                x.tolist(),
                (share - margin).clip(0).tolist(),
                (share + margin).clip(max=1).tolist(),
            ),
            Series("expected", "guide", x[[0, -1]].tolist(), [share, share]),
            Series("draws", "points", x.tolist(), (counts[shown] / n).tolist()),
        ],
        xlog=axis.is_log,
    )
