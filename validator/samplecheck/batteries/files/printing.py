"""Allows for the digits that draws were printed with, in a file or by a program."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from samplecheck.arrays import Array, Bools
from samplecheck.batteries.files.tallies import Intake
from samplecheck.draws import FloatType
from samplecheck.draws.columns import leaf_columns
from samplecheck.draws.formats import EXACT, Format
from samplecheck.errors import UsageError
from samplecheck.kinds import Data, Rng
from samplecheck.targets import Density, Distribution, Finite, Joint, Reference, ScalarTarget

# Of a continuous law, fewer distinct values show too little. For a scalar law, cells say more.
MIN_DISTINCT, MIN_SCALAR_DISTINCT = 8, 3
MAX_MOVED = 1 / 20  # of the range of a table
SAMPLED = 2**12
# A printed step is lost in so small a part of a column's spread: always, and as in float32.
NEGLIGIBLE, TOLERABLE = 1e-9, 5e-5
UNSEEN = "Rounding takes draws off the target's support, so a rare impossible one goes unseen."
NUDGES = 24


def with_formats(data: Data) -> Data:
    """The data, with the format of each column as its text or its values show it.

    An array thus gets the verdict of a file, and 170.0 that of 170.
    """
    columns = leaf_columns(data.values) if len(data.values) else []
    if data.formats and len(data.formats) != len(columns):
        return data
    formats = [Format.coarsest([data.format(k), Format.of(x)]) for k, x in enumerate(columns)]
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
    atoms = atoms[np.isfinite(atoms)]
    moved = abs(data.format().rounded(atoms) - atoms)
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
    """The draws, with a target whose exact draws are rounded as they were.

    A target that has no exact draws can only take draws that are about as fine as float32.
    """
    data, intake = replace(with_formats(data), target=target), Intake.of(data)
    if not data.formats or data.values.dtype.kind not in "iufc":
        return data, intake
    typical = _flat(target.sample(rng, SAMPLED)) if can_sample(target) else _unrounded(data)
    formats = _telling(data, typical, NEGLIGIBLE)
    if all(format == EXACT for format in formats):
        return data, intake
    if not can_sample(target):
        if coarse := [str(f) for f in _telling(data, typical, TOLERABLE) if f != EXACT]:
            raise UsageError(
                f"The draws are printed with {coarse[0]}, which can be allowed for only where the "
                "target has exact draws. Print them in full, as %.17g does."
            )
        single = np.complex64 if data.values.dtype.kind == "c" else np.float32
        return replace(data, values=data.values.astype(single)), replace(intake, formats=formats)
    rounded = _as_printed(target, formats)
    columns = zip(typical.T, _flat(rounded.sample(rng, SAMPLED)).T, strict=True)
    is_coarse = any(has_few_distinct(after) > has_few_distinct(before) for before, after in columns)
    intake = replace(intake, formats=formats, coarse=is_coarse)
    if isinstance(target, Joint) and data.values.dtype.kind != "c":
        support = partial(_may_be_inside, target, formats, np.median(typical, axis=0))
        if support(rounded.sample(rng, SAMPLED)).all():
            rounded = Joint(sample=rounded.sample, support=support, rule=target.rule)
        else:
            intake = replace(intake, unseen=UNSEEN)
    return replace(data, target=rounded), intake


def _may_be_inside(target: Joint, formats: Sequence[Format], centre: Array, rows: Array) -> Bools:
    """Whether each row, or one within a printed step of it, is possible.

    No step lands on a simplex or a sphere. Those allow for the float type of the rows, so the rows
    are marked as of a type that is as coarse as the printing.
    """
    x = _flat(rows).astype(float)
    steps = np.transpose([f.step(abs(c)) for c, f in zip(x.T, formats, strict=True)])
    sizes = abs(x).max(axis=1, keepdims=True).clip(min=steps.max(axis=1, keepdims=True))
    eps = max(
        float(np.median(np.nan_to_num(steps / sizes).max(axis=1))), FloatType.of(rows.dtype).eps
    )
    coarse = np.dtype(float, metadata={"float": FloatType(int(1 - np.log2(eps)), 11, "printed")})
    inside, rng = np.zeros(len(x), bool), np.random.default_rng(0)
    nudges = 0, np.sign(centre - x), 1, -1, *rng.uniform(-1, 1, (NUDGES, x.shape[1]))
    for nudge in nudges:
        moved = (x + nudge * steps)[~inside].reshape(-1, *rows.shape[1:])
        inside[~inside] = target.contains(moved.view(coarse))
        if inside.all():
            break
    return inside


def can_sample(target: Distribution) -> bool:
    return target.can_sample if isinstance(target, Joint) else not isinstance(target, Density)


def _unrounded(data: Data) -> Array:
    """Some draws as they may have been before they were printed. Whole numbers are as they were."""
    flat = _flat(data.values[:SAMPLED]).astype(float)
    for column, format in zip(flat.T, data.formats, strict=True):
        if (column != np.rint(column)).any():
            column += format.step(abs(column)) / 3
    return flat


def _flat(rows: Array) -> Array:
    """A column for each printed number. A complex one is two."""
    flat = np.ascontiguousarray(rows).reshape(len(rows), -1)
    return flat.view(flat.real.dtype) if flat.dtype.kind == "c" else flat


def _telling(data: Data, typical: Array, part: float) -> list[Format]:
    """Each column's format, or none where it moves typical values by less than a `part`."""
    if typical.dtype.kind not in "iuf" or typical.shape[1] != len(data.formats):
        return []
    eps, formats = FloatType.of(data.values.dtype).eps, []
    for k, column in enumerate(typical.T.astype(float)):
        column = column[np.isfinite(column)] if np.isfinite(column).any() else np.zeros(1)
        moved = abs(data.format(k).rounded(column) - column)
        low, high = np.quantile(column, [0.16, 0.84])
        limit = np.maximum(part * (high - low), 2 * eps * abs(column))
        formats.append(EXACT if np.quantile(moved - limit, 0.9) <= 0 else data.format(k))
    return formats


def _as_printed(target: Distribution, formats: Sequence[Format]) -> Distribution:
    def printed(rows: Array) -> Array:
        rows = np.array(rows, np.result_type(rows, float))
        for column, format in zip(_flat(rows).T, formats, strict=True):
            column[:] = format.rounded(column)
        return rows

    if isinstance(target, Finite):
        weights: dict[object, float] = {}
        for row, weight in zip(printed(target.rows).tolist(), target.probabilities, strict=True):
            weights[tuple(row)] = weights.get(tuple(row), 0.0) + float(weight)
        return Finite(weights)
    return Reference(lambda rng, n: printed(target.sample(rng, n)), str(target))
