"""Allows for the decimals that the draws of an array, a file or a program were rounded to."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.batteries.files.tallies import Intake
from samplecheck.batteries.vectors.views.plans import RoundedJoint
from samplecheck.draws import FloatType, as_rows, draw_size, passes_nearby, unboxed_rows
from samplecheck.draws.columns import leaf_columns
from samplecheck.draws.floats import origin
from samplecheck.draws.formats import EXACT, Format
from samplecheck.draws.records import fields
from samplecheck.errors import UsageError
from samplecheck.kinds import Data, Rng
from samplecheck.targets import Distribution, Finite, Joint, Reference, ScalarTarget, resolve

# Of a continuous law, fewer distinct values show too little. For a scalar law, cells say more.
MIN_DISTINCT, MIN_SCALAR_DISTINCT = 8, 3
MAX_MOVED = 1 / 20  # of the range of a table
SAMPLED, SAMPLED_NUMBERS = 2**12, 2**19
MAX_OWN_FORMATS = 256  # more columns than this share one format
# A printed step is lost in so small a part of a column's spread: always, and as in float32.
NEGLIGIBLE, TOLERABLE = 1e-9, 5e-5
UNSEEN = "Rounding takes draws off the target's support, so a rare impossible one goes unseen."


def with_formats(data: Data) -> Data:
    """The data, with the format of each column as its text or its values show it.

    An array thus gets the verdict of a file, and 170.0 that of 170.
    """
    rows = _tabular(data.values)
    columns = leaf_columns(rows) if len(rows) else []
    if data.formats and len(data.formats) != len(columns):
        return data
    if len(columns) > MAX_OWN_FORMATS and not rows.dtype.names:
        shown = [Format.of(_flat(rows[:SAMPLED]).ravel())] * len(columns)
    else:
        shown = list(map(Format.of, columns))
    formats = [Format.coarsest([data.format(k), own]) for k, own in enumerate(shown)]
    return replace(data, formats=formats)


def scalar_rounding(data: Data, target: ScalarTarget) -> tuple[Data, Intake]:
    """The draws with just the rounding that their target calls for."""
    decimals, digits = data.format() if target.integer else with_formats(data).format()
    data = replace(data, decimals=decimals, digits=digits, formats=())
    if target.integer:
        data = _as_whole_numbers(data)
    elif target.discrete and _prints_atoms_exactly(data, target):
        data = replace(data, decimals=None, digits=None)
    coarse = data.format() != EXACT and not target.integer and _is_too_coarse(data, target)
    return data, Intake.of(data, [data.format()], coarse)


def _is_too_coarse(data: Data, target: ScalarTarget) -> bool:
    """Whether printing leaves so little of the target that quite another would look the same."""
    if not target.discrete:
        return has_few_distinct(data.values, MIN_SCALAR_DISTINCT)
    atoms = np.concatenate(target.pieces(False)).astype(float)
    return _moves_atoms(atoms[np.isfinite(atoms)], data.format())


def _moves_atoms(atoms: Floats, format: Format) -> bool:
    moved = abs(format.rounded(atoms) - atoms)
    return bool(moved.max() > MAX_MOVED * (np.ptp(atoms) or abs(atoms).max()))


def _as_whole_numbers(data: Data) -> Data:
    """Most formats print whole numbers exactly. Those that lost low digits count as floats."""
    decimals = data.decimals if data.decimals is not None and data.decimals < 0 else None
    is_cut = data.digits is not None and np.any(np.abs(data.values) >= 10.0**data.digits)
    if decimals is None and not is_cut:
        return replace(data, decimals=None, digits=None)
    return replace(data, values=data.values.astype(float), decimals=decimals)


def _prints_atoms_exactly(data: Data, target: ScalarTarget) -> bool:
    """Then nothing was rounded: 0.1 is the atom 0.1, and not all that lies from 0.05 to 0.15."""
    atoms = np.concatenate(target.pieces(False)).astype(float)
    atoms = atoms[np.isfinite(atoms) & (atoms != 0)]
    steps = data.format().step(np.abs(atoms))
    if not steps.all():
        return False
    return bool(np.allclose(atoms, np.rint(atoms / steps) * steps, rtol=4e-16, atol=0))


def has_few_distinct(values: Array, limit: int = MIN_DISTINCT) -> bool:
    spread = values[:: max(1, len(values) // SAMPLED)]
    return len(np.unique(spread)) < min(limit, len(spread) / 2)


def vector_rounding(data: Data, target: Distribution, rng: Rng) -> tuple[Data, Intake]:
    """The draws, with a target whose exact draws are rounded as they were."""
    data, intake = replace(data, target=target), Intake.of(data)
    shown = with_formats(data).formats
    if all(format == EXACT for format in shown) or getattr(target, "discrete", False):
        return data, intake
    if not target.can_sample:
        return _without_exact_draws(data, shown, intake)
    rows = _tabular(data.values)
    size = min(SAMPLED, max(SAMPLED_NUMBERS // draw_size(rows), 64), max(len(rows), 256))
    exact = _tabular(target.sample(rng, size))
    if len(typical := _matched(exact, rows)) != len(shown):
        return data, intake
    # Whole numbers that are all multiples of 10 are no sign of printing, if the target's are whole.
    given = data.formats or [EXACT] * len(shown)
    formats = [given[k] if _is_whole(x) else shown[k] for k, x in enumerate(typical)]
    formats = _telling(formats, typical, rows, NEGLIGIBLE)
    if all(format == EXACT for format in formats):
        return data, intake
    is_coarse = any(map(_is_lost, typical, formats))
    intake = replace(intake, formats=formats, coarse=is_coarse)
    printed = partial(_printed, target, rows[:1], formats, _turns(target, rows))
    if isinstance(target, Finite):
        if exact.dtype.kind not in "iuf" or exact.ndim != 2:
            return data, Intake.of(data)
        return replace(data, target=_printed_table(target, printed(target.rows))), intake
    rounded = Reference(lambda rng, n: printed(target.sample(rng, n)), str(target))
    if not isinstance(target, Joint) or exact.dtype.kind not in "iuf":
        return replace(data, target=rounded), intake
    support = partial(_may_be_inside, target, formats, np.median(exact, axis=0).ravel())
    is_kept = bool(support(printed(exact)).all())
    joint = _joint(target, formats, sample=rounded.sample, support=support if is_kept else None)
    return replace(data, target=joint), intake if is_kept else replace(intake, unseen=UNSEEN)


def _without_exact_draws(
    data: Data, shown: Sequence[Format], intake: Intake
) -> tuple[Data, Intake]:
    """Marginals can be rounded. A density can take only draws that are about as fine as float32."""
    target, rows = data.target, data.values
    if rows.dtype.kind not in "iufc":
        return data, intake
    typical = list(map(_unrounded, leaf_columns(rows[:SAMPLED]), shown))
    if len(target.marginals) == len(shown) and not (target.conditionals or target.has_logdensity):
        laws = [None if law is None else resolve(law) for law in target.marginals]
        are_whole = [getattr(law, "integer", True) for law in laws]
        formats = [EXACT if is_whole else f for is_whole, f in zip(are_whole, shown, strict=True)]
        support = partial(_may_be_inside, target, shown, np.median(typical, axis=1))
        joint = _joint(target, formats, support=support)
        return replace(data, target=joint), replace(intake, formats=formats)
    formats = _telling(shown, typical, rows, NEGLIGIBLE)
    if all(format == EXACT for format in formats):
        return data, intake
    if coarse := [str(f) for f in _telling(shown, typical, rows, TOLERABLE) if f != EXACT]:
        raise UsageError(
            f"The draws are rounded to {coarse[0]}, which can be allowed for only where the "
            "target has exact draws. Keep all their digits: print them in full, as %.17g does."
        )
    single = np.complex64 if rows.dtype.kind == "c" else np.float32
    return replace(data, values=rows.astype(single)), replace(intake, formats=formats)


def _joint(target: Joint, formats: Sequence[Format], **known: Any) -> Joint:
    joint = RoundedJoint(marginals=target.marginals, rule=target.rule, name=str(target), **known)
    joint.formats, joint.unrounded = formats, target
    return joint


def _may_be_inside(target: Joint, formats: Sequence[Format], centre: Array, rows: Array) -> Bools:
    """Whether each row, or one within a printed step of it, is possible.

    No step lands on a simplex or a sphere, so those are told how coarse the rows are.
    """
    x = _flat(rows).astype(float)
    steps = np.transpose([f.step(abs(c)) for c, f in zip(x.T, formats, strict=True)])
    sizes = abs(x).max(axis=1, keepdims=True).clip(min=steps.max(axis=1, keepdims=True))
    eps = max(np.median(np.nan_to_num(steps / sizes).max(axis=1)), FloatType.of(rows.dtype).eps)

    def contains(near: Floats) -> Bools:
        return target.contains(target.folded(near.reshape(-1, *rows.shape[1:])), float(eps))

    return passes_nearby(contains, x, steps, centre)


def _unrounded(column: Array, format: Format) -> Floats:
    """Some draws as they may have been before they were printed. Whole numbers are as they were."""
    x = column.astype(float)
    return x if _is_whole(x) else x + format.step(abs(x)) / 3


def _is_whole(column: Array) -> bool:
    return column.dtype.kind != "f" or bool((column == np.rint(column)).all())


def _is_lost(column: Array, format: Format) -> bool:
    """Whether printing leaves so little of a column that quite another would look the same."""
    if format == EXACT or not len(x := column[np.isfinite(column)].astype(float)):
        return False
    return (
        _moves_atoms(x, format) if has_few_distinct(x) else has_few_distinct(format.rounded(x), 4)
    )


def _flat(rows: Array) -> Array:
    """A column for each printed number. A complex one is two."""
    flat = np.ascontiguousarray(rows).reshape(len(rows), -1)
    return flat.view(flat.real.dtype) if flat.dtype.kind == "c" else flat


def _tabular(rows: Array) -> Array:
    """Rows of numbers as an array, and records that all have the same fields as a table."""
    if rows.dtype != object or rows.ndim != 1 or not len(rows) or fields(rows[0]) is None:
        return unboxed_rows(rows)
    records = [fields(row) or {} for row in rows]
    if not records[0] or any(record.keys() != records[0].keys() for record in records):
        return rows
    return as_rows({key: [record[key] for record in records] for key in records[0]})


def _matched(exact: Array, like: Array) -> list[Array]:
    """Views of the columns of exact draws, in the order of those of `like`."""
    names = like.dtype.names
    if names and set(names) == set(exact.dtype.names or ()):
        return [column for name in names for column in _matched(exact[name], like[name])]
    if exact.dtype.names:
        return [
            column for name in exact.dtype.names for column in _matched(exact[name], exact[name])
        ]
    parts = (exact.real, exact.imag) if exact.dtype.kind == "c" else (exact,)
    return [part[:, *index] for index in np.ndindex(exact.shape[1:]) for part in parts]


def _telling(
    formats: Sequence[Format], typical: Sequence[Array], rows: Array, part: float
) -> list[Format]:
    """Each column's format, or none where it moves typical values by less than a `part`."""
    found = []
    for format, column, own in zip(formats, typical, leaf_columns(rows[:SAMPLED]), strict=True):
        if format == EXACT or column.dtype.kind not in "iuf":
            found.append(EXACT)
            continue
        x = column[np.isfinite(column)].astype(float) if np.isfinite(column).any() else np.zeros(1)
        rounded, (low, high) = format.rounded(x), np.quantile(x, [0.16, 0.84])
        kind = origin(own, np.unique(x) if has_few_distinct(x) else None)
        limit = np.maximum(part * (high - low), kind.step(x) / 2)
        underflows = ((rounded == 0) & (x != 0)).mean() > 0.001
        found.append(
            format if np.quantile(abs(rounded - x) - limit, 0.9) > 0 or underflows else EXACT
        )
    return found


def _printed(
    target: Distribution,
    like: Array,
    formats: Sequence[Format],
    turns: Sequence[float | None],
    rows: Array,
) -> Array:
    """Exact draws, rounded as the draws in `like` were."""
    rows = _tabular(rows)
    rows = rows.copy() if rows.dtype.names else np.array(rows, np.result_type(rows, float))
    for column, format, start in zip(_matched(rows, like), formats, turns, strict=True):
        if format != EXACT:
            x = column if start is None else (column - start) % (2 * np.pi) + start
            column[:] = format.rounded(x.astype(float))
    return target.folded(rows)


def _turns(target: Distribution, rows: Array) -> list[float | None]:
    """Where the turn starts in which each column was rounded, if it is not the target's own."""
    given = leaf_columns(rows := rows[:SAMPLED])
    folded = leaf_columns(target.folded(rows)) if target.has_angles else []
    starts = [
        (0.0 if x.min() >= 0 else -np.pi) if (x != moved).mean() > 0.02 else None
        for x, moved in zip(given, folded, strict=False)
    ]
    return starts or [None] * len(given)


def _printed_table(target: Finite, rows: Array) -> Finite:
    weights: dict[object, float] = {}
    for row, weight in zip(rows.tolist(), target.probabilities, strict=True):
        weights[tuple(row)] = weights.get(tuple(row), 0.0) + float(weight)
    return Finite(weights)
