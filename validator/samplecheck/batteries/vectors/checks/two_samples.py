"""Checks of one view against exact draws. Values within rounding never count as a difference."""

import math
from functools import partial

import numpy as np
from scipy import special

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.vectors.checks.splits import log_choose, split_pvalue
from samplecheck.batteries.vectors.tallies.two_samples import LARGEST, TwoSamples, spell_interval
from samplecheck.finding import Figure, Finding, Series

LARGE_CELL = 200
MANY_CELLS = 100
# A derived view whose cells hide a larger share than this has no part in the gap that is excluded.
MAX_BLURRED = 0.05

# So many draws, this many times the other sample's range beyond it, get a warning.
MIN_OUTLIERS, FAR = 5, 3
TAIL = 32  # extreme draws, which span under half that range if the tail is light


def ks(tally: TwoSamples) -> Finding | None:
    """Smirnov's test. By reflection, a gap of k has chance at most 2 C(2n, n − k) / C(2n, n)."""
    if tally.cuts.names:
        return None
    n = tally.n
    gaps = (tally.surely - tally.possibly[::-1]).max(axis=0).clip(min=0)
    edge = int(gaps.argmax())
    gap, (ours, theirs) = int(gaps[edge]), tally.possibly[:, edge] / n
    return Finding(
        f"{ours:.2%} of {n:,} draws lie {tally.cuts.spell_below(edge)}, against {theirs:.2%} "
        f"of as many {tally.other}: the widest gap, {gap / n:.2g}.",
        min(1.0, 2 * math.exp(log_choose(2 * n, n - gap) - log_choose(2 * n, n))),
        statistic=gap / n,
        excludes=partial(_excludes, tally),
        figure=partial(_figure, tally),
    )


def critical_gap(n: int, threshold: float) -> float:
    return math.sqrt(math.log(2 / max(threshold, 1e-300)) / n)


def _excludes(tally: TwoSamples, threshold: float) -> float:
    """The gap that would be caught. A cell hides what it and its slack hold besides an atom."""
    cuts, (values, shares) = tally.cuts, tally.cuts.lumps
    slack = cuts.rounding.at(cuts.edges)
    low, high = np.append(-np.inf, cuts.edges - slack), np.append(cuts.edges + slack, np.inf)
    inside = (low[:, None] <= values) & (values <= high[:, None])
    held = np.sort(np.hstack([np.zeros((len(low), 2)), inside * shares]))
    hidden = (tally.cells()[1][1] / tally.n - (held[:, -1] - held[:, -2]))[~cuts.atoms].max()
    if tally.is_derived and hidden > MAX_BLURRED:
        return 0.0
    return critical_gap(tally.n, threshold) + critical_gap(tally.n, 0.01) + max(hidden, 0.0)


def _figure(tally: TwoSamples, threshold: float) -> Figure:
    ours, theirs = tally.possibly[:, :: -(-len(tally.cuts.edges) // 128)] / tally.n
    limit = critical_gap(tally.n, threshold)
    series = [
        Series("allowed", "band", [0, 1], [-limit] * 2, [limit] * 2),
        Series("draws − exact draws", "line", theirs.tolist(), (ours - theirs).tolist()),
    ]
    title = tally.label or "Gap between the distribution functions"
    return Figure(title, "share of exact draws below", "gap", series)


def chi_square(tally: TwoSamples) -> Finding:
    """Pearson's test of all cells, Fisher's of the worst one, and a test of too close a fit."""
    least, most = tally.cells()
    excess = (least - most[::-1]).max(axis=0).clip(min=0)
    totals = most.sum(axis=0)
    terms = excess**2.0 / totals.clip(min=1)
    cells, worst, statistic = int((totals > 0).sum()), int(terms.argmax()), float(terms.sum())
    side = int(least[1, worst] > most[0, worst])
    # The spare degree of freedom covers the steps of small counts.
    spread = float(special.chdtrc(cells, statistic))
    spike = 2 * cells * float(split_pvalue(least[side, worst], most[1 - side, worst], tally.n))
    close = 1.0 if tally.may_share_seeds else _too_close(least, most)
    detail = (
        f"{most[0, worst]:,} of {tally.n:,} draws {tally.cuts.spell(worst)}, against "
        f"{most[1, worst]:,} {tally.other}: the worst of {cells:,} cells."
    )
    if close < min(spread, spike, 1e-3):
        detail = (
            f"The counts in {cells:,} cells match those of the {tally.other} more closely than "
            "independent draws would: stratified or quasi-random draws do that."
        )
    return Finding(detail, min(1.0, 3 * min(spread, spike, close)), statistic=statistic)


def _too_close(least: Ints, most: Ints) -> float:
    totals = least.sum(axis=0)
    large = totals >= LARGE_CELL
    if large.sum() < MANY_CELLS:
        return 1.0
    widest = (most - least[::-1]).max(axis=0)
    return float(special.chdtr(large.sum() - 1, (widest[large] ** 2.0 / totals[large]).sum()))


def tails(tally: TwoSamples) -> Finding | None:
    """How many draws of one sample lie beyond the 1st, 2nd, 4th, … most extreme of the other?"""
    if tally.cuts.names:
        return None
    ranks = 2 ** np.arange(tally.lowest.shape[1].bit_length()) - 1
    ends = np.array([tally.lowest, -tally.highest[:, ::-1]], float)  # the most extreme first
    marks = ends[:, ::-1, ranks]
    stored = np.finfo(tally.cuts.marks.dtype).eps * abs(marks).clip(max=LARGEST)
    beyond = _count_before(ends, marks - tally.cuts.rounding.at(marks) - stored)
    pvalues = split_pvalue(beyond, ranks, tally.n)
    end, side, k = np.unravel_index(pvalues.argmin(), pvalues.shape)
    mark = marks[end, side, k]
    counts = [_spell_count(row, mark, tally.n) for row in ends[end]]
    low, high = (-mark + 0.0, np.inf) if end else (-np.inf, mark)
    where = spell_interval(low, high, tally.cuts.digits)
    detail = f"{counts[0]} of {tally.n:,} draws lie {where}, against {counts[1]} {tally.other}."
    wild = _far_outliers(tally, ends)
    return Finding(
        f"{wild} {detail}".strip(), min(1.0, pvalues.size * float(pvalues.min())), doubt=bool(wild)
    )


def _far_outliers(tally: TwoSamples, ends: Floats) -> str:
    """Names draws far beyond a light tail. Two samples cannot prove so few of them wrong."""
    theirs = ends[:, 1, :TAIL]
    width = -theirs[:, 0].sum()
    if tally.is_derived or tally.n < 16 * TAIL or not 0 < width < np.inf:
        return ""
    counts = (ends[:, 0] < theirs[:, :1] - FAR * width).sum(axis=1)
    if (theirs[:, -1] - theirs[:, 0]).max() > width / 2 or counts.max() < MIN_OUTLIERS:
        return ""
    farthest = -ends[1, 0, 0] if counts.argmax() else ends[0, 0, 0]
    return (
        f"{counts.max():,} draws lie far beyond all {tally.other}, as far as {farthest:.4g}. More "
        "draws would show whether that is chance."
    )


def _count_before(ends: Floats, marks: Floats) -> Ints:
    return np.array([list(map(np.searchsorted, *end)) for end in zip(ends, marks, strict=True)])


def _spell_count(extremes: Floats, mark: float, n: int) -> str:
    count = int(extremes.searchsorted(mark))
    return f"{count:,} or more" if count == len(extremes) < n else f"{count:,}"
