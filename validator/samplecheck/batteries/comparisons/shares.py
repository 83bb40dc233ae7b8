"""Does each field have the same law in the new draws as in the old?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from samplecheck.arrays import Array, Ints
from samplecheck.batteries.comparisons.pairs import Pair
from samplecheck.batteries.comparisons.strays import strays
from samplecheck.batteries.files import checks
from samplecheck.batteries.files.tallies import Column, Split
from samplecheck.batteries.tolerance.gaps import gap_interval, gap_pvalue
from samplecheck.finding import Finding

MIN_DRAWS = 20  # of one kind, for their values to be compared
DOUBTED = 0.01  # strays are a warning, not just a note, if all are new with at most this chance
SHOWN = 1e-4  # a gap gets its interval, which is slow to find, only below this p-value


@dataclass(frozen=True, eq=False)
class Tested:
    """One test of a pair: of its kinds, its numbers or its labels, as `what` says."""

    pair: Pair
    what: str
    sizes: Ints
    column: Column
    finding: Finding


@dataclass(frozen=True, eq=False)
class Compared:
    """Two samples, counted path by path.

    Args:
        names: What the new and the old draws are called.
        sizes: How many draws each has.
        pairs: The counts. A path has two pairs where a snapshot has a long run.
        new: Some whole draws, as plain rows. `old` has some of the others.
        tolerance: The gap between distribution functions that is allowed.
        unseen: What the comparison could not see.
        accept: The command that makes the new draws the snapshot.
    """

    names: Sequence[str]
    sizes: tuple[int, int]
    pairs: Sequence[Pair]
    new: Array
    old: Array
    tolerance: float | None = None
    unseen: str = ""
    accept: str = ""

    @cached_property
    def tests(self) -> list[Tested]:
        return [
            Tested(pair, what, sizes, column, self._finding(sizes, column))
            for pair in self.pairs
            for what, sizes, column in pair.columns()
            if sizes.min() >= min(MIN_DRAWS, *self.sizes)
        ]

    def _finding(self, sizes: Ints, column: Column) -> Finding:
        split = Split(self.names, sizes, [column])
        return _tolerated(split, self.tolerance) if self.tolerance else checks.shares(split)


def shares(compared: Compared) -> Finding:
    """Fisher's exact test of shares at each path, joined by Bonferroni's rule."""
    if not (tests := compared.tests):
        return Finding("The draws hold no numbers or labels to compare.", doubt=True)
    findings = (test.finding for test in tests)
    worst = min(findings, key=lambda finding: (finding.pvalue, -(finding.statistic or 0)))
    pvalue = min(1.0, len(tests) * (worst.pvalue or 0.0))
    excludes = partial(_excludes, compared)
    finding = replace(worst, pvalue=pvalue, note=compared.unseen, excludes=excludes)
    chance, stray = min(
        (found for pair in compared.pairs for found in strays(pair)), default=(1.0, "")
    )
    if chance > DOUBTED or compared.tolerance:
        return replace(finding, note=f"{stray} {finding.note}".strip())
    advice = "More draws on both sides would tell whether that is chance."
    detail = f"{stray} {finding.detail if pvalue < SHOWN else advice}"
    return replace(finding, detail=detail, doubt=True)


def _excludes(compared: Compared, threshold: float) -> float:
    """The widest gap that some path could hide, by Hoeffding's inequality for two samples."""
    gaps: dict[object, float] = {}
    for test in compared.tests:
        (n, m), cuts = test.sizes.tolist(), test.column.cuts
        tried = len(compared.tests) * 8 * (len(cuts.edges) + 300)
        z = math.sqrt(math.log(tried / max(threshold, 1e-300))) + math.sqrt(math.log(100))
        surely, possibly = test.column.surely[1], test.column.possibly[1]
        cells = np.append(possibly, m) - np.append(0, surely)
        gap = z * math.sqrt((1 / n + 1 / m) / 2) + cells[~cuts.atoms].max(initial=0) / m
        # Few draws may reach a path, and a gap among those is a small one among all.
        reached = m / (compared.sizes[1] if test.pair.is_long else max(m, len(compared.old)))
        key = test.pair.name, test.what
        gaps[key] = min(gaps.get(key, 1.0), min(gap, 1.0) * (reached if reached < 0.5 else 1))
    return max(gaps.values()) + (compared.tolerance or 0)


def _tolerated(split: Split, tolerance: float) -> Finding:
    """Tests that no tail, and no label's share, differs by more than the tolerance."""
    (n, m), [column] = split.sizes.tolist(), split.columns
    low, high, cuts = column.surely, column.possibly, column.cuts
    if cuts.names:
        low = high = np.diff(low, prepend=0, append=split.sizes[:, None])
    # Of the counts that rounding allows, those that differ least.
    ours = np.rint(high[1] * (n / m)).clip(low[0], high[0]).astype(np.int64)
    theirs = np.rint(ours * (m / n)).clip(low[1], high[1]).astype(np.int64)
    gaps = abs(ours / n - theirs / m)
    is_beyond = gaps.max() > tolerance
    pvalues = gap_pvalue(ours, n, theirs, m, tolerance) if is_beyond else np.ones(len(gaps))
    k = int(np.lexsort([-gaps, pvalues])[0])
    between = ""
    if pvalues[k] < SHOWN:
        bounds = gap_interval(int(ours[k]), n, int(theirs[k]), m, 0.01 / len(gaps))
        between = " (between {:.2g} and {:.2g})".format(*bounds)
    where = cuts.spell(k) if cuts.names else f"lie {cuts.spell_below(k)}"
    return Finding(
        f"{f'In {column.name}, the' if column.name else 'The'} shares differ by {gaps[k]:.2g}"
        f"{between}, where {tolerance:g} is tolerated: "
        f"{ours[k] / n:.2%} of the {n:,} draws of {split.names[0]} {where}, against "
        f"{theirs[k] / m:.2%} of the {m:,} of {split.names[1]}.",
        min(1.0, len(gaps) * float(pvalues[k])),
        statistic=float(gaps[k]),
        observed=ours[k] / n,
        expected=theirs[k] / m,
    )
