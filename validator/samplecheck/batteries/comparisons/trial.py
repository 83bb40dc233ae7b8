"""Compares new draws with old ones, whether they stream in or lie in a file.

Each path is compared on all the draws. The views of whole draws need as many on both sides, and get
that many at random.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from samplecheck.arrays import Array, Ints
from samplecheck.batteries.comparisons import views
from samplecheck.batteries.comparisons.old import Old, OldTarget, Support, as_sample
from samplecheck.batteries.comparisons.pairs import LongRun, pooled_pairs
from samplecheck.batteries.comparisons.plan import plan_for
from samplecheck.batteries.comparisons.samples import WEIGHTED, Pooled, Sample
from samplecheck.batteries.comparisons.shares import Compared
from samplecheck.batteries.files import chains
from samplecheck.batteries.files.counts import UNSEEN, some_draws
from samplecheck.batteries.files.tallies import Intake, OtherOrder, OtherSplit
from samplecheck.batteries.vectors.tallies.events import Impossible
from samplecheck.batteries.vectors.tallies.order import DrawOrder
from samplecheck.draws import draw_size
from samplecheck.draws.formats import joined
from samplecheck.errors import UsageError
from samplecheck.kinds import Data
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Claim, Tally
from samplecheck.sampling.run import Look, Run
from samplecheck.targets.old_draws import OldDraws
from samplecheck.targets.snapshots.plain import stacked, unpacked

# New draws beyond this many for each old one would add little power.
NEW_FOR_EACH_OLD, MIN_NEW = 4, 2**10
# Beside a long run, new draws are kept whole up to this many numbers, to test their order.
ORDERED_NUMBERS = 2**17
MAX_KEPT_NUMBERS = 2**25
# A table of counts gives the views so many draws at most.
MAX_FROM_COUNTS = 2**18
SAME = "The two begin with the very same draws, so they are not independent samples."


class SameLaw(Claim):
    """Claims that draws have the law of the old ones."""

    pilot_size = 0

    def __init__(self, target: OldTarget) -> None:
        self._target, self._old = target, Old.of(target)
        n = self._old.n
        self._max_draws = n if self._old.is_snapshot else max(NEW_FOR_EACH_OLD * n, MIN_NEW)

    def tallies(self, pilot: Block, run: Run) -> Sequence[Tally]:
        comparison = Comparison(self._old, run)
        comparison.plan = plan_for(comparison.size, run, self._max_draws or 0)
        return [comparison]

    def __str__(self) -> str:
        return str(self._target)


class Comparison(Tally):
    """Gathers new draws, and counts them in the cells of a snapshot's long run."""

    def __init__(self, old: Old, run: Run, name: str = "the subject") -> None:
        self._run, self._name, self._own = run, name, list[object]()
        self._support = Support(old, old.sample.rows)
        if old.data.chain:
            thinned, thinning = chains.thinned(old.data)
            old = replace(old, data=thinned, n=thinned.n)
            self._own.append(replace(thinning, label=old.name))
        self._old, self._theirs = old, old.sample
        if not (old.is_snapshot or old.data.chain or old.data.counts is not None):
            self._own.append(OtherOrder(order_of(self._theirs.rows), old.name))
        self._own += chains.against_each_other(old.data, run.rng("other chains"), OtherSplit)

        rows = self._theirs.rows
        numbers = ORDERED_NUMBERS if old.histograms else MAX_KEPT_NUMBERS
        self.size = draw_size(rows)
        self._room = max(len(rows), numbers // self.size)
        self._kept: list[Sample] = []
        self._counts: Ints | None = None
        self._long: LongRun | None = None
        self.n, self._impossible = 0, Impossible()
        self._impossible.rule = "made of finite numbers"

    def add(self, block: Block) -> None:
        self.take(sample := Sample.of_block(block))
        self.impossible_in(sample)

    def take(self, sample: Sample, counts: Ints | None = None) -> None:
        """Rows with `counts` must come all at once."""
        sample = sample.like(self._theirs)
        sample = sample.with_exact_integers() if self._old.is_snapshot else sample
        self.n += len(sample.rows) if counts is None else int(counts.sum())
        if self._old.histograms:
            self._long = self._long or LongRun(self._old.histograms, self._theirs, sample)
            self._long.add(sample.rows, counts)
        if counts is not None:
            self._kept, self._counts = [sample], counts
        elif self._room:
            self._kept.append(replace(sample, rows=sample.rows[: self._room]))
            self._room -= len(self._kept[-1].rows)

    def impossible_in(self, sample: Sample) -> Impossible:
        """The impossible draws so far, with those of one more sample."""
        self._impossible.add(sample.rows, self._support.contains(sample.rows))
        return self._impossible

    def _readings(self, n: int, is_last: bool) -> Sequence[object]:
        if not self._kept:
            return []
        compared = self.compared(Intake(self.n, 0, ()))
        return [self._impossible, order_of(self._kept[0].rows), *compared]

    def compared(self, intake: Intake) -> list[object]:
        """The tallies of the comparison itself. `intake` says how the new draws were read."""
        ours = replace(self._kept[0], rows=stacked([sample.rows for sample in self._kept]))
        self._kept, old, rng = [ours], self._old, self._run.rng("against")
        pooled, length = Pooled(ours, self._theirs, rng), len(ours.rows)
        sides = (pooled.rows[:length], self._counts), (pooled.rows[length:], old.data.counts)
        weights = [np.ones(len(rows), int) if counts is None else counts for rows, counts in sides]
        has_counts = any(counts is not None for _, counts in sides)
        pairs = pooled_pairs(pooled.rows, length, joined(weights) if has_counts else None, rng)
        pairs += self._long.pairs if self._long else []

        n = min(*(int(side.sum()) for side in weights), *[MAX_FROM_COUNTS] * has_counts)
        first, second = (some_draws(rows, counts, n, rng) for rows, counts in sides)
        n = min(len(first), len(second))
        first, second, tolerance = first[:n], second[:n], self._run.settings.tolerance
        pairs += views.projections(first, second, rng) if tolerance else []
        other = "old draws" if old.name == OldDraws.name else f"draws of {old.name}"
        whole = [] if tolerance else views.view_tallies(first, second, rng, other)

        unseen = f"How the parts of a draw depend on each other was compared on {n:,} draws."
        unseen *= bool(self._long) and n < self.n and len(self._old.histograms) > 1
        names, sizes = (self._name, old.name), (self.n, old.n)
        is_same = not has_counts and begin_alike(*(rows for rows, _ in sides))
        intake = replace(
            intake,
            formats=pooled.formats,
            coarse=pooled.is_coarse,
            remarks=[*intake.remarks, *[SAME] * is_same],
            unseen=UNSEEN if has_counts else SAME * is_same,
        )
        compared = Compared(names, sizes, pairs, first, second, tolerance, unseen, old.accept)
        return [*self._own, compared, *whole, intake]


def looks(data: Data, target: OldTarget, run: Run) -> Iterator[Look]:
    """The trial of an array or a file, which may hold chains or a table of counts."""
    if data.log_weights is not None:
        raise UsageError(WEIGHTED)
    if not (np.ndim(data.values) and data.values.size):
        raise UsageError("There are no draws to judge.")
    if data.counts is None and not data.parts:
        data = replace(data, values=data.values[: run.settings.draws])
    name = next(iter(data.parts)) if len(data.parts) == 1 else "the subject"
    comparison, intake = Comparison(_named_like(Old.of(target), data), run, name), Intake.of(data)
    if (impossible := comparison.impossible_in(ours := as_sample(data))).count:
        yield Look(data.n, 1.0, [impossible, intake])
        return
    own: list[object] = [*chains.twins(data)]
    if data.chain:
        data, thinning = chains.thinned(data)
        ours = as_sample(data)
        own.append(thinning)
    own += [] if data.chain or data.counts is not None else [order_of(ours.rows)]
    own += chains.against_each_other(data, run.rng("chains"))
    comparison.take(ours, data.counts)
    yield Look(data.n, 1.0, [impossible, *own, *comparison.compared(intake)])


def _named_like(old: Old, data: Data) -> Old:
    """The columns of two files are matched by position, and called as the subject's are."""
    theirs = old.data.columns
    if len(theirs) != len(data.columns) or set(theirs) == set(data.columns):
        return old
    return replace(old, data=replace(old.data, columns=data.columns))


def order_of(rows: Array) -> DrawOrder:
    order = DrawOrder()
    order.add(views.finite(rows))
    return order


def begin_alike(first: Array, second: Array) -> bool:
    """Whether two samples start with the same draws, which are not all one value."""
    n = min(len(first), len(second), 2**10)
    if n < 2**7 or unpacked(first[:8]) != unpacked(second[:8]):
        return False
    ours = unpacked(first[:n])
    return ours == unpacked(second[:n]) and any(draw != ours[0] for draw in ours)
