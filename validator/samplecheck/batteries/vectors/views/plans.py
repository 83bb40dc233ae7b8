"""Which views to take, for each kind of target."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.batteries.vectors.tallies.events import Frequencies
from samplecheck.batteries.vectors.tallies.extremes import Extremes
from samplecheck.batteries.vectors.tallies.order import digests
from samplecheck.batteries.vectors.views import numeric
from samplecheck.batteries.vectors.views.orders import permutations_plan
from samplecheck.batteries.vectors.views.pilot import HUGE, PilotSummary
from samplecheck.batteries.vectors.views.sets import Plan, TransformedViews, ViewSet, counts, single
from samplecheck.draws import (
    NUMERIC,
    Encoding,
    Rounding,
    columns,
    coordinate_names,
    draw_size,
    shaped,
    unboxed_rows,
    unnamed,
)
from samplecheck.draws.columns import flat_rows
from samplecheck.draws.formats import Format
from samplecheck.draws.rows import numbers_in
from samplecheck.errors import UsageError
from samplecheck.targets import Distribution, Finite, Joint, Permutations, ScalarTarget, Target

MAX_KNOWN = 4  # coordinates get the dearer one-sample tallies up to this dimension
MAX_INDEPENDENT = 64  # and up to this one, where the marginals are the whole claim
MAX_NUMBERS = 2**16  # in one draw


class RoundedJoint(Joint):
    """The law `unrounded` with its coordinates rounded to `formats`. It keeps the old marginals."""

    unrounded: Joint
    formats: Sequence[Format]

    def folded(self, rows: Array) -> Array:
        return self.unrounded.folded(rows)


def plan_for(target: Distribution, first: Array, rng: np.random.Generator, most: int) -> Plan:
    """The `first` draws show how much rounding there is to allow for, and choose nothing else."""
    if isinstance(target, ScalarTarget):
        return Plan((), _everything, [TransformedViews([single(Counts(target, most))])])
    if isinstance(target, Permutations):
        return permutations_plan(target, rng, most)
    if isinstance(target, Finite):
        return _finite(target, rng, most)
    if isinstance(target, Joint):
        return _joint(target, first, rng, most)
    return _reference(target, first, rng, most)


def _everything(draws: Array) -> Bools:
    return np.ones(len(draws), bool)


def _pilot(target: Distribution, rng: np.random.Generator, most: int) -> Array:
    """Exact draws that choose the views. A short run, as of a slow reference, gets few."""
    few = target.sample(rng, 2)
    size = draw_size(target.sample(rng, 32)) if few.dtype.hasobject else numbers_in(few[:1])
    if not 0 < size <= MAX_NUMBERS:
        raise UsageError(f"a draw must hold 1 to {MAX_NUMBERS:,} numbers, not {size:,}")
    rows = 2**15 if size == 1 else max(256, min(2**13, 2**19 // size))
    return target.sample(rng, min(rows, max(32, most // 2 if most < 2**13 else most)))


def _finite(target: Finite, rng: np.random.Generator, most: int) -> Plan:
    tallies: list[object] = [
        Frequencies(target.probabilities, lambda k: f"are {target.members[k]!r}")
    ]
    if len(target.members) > 1:
        numbered = dict(enumerate(target.probabilities.tolist()))
        tallies.append(counts(numbered, most, f"members of {target}, numbered from 0"))
    transformed = [
        TransformedViews([ViewSet(tallies, lambda draws: [target.index(draws)] * len(tallies))])
    ]
    if target.rows.dtype.kind in NUMERIC and target.rows.ndim > 1 and len(target.members) > 256:
        summary = PilotSummary(_pilot(target, rng, most))
        group = _compared(target, summary, numeric.vector_views(summary, rng))
        members = np.ascontiguousarray(summary.encoded(target.rows))
        transformed.append(replace(group, transform=lambda _, draws: members[target.index(draws)]))
    shape = None if target.rows.dtype == object else target.rows.shape[1:]
    return Plan(shape, lambda draws: target.index(draws) >= 0, transformed, f"one of {target}")


def _reference(target: Distribution, first: Array, rng: np.random.Generator, most: int) -> Plan:
    pilot = unboxed_rows(_pilot(target, rng, most))
    if pilot.dtype.kind in NUMERIC:
        summary = _summary(pilot, first)
    else:
        summary = PilotSummary(pilot, Encoding.fit(pilot, first))
    _without_nan(target, summary.pilot)
    if len(summary.names) <= 1024:  # longer draws make the comparison dear
        _require_fresh(target, summary, rng, min(128, max(16, most // 16)))
    paired = numeric.vector_views(summary, rng) + numeric.whole_rows(summary, pilot)
    group = _compared(target, summary, paired + numeric.logdensity_views(target, summary, rng))
    doubts = summary.schema.doubts
    if pilot.dtype.kind in NUMERIC:
        return Plan(pilot.shape[1:], partial(_like, pilot), [group], _kind(pilot), doubts)
    group = replace(group, transform=lambda _, encoded: np.asfortranarray(encoded))
    possible = partial(_finite_columns, abs(summary.pilot).max(axis=0) > 1e11)
    return Plan(None, possible, [group], "made of finite numbers", doubts, summary.encoded)


def _summary(pilot: Array, first: Array) -> PilotSummary:
    """For a target of plain numbers. Draws of another type are impossible, and show nothing."""
    first = shaped(first, pilot.shape[1:])
    others = [first] if _like(pilot, first).any() else []
    return PilotSummary(pilot, Encoding.fit(pilot, *others))


def _compared(
    target: Distribution, summary: PilotSummary, paired: list[ViewSet]
) -> TransformedViews:
    def exact(rng: np.random.Generator, n: int) -> Floats:
        rows = target.sample(rng, n)
        encoded = summary.encoded(rows)
        return encoded if rows.dtype.kind in NUMERIC else _without_nan(target, encoded)

    return TransformedViews(
        paired=paired, exact=exact, transform=lambda _, draws: summary.encoded(draws)
    )


def _without_nan(target: Distribution, encoded: Floats) -> Floats:
    if np.isnan(encoded).any():
        raise UsageError(f"the {target} returned NaN, so it cannot serve as a target")
    return encoded


def _finite_columns(may_overflow: Bools, encoded: Floats) -> Bools:
    return np.asarray((np.isfinite(encoded) | (np.isinf(encoded) & may_overflow)).all(axis=1))


def _require_fresh(
    target: Distribution, summary: PilotSummary, rng: np.random.Generator, n: int
) -> None:
    """A reference that reseeds itself would get the subject accused."""
    first, second = (digests(summary.encoding(target.sample(rng, n))).tolist() for _ in range(2))
    # Two fresh samples agree by chance only if they hold few distinct values.
    counts = np.array(list(Counter(first).values()))
    if first == second and (counts * np.log(n / counts)).sum() > 25:
        raise UsageError(f"the {target} gives the same draws at each call: it must draw from rng")


def _kind(pilot: Array) -> str:
    numbers = {"c": "complex", "f": "real"}.get(pilot.dtype.kind, "whole")
    return f"made of finite {numbers} numbers"


def _like(pilot: Array, draws: Array) -> Bools:
    """What the type of exact draws rules out: NaN, fractions, and infinity unless it is near."""
    if draws.dtype.kind not in NUMERIC or (draws.dtype.kind == "c") != (pilot.dtype.kind == "c"):
        return ~_everything(draws)
    if draws.dtype.kind in "biu":
        return _everything(draws)
    possible = np.isfinite(draws)
    if not possible.all() and abs(columns(pilot)).max() > min(
        HUGE, np.finfo(draws.dtype).max ** 0.3
    ):
        possible = ~np.isnan(draws)
    if pilot.dtype.kind in "biu":
        possible &= draws == np.round(draws)
    if possible.all():  # much faster than looking row by row
        return _everything(draws)
    return np.asarray(possible.reshape(len(draws), -1).all(axis=1))


def _joint(target: Joint, first: Array, rng: np.random.Generator, most: int) -> Plan:
    doubts: tuple[str, ...] = ()
    transformed, pilot = [], np.zeros((1, *(target.shape or ())))
    rounded = target if isinstance(target, RoundedJoint) else None
    is_independent = (rounded.unrounded if rounded else target).independent
    most_known = MAX_INDEPENDENT if is_independent else MAX_KNOWN
    few = len(target.marginals) <= most_known or not target.can_sample
    known = {k: law for k, law in enumerate(target.marginals) if law is not None and few}
    if target.can_sample:
        summary = _summary(pilot := unnamed(_pilot(target, rng, most)), first)
        paired = [] if target.conditionals else numeric.vector_views(summary, rng, skip=known)
        paired += [] if target.conditionals else numeric.whole_rows(summary, pilot)
        paired += numeric.logdensity_views(target, summary, rng)
        transformed += [_compared(target, summary, paired)] if paired else []
        doubts = summary.schema.doubts
        if target.has_logdensity and pilot.dtype.kind == "f" and (pilot == pilot[0]).all():
            doubts += ("Not tested in full: all exact draws round to one value. Centre them.",)
    formats = rounded.formats if rounded else ()
    if known:
        views = _marginals(known, coordinate_names(pilot), most, formats)
        transformed.append(TransformedViews([views]))
    elif any(law is not None for law in target.marginals):
        transformed.append(TransformedViews([_extremes(target.marginals, pilot, most, formats)]))
    if target.conditionals:
        transformed.append(_rosenblatt(target, rng, most))
    rule = ", and ".join(filter(None, [target.rule, _kind(pilot)]))
    possible = partial(_like, pilot)
    if not (target.independent and known):  # else each marginal's own cells judge the support
        possible = partial(_inside, target, Rounding.of(first), possible)
    return Plan(target.shape, possible, transformed, rule, doubts)


def _marginals(
    laws: Mapping[int, Target], names: Sequence[str], most: int, formats: Sequence[Format] = ()
) -> ViewSet:
    """Coordinates with the same law share one resolved target, and so its cells."""
    shared: dict[object, Target] = {}
    tallies, places = [], list(laws)
    for k, law in laws.items():
        key = law if isinstance(law, str) else id(law)
        tallies.append(counts(shared.get(key, law), most, names[k]))
        shared[key] = tallies[-1].target
        if formats:
            tallies[-1].format = formats[k]
    return ViewSet(tallies, lambda draws: draws.reshape(len(draws), -1).T[places].copy())


def _extremes(
    laws: Sequence[Target | None], pilot: Array, most: int, formats: Sequence[Format]
) -> ViewSet:
    given = {k: law for k, law in enumerate(laws) if law is not None}
    places, names = list(given), coordinate_names(pilot)
    chosen = places if len(places) < len(laws) else slice(None)

    def read(draws: Array) -> Array:
        return flat_rows(draws)[:, chosen]

    def counts_of(k: int) -> Counts:
        tally = counts(given[places[k]], most, names[places[k]])
        return Counts(tally.target, most, tally.label, formats[places[k]]) if formats else tally

    usual = np.array([read(pilot).min(axis=0), read(pilot).max(axis=0)], float)
    return single(Extremes(counts_of, usual), read)


def _inside(
    target: Joint, rounding: Rounding, numbers: Callable[[Array], Bools], draws: Array
) -> Bools:
    possible = numbers(draws)
    # Where infinity is possible at all, it is an overflow, about which the target knows nothing.
    asked = possible.copy()
    if draws.dtype.kind == "f" and np.isinf(draws).any():
        asked &= np.isfinite(draws).reshape(len(draws), -1).all(axis=1)
    if asked.any():
        sound = draws if asked.all() else draws[asked]
        inside = (contains := partial(target.contains, eps=rounding.eps))(sound)
        if not inside.all() and draws.dtype.kind == "f":
            inside[~inside] = rounding.allows(contains, sound[~inside], sound.mean(axis=0))
        possible[asked] = inside
    return possible


def _rosenblatt(target: Joint, rng: np.random.Generator, most: int) -> TransformedViews:
    d = len(target.conditionals)

    def exact(rng: np.random.Generator, n: int) -> Floats:
        return rng.random((n, d))

    summary = PilotSummary(exact(rng, max(256, min(2**13, 2**19 // d))))
    summary.names = [f"the conditional probability of {name}" for name in summary.names]
    known = dict.fromkeys(range(d if d <= MAX_KNOWN else 0), "uniform()")
    paired = numeric.vector_views(summary, rng, skip=known)
    return TransformedViews(
        [_marginals(known, summary.names, most)], paired, exact, partial(_uniforms, target)
    )


def _uniforms(target: Joint, rng: np.random.Generator, draws: Array) -> Floats:
    u = target.uniforms(draws, rng)
    return np.where(abs(u - 0.5) < 0.501, u.clip(0, 1), u)
