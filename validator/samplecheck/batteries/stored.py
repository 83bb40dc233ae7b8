"""The trial of draws that were made elsewhere: rows, chains, or a table of counts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from samplecheck.arrays import Array, Bools
from samplecheck.batteries import weighted
from samplecheck.batteries.files import chains, counts, printing
from samplecheck.batteries.files.tallies import Intake
from samplecheck.batteries.law import Law, flat_numbers, locate, summed_in
from samplecheck.batteries.means.invariants import AlwaysClaim, Violations
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.batteries.scalars.tallies.lags import Lags
from samplecheck.batteries.scalars.tallies.prefix import CellSequence, Prefix
from samplecheck.batteries.scalars.tallies.stream import Batches, Calls
from samplecheck.batteries.scalars.tallies.subsample import TieSample
from samplecheck.batteries.vectors.tallies.events import Impossible
from samplecheck.batteries.vectors.tallies.order import DrawOrder
from samplecheck.draws.formats import EXACT
from samplecheck.errors import SubjectError, UsageError
from samplecheck.kinds import Data
from samplecheck.sampling import loop
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Claim
from samplecheck.sampling.run import Look, Run
from samplecheck.sampling.sources import Stored
from samplecheck.targets import Distribution, Finite, ScalarTarget
from samplecheck.targets.claims import Claims, law_in

# A table of counts that cannot be tallied as it is, is judged on so many of its draws.
MAX_FROM_COUNTS = 2**20
# The order and the ties of a chain or a table prove nothing.
OF_ORDER = (Lags, Batches, Calls, CellSequence, TieSample, Prefix, DrawOrder)

ClaimsOf = Callable[[Distribution, Run], Sequence[Claim]]


def looks(data: Data, claims_of: ClaimsOf, run: Run) -> Iterator[Look]:
    """`data.target` is resolved."""
    data = _located(data)
    if not data.parts and data.counts is None:
        data = _some_rows(data, slice(run.settings.draws))
    if data.log_weights is not None and not data.chain:
        return _weighted_looks(data, run)
    claims = claims_of(data.target, run)
    if data.counts is not None:
        return _table_looks(data, claims, run)
    return _chain_looks(data, claims, run) if data.chain else _row_looks(data, claims, run)


def _some_rows(data: Data, chosen: slice | Bools) -> Data:
    weights = None if data.log_weights is None else data.log_weights[chosen]
    return replace(data, values=data.values[chosen], log_weights=weights)


def _with_weight(data: Data) -> Array:
    """A row of weight 0 may hold anything."""
    return data.values if data.log_weights is None else data.values[data.log_weights > -np.inf]


def _located(data: Data) -> Data:
    """The draws with their densities integrated, and as a vector if their law is scalar."""
    law = law_in(data.target)
    law = None if law is None else locate(law, _with_weight(data))
    is_scalar = isinstance(law, ScalarTarget)
    if not (np.ndim(data.values) and data.values.size):
        raise (SubjectError if is_scalar else UsageError)("There are no draws to judge.")
    if isinstance(law, ScalarTarget) and law.has_angles:  # folding would hide the decimals
        data = printing.with_formats(replace(data, values=flat_numbers(data.values)))
    values = law.folded(flat_numbers(data.values)) if isinstance(law, ScalarTarget) else data.values
    target = replace(data.target, law=law) if isinstance(data.target, Claims) else law
    return replace(data, values=values, target=target)


def _row_looks(data: Data, claims: Sequence[Claim], run: Run) -> Iterator[Look]:
    own = chains.twins(data)
    for look in _stored_looks(data, data.values, claims, run):
        yield _with(look, [*own, *_of_parts(data, look, run)])


def _weighted_looks(data: Data, run: Run) -> Iterator[Look]:
    for look in _stored_looks(data, data.values, [weighted.claim(data.target)], run):
        yield _with(look, chains.twins(data))


def _chain_looks(data: Data, claims: Sequence[Claim], run: Run) -> Iterator[Look]:
    """Thinning must not hide a draw that is impossible, or that breaks an invariant."""
    kept, thinning = chains.thinned(data)
    law, own = law_in(data.target), [*chains.twins(data), thinning]
    data = replace(data, values=_with_weight(data), log_weights=None)
    if isinstance(law, ScalarTarget):
        rows = np.concatenate([kept.values, data.values[_suspects(data.values, law)]])
    else:
        rows = run.rng("files").permutation(kept.values)
        own += _impossible(data, run)
    if invariants := [claim for claim in claims if isinstance(claim, AlwaysClaim)]:
        *_, last = _stored_looks(data, data.values, invariants, run)
        own += [tally for tally in last.tallies if isinstance(tally, Violations)]
    for look in _stored_looks(data, rows, claims, run):
        own_parts = _of_parts(kept, look, run)
        yield _with(look, [*own, *own_parts], without=(*OF_ORDER, Impossible, Violations))


def _table_looks(data: Data, claims: Sequence[Claim], run: Run) -> Iterator[Look]:
    target, is_law = data.target, [type(claim) for claim in claims] == [Law]
    if is_law and isinstance(target, ScalarTarget | Finite):
        if isinstance(target, ScalarTarget):
            data, intake = printing.scalar_rounding(data, target)
            tallies = counts.scalar_tallies(data, target, run)
        else:
            data, intake = printing.vector_rounding(data, target, run.rng("printing"))
            tallies = counts.finite_tallies(data, data.target, run)
        yield Look(
            data.n, 1.0, [*tallies, replace(intake, unseen=counts.UNSEEN), *summed_in(target)]
        )
        return
    draws = counts.some_draws(data.values, data.counts, MAX_FROM_COUNTS, run.rng("table"))
    if len(draws) < data.n:
        remark = f"Of its {data.n:,} draws, {len(draws):,} are taken at random and judged."
        data = replace(data, remarks=[*data.remarks, remark])
    impossible = _impossible(data, run)
    for look in _stored_looks(data, draws, claims, run, counts.UNSEEN):
        yield _with(look, impossible, without=(*OF_ORDER, Impossible))


def _stored_looks(
    data: Data, rows: Array, claims: Sequence[Claim], run: Run, unseen: str = ""
) -> Iterator[Look]:
    """The looks at these rows, with what was read of `data` beside what the claims allowed for."""
    formats = data.formats or [data.format()] * (data.format() != EXACT)
    source = Stored(
        Block(
            rows, origin="array", names=data.columns, formats=formats, log_weights=data.log_weights
        )
    )
    for look in loop.looks(source, claims, run.with_draws(len(rows))):
        found = next((t for t in look.tallies if isinstance(t, Intake)), Intake.of(data))
        intake = replace(
            Intake.of(data, found.formats, found.coarse), unseen=unseen or found.unseen
        )
        yield _with(look, [intake], without=(Intake,))


def _of_parts(data: Data, look: Look, run: Run) -> Sequence[object]:
    """Each chain or file against a scalar law, or else against the others."""
    counted = next((t for t in look.tallies if isinstance(t, Counts) and not t.label), None)
    if counted and isinstance(law_in(data.target), ScalarTarget):
        return chains.against_target(data, counted.cells)
    return chains.against_each_other(data, run.rng("files", 1))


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


def _impossible(data: Data, run: Run) -> list[Impossible]:
    """Among all the rows, where only some of them are judged otherwise."""
    if (law := law_in(data.target)) is None:
        return []
    *_, last = _stored_looks(data, data.values, [Law(law)], run)
    return [tally for tally in last.tallies if isinstance(tally, Impossible)]


def _with(look: Look, own: Sequence[object], without: tuple[type, ...] = ()) -> Look:
    kept = [tally for tally in look.tallies if not isinstance(tally, without)]
    return replace(look, tallies=[*kept, *own])
