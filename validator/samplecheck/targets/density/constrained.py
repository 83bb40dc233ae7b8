"""The named supports. Each takes the last axes of a draw; any before them are a batch."""

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws import Rounding
from samplecheck.targets.density.supports import Support, each_row

# Closer than this to a singular matrix, a user's factorisation may raise.
MIN_EIGENVALUE = 1e-13


class Simplex(Support):
    """The measure is that of all coordinates but the last. The chart is stick-breaking."""

    rule, axes = "shares that add up to 1", 1

    def holds(self, x: Floats, rounding: Rounding) -> Bools:
        adds_up = abs(x.sum(axis=-1) - 1) <= rounding.slack
        return each_row(np.all, adds_up & (x >= -4 * rounding.eps).all(axis=-1))

    def inside(self, x: Floats, margin: Rounding) -> Floats:
        x = np.maximum(x, np.minimum(_least_shares(x.shape[-1], margin), 1 / 16))
        return x / x.sum(axis=-1, keepdims=True)

    def clearances(self, x: Floats, unit: Rounding) -> Floats:
        return super().free(x / _least_shares(x.shape[-1], unit))

    def free(self, x: Floats) -> Floats:
        return super().free(np.log(x[..., :-1]) - np.log(_remaining(x)[..., 1:]))

    def rows(self, u: Floats, shape: tuple[int, ...]) -> Floats:
        u = super().rows(u, (*shape[:-1], shape[-1] - 1))
        left = np.cumsum(-np.logaddexp(0, u), axis=-1)
        return np.exp(np.concatenate([left + u, left[..., -1:]], axis=-1))

    def log_volume(self, x: Floats) -> Floats:
        return each_row(np.sum, np.log(x))


class Sphere(Support):
    """The measure is area. The chart is stereographic, from the pole opposite the draws."""

    rule, axes = "of length 1", 1

    def __init__(self, mirror: Floats | None = None) -> None:
        self._mirror = mirror

    def holds(self, x: Floats, rounding: Rounding) -> Bools:
        return each_row(np.all, abs(np.linalg.norm(x, axis=-1) - 1) <= rounding.slack)

    def inside(self, x: Floats, margin: Rounding) -> Floats:
        return x / np.linalg.norm(x, axis=-1, keepdims=True)

    def facing(self, pilot: Floats) -> "Sphere":
        mean = pilot.mean(axis=0)
        mean[..., -1] += 1e-9  # so that a mean of zero has a direction
        mirror = mean / np.linalg.norm(mean, axis=-1, keepdims=True)
        mirror[..., -1] -= 1
        length = np.linalg.norm(mirror, axis=-1, keepdims=True)
        return Sphere(mirror / np.where(length > 0, length, 1))

    def free(self, x: Floats) -> Floats:
        x = self._reflected(x)
        return super().free(x[..., :-1] / _height(x)[..., None])

    def rows(self, u: Floats, shape: tuple[int, ...]) -> Floats:
        u = super().rows(u, (*shape[:-1], shape[-1] - 1))
        height = 2 / (1 + (u * u).sum(axis=-1, keepdims=True))
        return self._reflected(np.concatenate([u * height, height - 1], axis=-1))

    def log_volume(self, x: Floats) -> Floats:
        return (x.shape[-1] - 1) * each_row(np.sum, np.log(_height(self._reflected(x))))

    def _reflected(self, x: Floats) -> Floats:
        """Householder's reflection swaps the mean direction with the last axis."""
        if self._mirror is None:
            return x
        return x - 2 * (x * self._mirror).sum(axis=-1, keepdims=True) * self._mirror


class CorrCholesky(Support):
    """The measure is that of the entries below the diagonal; the chart, partial correlations."""

    rule, axes = "lower triangular, with rows of length 1 and a positive diagonal", 2

    def holds(self, x: Floats, rounding: Rounding) -> Bools:
        unit = abs(np.linalg.norm(x, axis=-1) - 1) <= rounding.slack
        lower = (abs(np.triu(x, 1)) <= rounding.slack).all(axis=-1)
        return each_row(np.all, unit & lower & (_diagonal(x) >= 0))

    def inside(self, x: Floats, margin: Rounding) -> Floats:
        # The diagonal is the root of what the squares before it leave.
        x, k = np.tril(x), np.arange(x.shape[-1])
        x[..., k, k] = np.maximum(_diagonal(x), np.sqrt(min(margin.eps, 1 / 16)))
        return x / np.linalg.norm(x, axis=-1, keepdims=True)

    def clearances(self, x: Floats, unit: Rounding) -> Floats:
        return super().free(_diagonal(x) ** 2 / unit.eps)

    def free(self, x: Floats) -> Floats:
        i, j = np.tril_indices(x.shape[-1], -1)
        return super().free(np.arcsinh(x[..., i, j] / np.sqrt(_remaining(x * x)[..., i, j + 1])))

    def rows(self, u: Floats, shape: tuple[int, ...]) -> Floats:
        i, j = np.tril_indices(shape[-1], -1)
        angles = np.zeros((len(u), *shape))
        angles[..., i, j] = super().rows(u, (*shape[:-2], len(i)))
        left = np.cumprod(1 / np.cosh(angles), axis=-1)
        return left * (np.sinh(angles) + np.eye(shape[-1]))

    def log_volume(self, x: Floats) -> Floats:
        i, j = np.tril_indices(x.shape[-1], -1)
        left = _remaining(x * x)
        return each_row(np.sum, np.log(left[..., i, j + 1]) - np.log(left[..., i, j]) / 2)


class PositiveDefinite(Support):
    """The measure is that of the lower triangle. The chart is the Cholesky factor."""

    rule, axes = "symmetric and positive definite", 2

    def holds(self, x: Floats, rounding: Rounding) -> Bools:
        unit = np.nan_to_num(_correlations(x)).clip(-2, 2)
        symmetric = (abs(unit - unit.mT) <= 16 * rounding.slack).all(axis=(-2, -1))
        definite = np.linalg.eigvalsh(unit)[..., 0] >= -rounding.slack
        return each_row(np.all, symmetric & definite & (_diagonal(x) >= 0).all(axis=-1))

    def inside(self, x: Floats, margin: Rounding) -> Floats:
        x = np.tril(x) + np.tril(x, -1).mT
        lacking = (max(margin.eps, MIN_EIGENVALUE) - _least_eigenvalue(x)).clip(0)
        k = np.arange(x.shape[-1])
        x[..., k, k] = np.maximum(_diagonal(x) * (1 + lacking), margin.tiny)
        return x

    def clearances(self, x: Floats, unit: Rounding) -> Floats:
        least = np.minimum(_least_eigenvalue(x) / unit.eps, _diagonal(x) / unit.tiny).min(axis=-1)
        return super().free(least)

    def free(self, x: Floats) -> Floats:
        factor, (i, j) = np.linalg.cholesky(x), np.tril_indices(x.shape[-1])
        entries = factor[..., i, j]
        entries[..., i == j] = np.log(entries[..., i == j])
        return super().free(entries.astype(float))

    def rows(self, u: Floats, shape: tuple[int, ...]) -> Floats:
        i, j = np.tril_indices(shape[-1])
        entries, factor = super().rows(u, (*shape[:-2], len(i))), np.zeros((len(u), *shape))
        factor[..., i, j] = np.where(i == j, np.exp(entries), entries)
        return factor @ factor.mT

    def log_volume(self, x: Floats) -> Floats:
        k = x.shape[-1]
        logs = np.log(_diagonal(np.linalg.cholesky(x)))
        return each_row(np.sum, np.log(2) + (k + 1 - np.arange(k)) * logs)


NAMED: dict[str, type[Support]] = {
    "simplex": Simplex,
    "sphere": Sphere,
    "corr-cholesky": CorrCholesky,
    "positive-definite": PositiveDefinite,
}


def _least_shares(size: int, unit: Rounding) -> Floats:
    """The last share is often what the others leave, which is no finer than the last digit of 1."""
    return np.append(np.full(size - 1, unit.tiny), unit.eps)


def _remaining(x: Floats) -> Floats:
    """The sum of each entry and those after it."""
    return np.cumsum(x[..., ::-1], axis=-1)[..., ::-1]


def _height(x: Floats) -> Floats:
    """1 plus the last coordinate of a unit vector, without cancellation near the pole."""
    across = (x[..., :-1] ** 2).sum(axis=-1)
    return np.where(x[..., -1] > 0, 1 + x[..., -1], across / (1 + abs(x[..., -1]))).clip(1e-300)


def _diagonal(x: Array) -> Floats:
    return np.diagonal(x, axis1=-2, axis2=-1)


def _correlations(x: Floats) -> Floats:
    scale = np.sqrt(_diagonal(x))
    return x / scale[..., None] / scale[..., None, :]


def _least_eigenvalue(x: Floats) -> Floats:
    return np.linalg.eigvalsh(np.nan_to_num(_correlations(x)).clip(-2, 2))[..., :1]
