"""How far apart two values of a column may be, and still count as the same."""

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws.columns import Schema, columns, flat_rows
from samplecheck.draws.floats import FLOAT32, FLOAT64, FloatType, significant_bits

RESIDUE_BITS = 12  # what is left when nearly equal numbers are subtracted
CONSTANT = 1e-6  # how far a constant may stray when it comes out of a longer calculation
RESOLVED = 4  # a column's spread must be so many times its rounding
NARROW = 1 / 4  # of the usual allowance, for a column that is a location plus a small term
MAX_ATOMS = 64
MIN_SMALL = 0.15  # the share of a column that is worth telling apart from 0


def fit_schema(
    names: list[str],
    samples: list[Floats],
    pilot: Array,
    types: dict[FloatType, Bools],
    stored: FloatType,
) -> Schema:
    """The allowance of each column, and doubts where it hides too much.

    `samples` are columns that were rounded to their `types`; `pilot` is the first as it came.
    """
    samples = [np.where(np.isfinite(x), x, 0.0) for x in samples]
    ordered = np.sort(samples[0], axis=1)
    largest = abs(ordered[:, [0, -1]]).max(axis=1)
    absolute, relative = _allowances(samples, ordered, largest, types)
    is_constant = _is_constant(pilot)
    absolute = np.where(is_constant, np.maximum(absolute, CONSTANT * largest), absolute)
    noise, is_unclear = _noise(samples, largest, relative, pilot)
    # Floats near the end of their bits are whole whatever they stand for.
    limit = 2.0 ** (stored.bits - (0 if pilot.dtype.kind in "biuO" else 2))
    whole = np.all([((x == np.rint(x)) & (abs(x) <= limit)).all(axis=1) for x in samples], axis=0)
    whole &= (noise == 0) & (largest > 0)
    is_blurred = _is_blurred(ordered, absolute, relative) & ~whole & (noise == 0)
    is_blurred &= ~(is_constant & _is_plainly_one_value(ordered))
    gaps = _gaps_between_atoms(samples, ordered, pilot, types)
    # Cells reach three allowances to each side of an atom, and must not take in the next.
    is_exact = ~whole & (noise == 0) & (gaps / 8 < np.maximum(absolute, relative * largest))
    absolute = np.where(is_exact, gaps / 8, absolute)
    relative, is_blurred = np.where(is_exact, 0, relative), is_blurred & np.isinf(gaps)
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
    samples: list[Floats], ordered: Floats, largest: Floats, types: dict[FloatType, Bools]
) -> tuple[Floats, Floats]:
    relative, absolute = np.full(len(ordered), FLOAT64.relative), np.full(len(ordered), 1e-300)
    for kind, chosen in types.items():
        relative[chosen], absolute[chosen] = kind.relative, kind.tiny * min(1, 1e6 * kind.eps)
    low, high = _quantile(ordered, 0.05), _quantile(ordered, 0.95)
    usual = np.maximum(abs(low), abs(high))
    relative *= np.where(high > low, (high - low) / usual.clip(1e-300), 1).clip(NARROW, 1)
    if len(ordered) > 1 or len(np.unique(ordered)) < ordered.shape[1] / 8:
        # A small value may be the difference of usual ones, as 0 is of 3 × 0.1 and 0.3.
        cancelled = relative * np.where(usual > 0, usual, largest)
        underflow = 16 * absolute * usual.clip(1)
        is_resolved = _resolves_small_values(samples, underflow, cancelled)
        absolute = np.where(is_resolved, underflow, np.maximum(absolute, cancelled))
    return absolute, relative


def _resolves_small_values(samples: list[Floats], underflow: Floats, small: Floats) -> Bools:
    """Which columns have many `small` values in all samples, none of which is a difference.

    So has a gamma law of small shape. Subtraction would leave zeros, or negative numbers. Shares of
    a whole are often found by subtraction, too seldom for that to show at once.
    """
    zeros = np.array([(x <= underflow[:, None]).mean(axis=1) for x in samples])
    shares = np.array([(x < small[:, None]).mean(axis=1) for x in samples]) - zeros
    is_positive = np.all([x.min(axis=1) >= 0 for x in samples], axis=0)
    few = 6 / min(x.shape[1] for x in samples)
    are_alike = zeros.max(axis=0) <= 2 * zeros.min(axis=0) + few
    totals = samples[0].sum(axis=0)
    if len(samples) < 2 or np.ptp(totals) <= 0.01 * abs(totals).max():
        return np.zeros(len(small), bool)
    return np.asarray(is_positive & are_alike & (shares > MIN_SMALL).all(axis=0))


def _gaps_between_atoms(
    samples: list[Floats], ordered: Floats, pilot: Array, types: dict[FloatType, Bools]
) -> Floats:
    """The least gap of each column of a few atoms, if all samples hold just those. Else infinity.

    Such draws were looked up and rounded correctly, so one atom does not stand for another.
    """
    gaps, counts = np.full(len(ordered), np.inf), 1 + np.count_nonzero(np.diff(ordered), axis=1)
    if len(samples) < 2 or not types or pilot.dtype.kind not in "fc":
        return gaps
    own = FloatType.of(pilot.dtype)
    for k in np.flatnonzero((counts > 1) & (counts <= MAX_ATOMS)):
        atoms, given = np.unique(ordered[k]), np.unique(flat_rows(pilot)[:, k])
        # Neighbours on the pilot's own grid may be a continuous law, rounded.
        are_atoms = len(given) == len(atoms) and (np.diff(given) > 2 * own.step(given[1:])).all()
        if are_atoms and all(np.isin(x[k], atoms).all() for x in samples[1:]):
            gaps[k] = np.diff(atoms).min()
    return gaps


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
    return np.asarray((spread < RESOLVED * blur) & (np.ptp(ordered, axis=1) < 8 * RESOLVED * blur))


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
