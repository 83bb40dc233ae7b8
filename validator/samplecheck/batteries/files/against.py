"""Compares the draws of two files.

Each column is compared on all the draws. The views of vectors need as many draws on both sides, and
get that many at random. All that shapes a test comes from the two samples shuffled together, so no
draws are spent on a pilot, and the tests stay exact.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from samplecheck.arrays import Array, Bools
from samplecheck.batteries.files import chains, counts
from samplecheck.batteries.files.columns import columns_of, split
from samplecheck.batteries.files.printing import has_few_distinct
from samplecheck.batteries.files.tallies import FileSplit, Intake, OtherOrder, OtherSplit
from samplecheck.batteries.vectors.tallies.events import Doubts, Impossible
from samplecheck.batteries.vectors.tallies.order import DrawOrder
from samplecheck.batteries.vectors.tallies.two_samples import TwoSamples
from samplecheck.batteries.vectors.views import BLOCK, numeric
from samplecheck.batteries.vectors.views.pilot import PilotSummary
from samplecheck.draws.floats import FLOAT32, origin
from samplecheck.draws.formats import EXACT, Format, joined
from samplecheck.errors import UsageError
from samplecheck.kinds import Data, Rng
from samplecheck.kinds.data import OtherDraws
from samplecheck.sampling.run import Look, Run

# A table of counts gives the views so many draws at most.
MOST_FROM_COUNTS = 2**18
# Draws this large may as well overflow.
HUGE = 1e30
SAME = "The two begin with the very same draws, so they are not independent samples."


def looks(data: Data, other: OtherDraws, run: Run) -> Iterator[Look]:
    rng, ours, theirs = run.rng("against"), data, other.data
    impossible = _impossible(ours, theirs, other.name)
    if impossible.count:
        yield Look(data.n, 1.0, [impossible, Intake.of(data)])
        return
    tallies: list[object] = [impossible, *chains.twins(ours)]
    if data.chain:
        (ours, own), (theirs, others) = chains.thinned(ours), chains.thinned(theirs)
        tallies += [own, replace(others, label=other.name)]
    else:
        tallies += [_order(ours)] if ours.counts is None else []
        tallies += [OtherOrder(_order(theirs), other.name)] if theirs.counts is None else []
    tallies += chains.against_each_other(ours, rng)
    tallies += chains.against_each_other(theirs, run.rng("other chains"), OtherSplit)

    columns, intake = _alike(ours, theirs, rng)
    lengths = np.array([len(ours.values), len(theirs.values)])
    weights = [
        np.ones(len(d.values), int) if d.counts is None else d.counts for d in (ours, theirs)
    ]
    has_counts = ours.counts is not None or theirs.counts is not None
    cells = split(columns, data.columns, lengths, rng, joined(weights) if has_counts else None)
    names = [next(iter(data.parts)) if len(data.parts) == 1 else "the subject", other.name]
    tallies.append(FileSplit(names, np.array([ours.n, theirs.n]), cells))

    first, second = np.split(_rows(columns, data.columns), lengths[:1])
    most = min(ours.n, theirs.n, MOST_FROM_COUNTS if has_counts else ours.n)
    samples = [
        counts.some_draws(rows, side.counts, most, rng)
        for rows, side in ((first, ours), (second, theirs))
    ]
    n = min(map(len, samples))
    tallies += _views(samples[0][:n], samples[1][:n], rng)
    if not has_counts and _begin_alike(first, second):
        intake = replace(intake, remarks=[*intake.remarks, SAME])
    intake = replace(intake, n=data.n, unseen=counts.UNSEEN * has_counts)
    yield Look(ours.n, 1.0, [*tallies, intake])


def _impossible(ours: Data, theirs: Data, name: str) -> Impossible:
    possible: Bools = np.ones(len(ours.values), bool)
    for own, other in zip(columns_of(ours.values), columns_of(theirs.values), strict=True):
        if other.dtype.kind == "f" and np.isnan(other).any():
            raise UsageError(f"{name} holds NaN, so its draws cannot serve as a target.")
        if own.dtype.kind == "f":
            possible &= ~np.isnan(own) if abs(other).max() > HUGE else np.isfinite(own)
    tally = Impossible()
    tally.add(ours.values, possible)
    tally.rule = "made of finite numbers"
    return tally


def _order(data: Data) -> DrawOrder:
    order = DrawOrder()
    order.add(data.values)
    return order


def _alike(ours: Data, theirs: Data, rng: Rng) -> tuple[list[Array], Intake]:
    """The columns of both, one below the other, rounded as the coarser of the two was."""
    columns, formats, coarse = [], [], False
    pairs = zip(columns_of(ours.values), columns_of(theirs.values), strict=True)
    for k, pair in enumerate(pairs):
        format = Format.coarsest([ours.format(k), theirs.format(k)])
        before = joined(_narrowed(*pair))
        columns.append(after := format.alike(before, rng))
        formats.append(format if (after != before).any() else EXACT)
        coarse |= formats[-1] != EXACT and has_few_distinct(after) > has_few_distinct(before)
    return columns, Intake.of(ours, formats, coarse)


def _narrowed(first: Array, second: Array) -> list[Array]:
    """Both as float32, if the values show that one of them has been."""
    if not first.dtype.kind == second.dtype.kind == "f":
        return [first, second]
    for values, others in (first, second), (second, first):
        atoms = np.unique(others[:BLOCK]) if has_few_distinct(others) else None
        if origin(values[:BLOCK], atoms) == FLOAT32:
            return [first.astype(np.float32), second.astype(np.float32)]
    return [first, second]


def _rows(columns: Sequence[Array], names: Sequence[str]) -> Array:
    """Records, so that each column keeps its type and its name."""
    if len(columns) == 1:
        return columns[0]
    layout = np.dtype([(name, column.dtype) for name, column in zip(names, columns, strict=True)])
    return np.array(np.rec.fromarrays(columns, layout), layout)


def _begin_alike(first: Array, second: Array) -> bool:
    n = min(len(first), len(second), 2**10)
    return n >= 2**7 and len(set(first[:n].tolist())) > 1 and bool((first[:n] == second[:n]).all())


def _views(first: Array, second: Array, rng: Rng) -> list[object]:
    if len(first) < 2:
        return []
    both, width = np.concatenate([first, second]), len(columns_of(first[:1]))
    size = 2**15 if width == 1 else max(256, min(2**13, BLOCK // width))
    summary = PilotSummary(pilot := counts.some_draws(both, None, size, rng))
    view_sets = numeric.vector_views(summary, rng) + numeric.whole_rows(summary, pilot)
    step = max(2, BLOCK // width)
    for start in range(0, len(first), step):
        blocks = [summary.encoded(sample[start : start + step]) for sample in (first, second)]
        for view_set in view_sets:
            for tally, *pair in zip(view_set.tallies, *map(view_set.read, blocks), strict=True):
                tally.add(*pair)
    tallies = [tally for view_set in view_sets for tally in view_set.tallies]
    for tally in tallies:
        if isinstance(tally, TwoSamples):
            tally.may_share_seeds = True
    return tallies + [Doubts(summary.schema.doubts)] * bool(summary.schema.doubts)
