"""Arrays of numbers. Each column has its own scale and its own precision."""

from dataclasses import replace

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws.columns import Schema, columns, coordinate_names, flat_rows
from samplecheck.draws.encoding.allowances import fit_schema
from samplecheck.draws.encoding.base import Encoder
from samplecheck.draws.floats import FLOAT32, FLOAT64, FloatType, origin

FAR = 2**40  # whole numbers beyond this are counted from their median, so that floats hold them
EXTREME = 2.0**200  # columns beyond this, or below its inverse, are rescaled
# No histogram sees the low digits of integers over a wide range. Their remainders show them.
WIDE, MAX_WIDE, MODULUS = 512, 16, 240


class Numbers(Encoder):
    """Rounds all samples to the narrowest of their float types, and keeps integers exact.

    The first `size` columns are the entries of the array. Any others are remainders.
    """

    def __init__(self, samples: list[Array], name: str = "") -> None:
        self.name, self.shape, self._dtype = name, samples[0].shape[1:], samples[0].dtype
        self.is_complex = any(sample.dtype.kind == "c" for sample in samples)
        self.is_integer = all(sample.dtype.kind in "biuO" for sample in samples)
        samples = [self._typed(sample) for sample in samples if len(sample)]
        names, pilot = coordinate_names(samples[0], name), columns(samples[0])
        self.size, stored = len(names), min(FloatType.of(sample.dtype) for sample in samples)
        self._types, notes = _types(samples, names)
        self._offsets = _offsets(samples[0], pilot) if self.is_integer else None
        self._scales = _scales(pilot)
        self._wide = np.zeros(0, int)
        if self.is_integer:
            schema = Schema.exact(*self._named(names))
        else:
            encoded = list(map(self, samples))
            schema = fit_schema(self._named(names), encoded, samples[0], self._types, stored)
        if self._dtype.kind in "iuO":
            self._wide = np.flatnonzero(schema.whole & (np.ptp(pilot, axis=1) > WIDE))[:MAX_WIDE]
        digits = Schema.exact(*(f"{names[k]} modulo {MODULUS}" for k in self._wide))
        self.schema = Schema.joined([replace(schema, notes=tuple(notes[:1])), digits])

    def __call__(self, values: Array) -> Floats:
        values = self._typed(values)
        x = self._entries(values)
        if not len(self._wide):
            return x
        wide = flat_rows(values)[:, self._wide]
        return np.vstack([x, columns((wide if wide.itemsize > 1 else wide.astype(int)) % MODULUS)])

    @property
    def arrays(self) -> list[tuple[int, "Numbers"]]:
        return [(0, self)]

    def shaped(self, x: Floats) -> Array:
        """Encoded columns in the shape of the draws."""
        rows = np.ascontiguousarray(x[: self.size].T)
        return (rows.view(complex) if self.is_complex else rows).reshape(len(rows), *self.shape)

    def decoded(self, x: Floats) -> Array:
        """The draws again, as a target's own functions take them."""
        x = x[: self.size] if self._scales is None else x[: self.size] / self._scales[:, None]
        if not self.is_integer:
            return self.shaped(x)
        if self._offsets is None:
            return self.shaped(x).astype(self._dtype)
        whole = np.frompyfunc(int, 1, 1)(self.shaped(x))  # signed: some lie below their offset
        return (whole + self._offsets.reshape(self.shape)).astype(self._dtype)

    def _entries(self, values: Array) -> Floats:
        if self._offsets is not None:
            return columns(flat_rows(values).astype(object) - self._offsets)
        x, stored = columns(values), FloatType.of(values.dtype)
        for kind, chosen in self._types.items():
            if kind != stored:
                x = np.where(chosen[:, None], kind.rounded(x), x)
        return x if self._scales is None else x * self._scales[:, None]

    def _typed(self, values: Array) -> Array:
        return values.astype(complex) if self.is_complex and values.dtype.kind != "c" else values

    def _named(self, names: list[str]) -> list[str]:
        if self._offsets is not None:
            shifts = zip(names, self._offsets, strict=True)
            return [f"{name} less {offset}" if offset else name for name, offset in shifts]
        if self._scales is not None:
            scales = zip(names, self._scales, strict=True)
            return [f"{name} × {scale:g}" if scale != 1 else name for name, scale in scales]
        return names


def _offsets(pilot: Array, x: Floats) -> Array | None:
    is_far = abs(x).min(axis=1) > np.maximum(FAR, np.ptp(x, axis=1))
    if not is_far.any():
        return None
    medians = np.sort(flat_rows(pilot), axis=0)[len(pilot) // 2].astype(object)
    return np.where(is_far, medians, 0)


def _scales(x: Floats) -> Floats | None:
    """Powers of ten that bring extreme columns to where their squares are floats."""
    size = np.where(np.isfinite(x), abs(x), 0)
    largest = size.max(axis=1)
    is_extreme = ((size > EXTREME).mean(axis=1) > 0.5) | ((largest > 0) & (largest < 1 / EXTREME))
    if not is_extreme.any():
        return None
    return 10.0 ** -np.log10(np.where(is_extreme, largest, 1)).round().clip(-300, 300)


def _types(samples: list[Array], names: list[str]) -> tuple[dict[FloatType, Bools], list[str]]:
    """The columns of each type below float64, and notes where only their values show it."""
    stored = min(FloatType.of(sample.dtype) for sample in samples)
    pilot, *others = map(flat_rows, samples)
    types, notes = [stored] * len(names), []
    is_suspect = np.any([_may_be_narrower(x, stored) for x in (pilot, *others)], axis=0)
    for k in np.flatnonzero(is_suspect) if pilot.dtype.kind == "f" else ():
        ours = min([origin(x[:, k], _atoms(pilot[:, k])) for x in others], default=FLOAT64)
        theirs = origin(pilot[:, k], next((_atoms(x[:, k]) for x in others), None))
        types[k] = min(stored, ours, theirs)
        if ours < min(theirs, stored):
            notes.append(f"All values of {names[k]} fit in {ours.name}, and were judged as such.")
    # A column of few values shows nothing by itself, but may fit the type that the others show.
    if (narrowest := min(types)) < stored and any(map(narrowest.holds, (pilot, *others))):
        types = [narrowest] * len(types)
    chosen = {kind: np.array([t == kind for t in types]) for kind in sorted({*types} - {FLOAT64})}
    return chosen, notes


def _may_be_narrower(rows: Array, stored: FloatType) -> Bools:
    """A quick look at the last bits, since there may be thousands of columns."""
    if rows.dtype.kind != "f" or stored < FLOAT32:
        return np.zeros(rows.shape[1], bool)
    spare = 2 ** (29 if stored > FLOAT32 else 42) - 1
    return np.asarray(~(rows[:16].astype(float).view(np.int64) & spare).any(axis=0))


def _atoms(values: Array) -> Floats | None:
    distinct, counts = np.unique(values.astype(float), return_counts=True)
    return distinct[counts > 1] if (counts > 1).any() else None
