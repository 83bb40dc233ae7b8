"""The trial of draws that were made elsewhere."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.files import against, chains, counts, halfway, printing
from samplecheck.batteries.files.tallies import Intake
from samplecheck.batteries.scalars import trial as scalars
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.batteries.scalars.tallies.prefix import BinnedDraws
from samplecheck.batteries.vectors import trial as vectors
from samplecheck.batteries.vectors.tallies.events import Impossible
from samplecheck.batteries.vectors.tallies.order import DrawOrder
from samplecheck.draws import as_numbers, unnamed
from samplecheck.errors import SubjectError
from samplecheck.kinds import Data
from samplecheck.kinds.data import OtherDraws
from samplecheck.sampling.run import Look, Run
from samplecheck.targets import Distribution, Finite, ScalarTarget, resolve

# A table of vectors is judged on so many of its draws, beside as many exact ones.
MOST_FROM_COUNTS = 2**20


def looks(data: Data, run: Run) -> Iterator[Look]:
    target = resolve(data.target)
    if isinstance(target, OtherDraws):
        return against.looks(data, target, run)
    if isinstance(target, ScalarTarget):
        return _scalar_looks(data, target, run)
    return _vector_looks(data, target, run)


def _scalar_looks(data: Data, target: ScalarTarget, run: Run) -> Iterator[Look]:
    data = replace(data, values=_flat(data.values)[: None if data.parts else run.settings.draws])
    data, intake = printing.scalar_rounding(data, target)
    if data.counts is not None:
        tallies = counts.scalar_tallies(data, target, run)
        yield Look(data.n, 1.0, [*tallies, replace(intake, unseen=counts.UNSEEN)])
        return
    own, values = list[object]([intake, *chains.twins(data)]), data.values
    if data.chain:
        suspects = values[_suspects(values, target)]
        data, thinning = chains.thinned(data)
        own, values = [*own, thinning], np.concatenate([data.values, suspects])
    for tally in halfway.blank(data, target):
        tally.add(data.values)
        own.append(tally)
    for look in scalars.array_looks(
        values, target, run, decimals=data.decimals, digits=data.digits
    ):
        counted = next(tally for tally in look.tallies if isinstance(tally, Counts))
        # The order and the ties of a chain prove nothing.
        kept = [t for t in look.tallies if not data.chain or isinstance(t, Counts | BinnedDraws)]
        yield replace(look, tallies=[*kept, *own, *chains.against_target(data, counted.cells)])


def _flat(values: Array) -> Array:
    """A single row or column serves as well as a vector."""
    if not values.size:
        raise SubjectError("There are no draws.")
    if (values := unnamed(values)).squeeze().ndim > 1:
        raise SubjectError(f"The draws have the shape {values.shape}, but the target is scalar.")
    return as_numbers(values.ravel())


def _suspects(values: Array, target: ScalarTarget) -> Array:
    """Where the draws farthest outside the support are: thinning must not hide them."""
    starts, ends = target.pieces(target.integer)
    piece = np.maximum(np.searchsorted(starts, values, side="right") - 1, 0)
    with np.errstate(invalid="ignore"):
        inside = (starts[piece] <= values) & (values <= ends[piece]) & np.isfinite(values)
    outside = np.flatnonzero(~inside | (target.integer & (values != np.rint(values))))
    if not outside.size:
        return outside
    # Both find the first NaN, if there is one.
    return np.unique(outside[[values[outside].argmin(), values[outside].argmax()]])


def _vector_looks(data: Data, target: Distribution, run: Run) -> Iterator[Look]:
    rng = run.rng("files")
    data, intake = printing.vector_rounding(data, target, rng)
    if data.counts is not None:
        yield from _table_looks(data, replace(intake, unseen=counts.UNSEEN), run)
        return
    own = [intake, *chains.twins(data)]
    if not data.chain:
        own += chains.against_each_other(data, rng)
        yield from _with(vectors.array_looks(data.values, data.target, run), own)
        return
    kept, thinning = chains.thinned(data)
    own += [thinning, *chains.against_each_other(kept, rng), *_impossible(data, run)]
    found = vectors.array_looks(rng.permutation(kept.values), data.target, run)
    yield from _with(found, own, without=(DrawOrder, Impossible))


def _table_looks(data: Data, intake: Intake, run: Run) -> Iterator[Look]:
    if isinstance(data.target, Finite):
        yield Look(data.n, 1.0, [*counts.finite_tallies(data, data.target, run), intake])
        return
    draws = counts.some_draws(data.values, data.counts, MOST_FROM_COUNTS, run.rng("table"))
    if len(draws) < data.n:
        remark = f"Of its {data.n:,} draws, {len(draws):,} are taken at random and judged."
        intake = replace(intake, remarks=[*intake.remarks, remark])
    found = vectors.array_looks(draws, data.target, run)
    yield from _with(found, [intake, *_impossible(data, run)], without=(DrawOrder, Impossible))


def _impossible(data: Data, run: Run) -> list[Impossible]:
    """Among all the rows, where only some of them are judged otherwise."""
    *_, last = vectors.array_looks(data.values, data.target, run)
    return [tally for tally in last.tallies if isinstance(tally, Impossible)]


def _with(
    found: Iterator[Look], own: Sequence[object], without: tuple[type, ...] = ()
) -> Iterator[Look]:
    for look in found:
        kept = [tally for tally in look.tallies if not isinstance(tally, without)]
        yield replace(look, tallies=[*kept, *own])
