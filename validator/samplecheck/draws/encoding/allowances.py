"""How far apart two values of a column may be, and still count as the same."""

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws.columns import Schema, columns
from samplecheck.draws.floats import FLOAT32, FLOAT64, FloatType, significant_bits

RESIDUE_BITS = 12  # what is left when nearly equal numbers are subtracted
CONSTANT = 1e-6  # how far a constant may stray when it comes out of a longer calculation
RESOLVED = 6  # a column's spread must be so many times its rounding


def fit_schema(
    names: list[str],
    samples: list[Floats],
    pilot: Array,
    types: dict[FloatType, Bools],
    stored: FloatType,
) -> Schema:
    """`samples` are columns that were rounded to their `types`; `pilot` is the first as it came."""
    samples = [np.where(np.isfinite(x), x, 0.0) for x in samples]
    ordered = np.sort(samples[0], axis=1)
    largest = abs(ordered[:, [0, -1]]).max(axis=1)
    absolute, relative = _allowances(ordered, largest, types)
    is_constant = _is_constant(pilot)
    absolute = np.where(is_constant, np.maximum(absolute, CONSTANT * largest), absolute)
    noise, is_unclear = _noise(samples, largest, relative, pilot)
    # Floats near the end of their bits are whole whatever they stand for.
    limit = 2.0 ** (stored.bits - (0 if pilot.dtype.kind in "biuO" else 2))
    whole = np.all([((x == np.rint(x)) & (abs(x) <= limit)).all(axis=1) for x in samples], axis=0)
    whole &= (noise == 0) & (largest > 0)
    is_blurred = _is_blurred(ordered, absolute, relative) & ~whole & (noise == 0)
    is_blurred &= ~(is_constant & _is_plainly_one_value(ordered))
    causes = [
        (is_blurred, "varies by little more than its rounding: use a wider type, or centre it."),
        (is_unclear, "is so small beside the other entries that it was taken for 0."),
    ]
    return Schema(
        names,
        np.where(whole, absolute.clip(1e-9, 0.01), np.maximum(absolute, noise)),
        np.where(whole, Schema.exact("").relative, relative),
        whole,
        doubts=tuple(f"{_listed(names, chosen)} {why}" for chosen, why in causes if chosen.any()),
    )


def _quantile(ordered: Floats, level: float) -> Floats:
    return ordered[:, int(level * (ordered.shape[1] - 1))]


def _allowances(
    ordered: Floats, largest: Floats, types: dict[FloatType, Bools]
) -> tuple[Floats, Floats]:
    relative, absolute = np.full(len(ordered), FLOAT64.relative), np.full(len(ordered), 1e-300)
    for kind, chosen in types.items():
        relative[chosen], absolute[chosen] = kind.relative, kind.tiny * min(1, 1e6 * kind.eps)
    if len(ordered) > 1 or len(np.unique(ordered)) < ordered.shape[1] / 8:
        # A small value may be the difference of usual ones, as 0 is of 3 × 0.1 and 0.3.
        usual = np.maximum(abs(_quantile(ordered, 0.05)), abs(_quantile(ordered, 0.95)))
        absolute = np.maximum(absolute, relative * np.where(usual > 0, usual, largest))
    return absolute, relative


def _is_constant(pilot: Array) -> Bools:
    """In its own type, before any rounding to a narrower one."""
    if pilot.dtype.kind in "biuO":
        return np.asarray((pilot == pilot[0]).reshape(len(pilot), -1).all(axis=0))
    x = columns(pilot)
    slack = 8 * min(FloatType.of(pilot.dtype).eps, FLOAT32.eps) * abs(x).max(axis=1)
    return np.asarray(np.ptp(x, axis=1) <= slack)


def _is_plainly_one_value(ordered: Floats) -> Bools:
    """Neighbouring floats stand for one value if that is a round number. Else they may be a law."""
    low, high = ordered[:, 0], ordered[:, -1]
    nearest = np.array([float(f"{value:.4g}") for value in low])
    return np.asarray((low == high) | (abs(nearest - low) <= 2 * (high - low)))


def _is_blurred(ordered: Floats, absolute: Floats, relative: Floats) -> Bools:
    """An atom does not count as blurred, if its column has other values far from it."""
    blur = np.maximum(absolute, relative * abs(_quantile(ordered, 0.5)))
    spread = (_quantile(ordered, 0.84) - _quantile(ordered, 0.16)) / 2
    return np.asarray((spread < RESOLVED * blur) & (np.ptp(ordered, axis=1) < 100 * blur))


def _noise(
    samples: list[Floats], largest: Floats, relative: Floats, pilot: Array
) -> tuple[Floats, Bools]:
    """The allowance for columns that stand for 0, and which of them might be more than that.

    What subtraction leaves has few bits. Other tiny values may be a quantity in small units.
    """
    sizes = np.max([abs(x).max(axis=1) for x in samples], axis=0)
    magnitude = float(np.median(abs(samples[0]).max(axis=0)))
    limit = relative.clip(max=FLOAT32.relative) * magnitude
    noise, is_unclear = np.zeros(len(sizes)), np.zeros(len(sizes), bool)
    for k in np.flatnonzero((largest <= limit) & (sizes <= CONSTANT * magnitude)):
        values = np.concatenate([x[k] for x in samples])
        if (values == np.rint(values)).all():
            continue
        is_residue = sizes[k] <= limit[k] and significant_bits(values).max() <= RESIDUE_BITS
        is_residue &= relative[k] <= FLOAT32.relative and values.min() < 0 < values.max()
        is_residue &= 0 in values and sizes[k] > limit[k] / 2**RESIDUE_BITS
        is_part = pilot.dtype.kind == "c" and sizes[k] <= relative[k] * sizes[k ^ 1]
        if is_residue or is_part or largest[k] == 0 or pilot.ndim > 2:
            noise[k], is_unclear[k] = CONSTANT * magnitude, not (is_residue or is_part)
    unused = sizes == 0  # a later draw may hold a residue
    noise[unused] = relative[unused] * min(largest[largest > 0], default=0)
    return noise, is_unclear


def _listed(names: list[str], chosen: Bools) -> str:
    first, count = names[int(chosen.argmax())], int(chosen.sum())
    return f"Not tested in full: {first}" + (f", like {count - 1:,} more," if count > 1 else "")
