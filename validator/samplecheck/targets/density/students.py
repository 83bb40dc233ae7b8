"""A mixture of multivariate t laws, fitted by EM, for rows of real numbers.

Coordinates that are far from normal may first be warped towards it. Rows that are held out choose
the warp and the number of components. One wide component reaches beyond the pilot.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, special

from samplecheck.arrays import Floats

DEGREES = np.array([1, 2, 3, 5, 8, 15, 40, 1e4])
WIDE_SHARE, WIDE_DEGREES = 0.04, 4.0
MAX_COMPONENTS, MAX_CORRELATED, ROUNDS = 16, 512, 10
# EM reads so many numbers at most, and the last round reads all.
EM_NUMBERS, MIN_EM_ROWS = 2**15, 2**12
# In nats for each row: a closer fit than this keeps few more draws.
WORTHWHILE = 0.03
RIDGE = 1e-12
KNOTS = np.linspace(-3, 3, 25)


@dataclass(frozen=True)
class Student:
    """`factor` is the Cholesky factor of the correlations, or None if there are none."""

    weight: float
    centre: Floats
    scale: Floats
    factor: Floats | None
    degrees: float

    @cached_property
    def _whitening(self) -> Floats:
        inverse = linalg.solve_triangular(self.factor, np.eye(len(self.scale)), lower=True)
        return inverse.T / self.scale[:, None]

    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        z = rng.standard_normal((n, len(self.centre)))
        z *= np.sqrt(self.degrees / rng.chisquare(self.degrees, (n, 1)))
        return self.centre + self.scale * (z if self.factor is None else z @ self.factor.T)

    def squares(self, u: Floats) -> Floats:
        """Mahalanobis distances, squared."""
        z = u - self.centre
        z = z / self.scale if self.factor is None else z @ self._whitening
        return np.einsum("ij,ij->i", z, z)

    def logs(self, squares: Floats) -> Floats:
        """The weight times the density, at these distances."""
        size, degrees = len(self.centre), self.degrees
        sides = self.scale if self.factor is None else self.scale * np.diag(self.factor)
        peak = special.gammaln((degrees + size) / 2) - special.gammaln(degrees / 2)
        peak += np.log(self.weight) - size / 2 * np.log(degrees * np.pi) - np.log(sides).sum()
        return peak - (degrees + size) / 2 * np.log1p(squares / degrees)


@dataclass(frozen=True)
class Warp:
    """Standardises each coordinate. Those in `quantiles` are mapped to normal scores, by pieces."""

    centre: Floats
    scale: Floats
    quantiles: dict[int, Floats]

    def forward(self, u: Floats) -> tuple[Floats, Floats]:
        """The warped rows, and the log of the Jacobian."""
        z, logs = (u - self.centre) / self.scale, np.full(len(u), -np.log(self.scale).sum())
        for k, quantiles in self.quantiles.items():
            z[:, k], slopes = _by_pieces(z[:, k], quantiles, KNOTS)
            logs += np.log(slopes)
        return z, logs

    def backward(self, z: Floats) -> Floats:
        for k, quantiles in self.quantiles.items():
            z[:, k], _ = _by_pieces(z[:, k], KNOTS, quantiles)
        return self.centre + self.scale * z


@dataclass(frozen=True)
class Students:
    warp: Warp
    components: list[Student]

    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        counts = rng.multinomial(n, [part.weight for part in self.components])
        parts = [part.sample(rng, k) for part, k in zip(self.components, counts, strict=True)]
        return self.warp.backward(np.concatenate(parts)[rng.permutation(n)])

    def logdensity(self, u: Floats) -> Floats:
        z, logs = self.warp.forward(u)
        return logs + _total(np.array([part.logs(part.squares(z)) for part in self.components]))


def fit_students(u: Floats, rng: np.random.Generator) -> Students:
    """The rows `u` are in random order."""
    held = min(len(u) // 4, 2**11)
    rest = u[held:][: max(MIN_EM_ROWS, EM_NUMBERS // u.shape[1], 80 * u.shape[1])]
    fits = [_grown(warp, rest, u[:held], rng) for warp in _warps(u)]
    _, best = max(fits, key=lambda fit: fit[0])
    z, _ = best.warp.forward(u)
    parts = _improved(best.components, z)
    (whole,) = _improved([_round(z.shape[1])], z) if len(parts) > 1 else parts
    wide = replace(whole, weight=WIDE_SHARE, scale=1.5 * whole.scale, degrees=WIDE_DEGREES)
    parts = [replace(part, weight=part.weight * (1 - WIDE_SHARE)) for part in parts]
    return Students(best.warp, [*parts, wide])


def _warps(u: Floats) -> list[Warp]:
    quantiles = np.quantile(u, special.ndtr(KNOTS), axis=0)
    centre, spread = quantiles[12], (quantiles[16] - quantiles[8]) / 2
    scale = np.where(spread > 0, spread, u.std(axis=0))
    scale = np.where(scale > 1e-15 * abs(centre), scale, np.where(centre, abs(centre), 1))
    quantiles = (quantiles - centre) / scale
    misses = abs(special.ndtr(quantiles) - special.ndtr(KNOTS)[:, None]).max(axis=0)
    is_bent = (misses > 1.5 / np.sqrt(len(u))) & (np.diff(quantiles, axis=0) > 0).all(axis=0)
    bent = {int(k): quantiles[:, k].copy() for k in np.flatnonzero(is_bent)}
    return [Warp(centre, scale, {}), *([Warp(centre, scale, bent)] if bent else [])]


def _grown(warp: Warp, u: Floats, held: Floats, rng: np.random.Generator) -> tuple[float, Students]:
    """Doubles the number of components while that pays, and gives the held rows' mean log."""
    z, _ = warp.forward(u)
    parts, best, misses = [_round(z.shape[1])], None, 0
    while True:
        for _ in range(ROUNDS if len(parts) > 1 else 4):
            parts = _improved(parts, z)
        law = Students(warp, parts)
        logs = law.logdensity(held if len(held) else u)
        score = float(logs.clip(np.median(logs) - 20 - z.shape[1]).mean())
        if best is None or score > best[0] + WORTHWHILE:
            best, misses = (score, law), 0
        else:
            misses += 1
        # In few dimensions a second try is cheap, and a ring of modes needs it.
        is_spent = misses > (z.shape[1] <= 4) or 2 * len(parts) > MAX_COMPONENTS
        if is_spent or len(z) < 2 * len(parts) * max(32, 2 * z.shape[1]):
            return best
        if len(halves := _split(parts, z, rng)) <= len(parts):
            return best
        parts = halves


def _round(size: int) -> Student:
    return Student(1.0, np.zeros(size), np.ones(size), None, WIDE_DEGREES)


def _split(parts: list[Student], z: Floats, rng: np.random.Generator) -> list[Student]:
    """Cuts each component's rows in two: across the longest axis, or into near and far ones."""
    squares = np.array([part.squares(z) for part in parts])
    owners = np.argmax([part.logs(row) for part, row in zip(parts, squares, strict=True)], axis=0)
    halves = []
    for k, part in enumerate(parts):
        own, distances = z[owners == k], squares[k, owners == k]
        if len(own) < 32:
            continue
        offsets = (own - part.centre) / np.sqrt(1 + distances / z.shape[1] / 9)[:, None]
        axis = rng.standard_normal(z.shape[1])
        for _ in range(8):
            axis = offsets.T @ (offsets @ axis)
            axis /= np.linalg.norm(axis) or 1
        cuts = [offsets @ axis > 0, distances > np.median(distances)]
        pairs = [
            [_fitted(own[side], np.ones(side.sum()), len(z), part) for side in (cut, ~cut)]
            for cut in cuts
            if 8 <= cut.sum() <= len(cut) - 8
        ]
        halves += max(pairs, key=lambda pair: _score(pair, own), default=[part])
    return halves


def _score(parts: list[Student], z: Floats) -> float:
    return float(_total(np.array([part.logs(part.squares(z)) for part in parts])).sum())


def _improved(parts: list[Student], z: Floats) -> list[Student]:
    """One round of EM. Components that have lost their rows are dropped."""
    squares = np.array([part.squares(z) for part in parts])
    logs = np.array([part.logs(row) for part, row in zip(parts, squares, strict=True)])
    shares = np.nan_to_num(np.exp(logs - _total(logs)))
    totals, better = shares.sum(axis=1), []
    alive = np.flatnonzero(totals >= min(8, totals.max()))
    for k in alive:
        own = shares[k] > 1e-3
        share, square = shares[k, own], squares[k, own]
        part = replace(parts[k], degrees=_degrees(parts[k], square[:1024], share[:1024]))
        pull = share * (part.degrees + z.shape[1]) / (part.degrees + square)
        part = _fitted(z[own], pull * share.sum() / pull.sum(), len(z), part)
        better.append(replace(part, weight=totals[k] / totals[alive].sum()))
    return better


def _degrees(part: Student, squares: Floats, shares: Floats) -> float:
    """The likeliest tails, each at the scale that fits the median distance."""
    size, degrees = len(part.centre), DEGREES[:, None]
    stretch = max(float(np.median(squares)), RIDGE) / (size * special.fdtri(size, DEGREES, 0.5))
    peaks = special.gammaln((DEGREES + size) / 2) - special.gammaln(DEGREES / 2)
    peaks -= size / 2 * np.log(DEGREES * stretch)
    falls = (degrees + size) / 2 * np.log1p(squares / (degrees * stretch[:, None]))
    return float(DEGREES[np.argmax(peaks * shares.sum() - falls @ shares)])


def _fitted(z: Floats, weights: Floats, total: int, old: Student) -> Student:
    """Correlations are kept only if they are worth their number, by Akaike's criterion."""
    count, size = weights.sum(), z.shape[1]
    centre = weights @ z / count
    offsets = (z - centre) * np.sqrt(weights / count)[:, None]
    scale = np.sqrt(np.einsum("ij,ij->j", offsets, offsets) + RIDGE**2)
    factor = None
    if 1 < size <= MAX_CORRELATED and count > 2 * size:
        correlations = offsets.T @ offsets / np.outer(scale, scale)
        np.fill_diagonal(correlations, 1 + size * RIDGE)
        factor = np.linalg.cholesky(correlations)
        if -count * np.log(np.diag(factor)).sum() < size * (size - 1) / 2 + size:
            factor = None
    return Student(count / total, centre, scale, factor, old.degrees)


def _by_pieces(x: Floats, knots: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The broken line through the knots, which goes on straight at both ends, and its slopes."""
    piece = knots[1:-1].searchsorted(x)
    slopes = (np.diff(values) / np.diff(knots))[piece]
    return values[piece] + slopes * (x - knots[piece]), slopes


def _total(logs: Floats) -> Floats:
    """As scipy's `logsumexp` over the first axis, at a fraction of its cost."""
    top = logs.max(axis=0)
    return top + np.log(np.exp(logs - top).sum(axis=0))
