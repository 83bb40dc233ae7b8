"""Views of vectors and matrices that no single coordinate gives. All are of order 1."""

from itertools import combinations

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.vectors.tallies.two_samples import Slack
from samplecheck.batteries.vectors.views.pilot import HUGE, PilotSummary
from samplecheck.batteries.vectors.views.sets import Views
from samplecheck.draws import columns
from samplecheck.draws.encoding import Numbers

AXES = 6  # principal axes watched at each end of the spectrum
MAX_PAIRED = 4  # up to this dimension, every pair gets views of its own
MAX_WHITENED = 256
MAX_ARRAYS = 16  # fields of a record that get views as whole vectors or matrices
# Square roots of singular matrices, and jitter added to them, blur a constraint by about this.
BLUR = 1e-5
MAX_MAGNIFIED = 10


class Geometry:
    """Projections and distances, fitted to a pilot. Call it with draws to get their values."""

    def __init__(self, summary: PilotSummary, rng: np.random.Generator) -> None:
        self.summary, d = summary, len(summary.names)
        self._directions: dict[str, Floats] = {}
        self._whitening = np.eye(0, d)
        x = columns(summary.pilot)
        self._arrays = [
            _Array(numbers, start, x)
            for start, numbers in summary.encoding.arrays
            if numbers.size > 1
        ][:MAX_ARRAYS]
        if d <= MAX_WHITENED:
            self._fit_axes(summary.standard(x))
        if d > 2:
            self._directions["the sum of the standardised coordinates"] = np.ones(d) / np.sqrt(d)
            for k, direction in enumerate(rng.standard_normal((min(d - 2, 4), d))):
                self._directions[f"random projection {k + 1}"] = direction / np.sqrt(d)

    def _fit_axes(self, z: Floats) -> None:
        variances, axes = np.linalg.eigh(np.cov(z))
        d, proper = len(z), variances > 1e-9
        for k in (k for k in range(d) if k < AXES or k >= d - AXES):
            name = f"principal axis {d - k} of {d}" + ("" if proper[k] else " (a constraint)")
            self._directions[f"the projection on {name}"] = axes[:, k]
        self._whitening = (axes[:, proper] / np.sqrt(variances[proper])).T

    def __call__(self, draws: Array) -> dict[str, Floats]:
        x = columns(draws)
        z = self._standard(x)
        projections = np.array(list(self._directions.values()), z.dtype) @ z
        views = dict(zip(self._directions, projections, strict=True))
        views |= self._lengths(z) | self._pairs(z)
        for array in self._arrays:
            views |= array.views(x)
        return views

    def _standard(self, x: Floats) -> Array:
        """As the summary's, but in float32 unless whitening would magnify its rounding."""
        if abs(self._whitening).max(initial=0) > MAX_MAGNIFIED:
            return self.summary.standard(x)
        z = standardise(x, self.summary.centre, self.summary.spread, np.empty(x.shape, np.float32))
        squares = np.einsum("ij,ij->j", z, z)
        if not np.isfinite(squares).all():
            return self.summary.standard(x).astype(np.float32)
        z *= 1 / np.sqrt(1 + squares / (400 * len(z)))
        return z

    def _lengths(self, z: Floats) -> dict[str, Floats]:
        views = {}
        if len(self._whitening):
            views["the Mahalanobis distance from the centre"] = _length(
                self._whitening.astype(z.dtype) @ z
            )
        if len(z) > 2:
            views["the largest standardised coordinate"] = z.max(axis=0)
            views["the smallest standardised coordinate"] = z.min(axis=0)
        return views

    def _pairs(self, z: Floats) -> dict[str, Floats]:
        if len(z) > MAX_PAIRED:
            products, gaps = np.einsum("ij,ij->j", z[1:], z[:-1]), np.diff(abs(z), axis=0)
            return {
                "the mean product of neighbouring coordinates": products / len(gaps),
                "the mean gap in size of neighbours": np.abs(gaps, out=gaps).mean(axis=0),
            }
        names = self.summary.names
        return {
            f"the standardised product of {names[i]} and {names[j]}": z[i] * z[j]
            for i, j in combinations(range(len(z)), 2)
        }


class _Array:
    """The norm of one array of a draw, in its own units, and its invariants if it is square."""

    def __init__(self, numbers: Numbers, start: int, pilot: Floats) -> None:
        self._numbers, self._columns = numbers, slice(start, start + numbers.size)
        size = abs(pilot[self._columns]).clip(max=HUGE)
        self._magnitude = float(np.median(size.max(axis=0))) or float(size.max()) or 1.0
        self._square = len(numbers.shape) == 2 and numbers.shape[0] == numbers.shape[1] > 1
        self._singular = self._square and _singular(numbers.shaped(pilot[self._columns]))

    def views(self, x: Floats) -> dict[str, Floats]:
        x, unit = x[self._columns], self._magnitude
        unit = 10.0 ** round(float(np.log10(unit))) if not 0.01 < unit < 100 else 1.0
        length = "the Euclidean norm" + (f", in units of {unit:g}" if unit != 1 else "")
        # A square that overflows gives infinity, which lies in the last cell, as it should.
        views = {length: _length(x / unit if unit != 1 else x).clip(max=HUGE)}
        if self._square:
            views |= _invariants(self._numbers.shaped(x / self._magnitude), self._singular)
        name = self._numbers.name
        return {f"{name}, {label}" if name else label: values for label, values in views.items()}


def standardise(x: Floats, centre: Floats, spread: Floats, out: Array) -> Array:
    """Write (x − centre) / spread to the float32 array `out`, a row for each coordinate."""
    with np.errstate(over="ignore"):
        if spread.min() < 1e-20 or spread.max() > 1e20:
            return np.divide(x - centre[:, None], spread[:, None], out=out)
        np.subtract(x, centre[:, None], out=out)
        out *= (1 / spread[:, None]).astype(out.dtype)
    return out


def _length(x: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->j", x, x))


def _singular(pilot: Array) -> bool:
    """Whether determinants are mostly rounding error, which their root would magnify."""
    ranks = np.linalg.matrix_rank(np.nan_to_num(pilot[:64].astype(complex)), rtol=1e-6)
    return bool(np.median(ranks) < pilot.shape[1])


def _invariants(x: Array, singular: bool) -> dict[str, Floats]:
    x = np.nan_to_num(x)
    d = x.shape[1]
    gram = x @ x.conj().swapaxes(1, 2)
    invariants = {
        "the scaled trace": np.einsum("nii->n", x),
        "the scaled trace of the square": np.einsum("nij,nji->n", x, x),
    }
    if not singular:
        sign, logdet = np.linalg.slogdet(x)
        invariants["the scaled root of the determinant, with its sign"] = sign * np.exp(logdet / d)
    views = {label: values.real for label, values in invariants.items()}
    if x.dtype.kind == "c":
        views |= {f"the imaginary part of {label}": z.imag for label, z in invariants.items()}
    gram[:, range(d), range(d)] = 0
    return views | {
        "the asymmetry": _length(columns(x - x.swapaxes(1, 2))),
        "the overlap of the rows": _length(columns(gram)),
    }


def measured_rounding(views: Views, pilot: Array, jittered: Array) -> dict[str, Slack]:
    """How far rounding moves each view. A view that it can move without limit is left out."""
    before, after = views(pilot), views(jittered)
    moved = {label: abs(after[label] - before[label]) for label in before}
    # Heavy tails move in proportion to their size, which the relative part allows for.
    beyond = {label: np.max(moved[label] - BLUR * abs(before[label])) for label in before}
    return {
        label: Slack(BLUR + 4 * max(float(most), 0.0), 2 * BLUR)
        for label, most in beyond.items()
        if np.isfinite(most)
    }
