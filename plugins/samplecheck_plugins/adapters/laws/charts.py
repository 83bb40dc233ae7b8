"""Supports that the libraries declare and `Density` has no name for."""

import numpy as np
from scipy.linalg import helmert

from samplecheck.arrays import Bools, Floats
from samplecheck.draws import Rounding
from samplecheck.targets.density.constrained import CorrCholesky, PositiveDefinite
from samplecheck.targets.density.supports import Support, each_row


class Correlation(PositiveDefinite):
    """The measure is that of the entries below the diagonal. The chart is that of the factor."""

    rule = "a correlation matrix"
    _factors = CorrCholesky()

    def holds(self, x: Floats, rounding: Rounding) -> Bools:
        is_unit = each_row(np.all, abs(_diagonal(x) - 1) <= rounding.slack)
        return is_unit & super().holds(x, rounding)

    def inside(self, x: Floats, margin: Rounding) -> Floats:
        x = super().inside(x, margin)
        scale = np.sqrt(_diagonal(x))
        return x / scale[..., None] / scale[..., None, :]

    def free(self, x: Floats) -> Floats:
        return self._factors.free(_cholesky(x))

    def rows(self, u: Floats, shape: tuple[int, ...]) -> Floats:
        factor = self._factors.rows(u, shape)
        return factor @ factor.mT

    def log_volume(self, x: Floats) -> Floats:
        # An entry changes with the factor's own at the rate of the diagonal entry in its column.
        factor = _cholesky(x)
        entries_below = np.arange(x.shape[-1])[::-1]
        logs = each_row(np.sum, entries_below * np.log(_diagonal(factor)))
        return logs + self._factors.log_volume(factor)


class LowerCholesky(Support):
    """The measure is that of the lower triangle. The chart takes the log of the diagonal."""

    rule, axes = "lower triangular, with a positive diagonal", 2

    def holds(self, x: Floats, rounding: Rounding) -> Bools:
        return each_row(np.all, np.triu(x, 1) == 0) & each_row(np.all, _diagonal(x) >= 0)

    def inside(self, x: Floats, margin: Rounding) -> Floats:
        return np.where(np.eye(x.shape[-1]), np.maximum(x, np.sqrt(margin.tiny)), x)

    def clearances(self, x: Floats, unit: Rounding) -> Floats:
        return super().free(_diagonal(x) / np.sqrt(unit.tiny))

    def free(self, x: Floats) -> Floats:
        i, j = np.tril_indices(x.shape[-1])
        entries = x[..., i, j]
        entries[..., i == j] = np.log(entries[..., i == j])
        return super().free(entries)

    def rows(self, u: Floats, shape: tuple[int, ...]) -> Floats:
        i, j = np.tril_indices(shape[-1])
        entries, x = super().rows(u, (*shape[:-2], len(i))), np.zeros((len(u), *shape))
        x[..., i, j] = np.where(i == j, np.exp(entries), entries)
        return x

    def log_volume(self, x: Floats) -> Floats:
        return each_row(np.sum, np.log(_diagonal(x)))


class ZeroSum(Support):
    """Sums to 0 along each of the last `axes`. The measure is area, and the chart a rotation."""

    rule = "made of numbers that add up to 0"

    def __init__(self, axes: int) -> None:
        self.axes = axes

    def fits(self, shape: tuple[int, ...]) -> bool:
        return len(shape) >= self.axes

    def holds(self, x: Floats, rounding: Rounding) -> Bools:
        slack = rounding.slack * abs(x).max(axis=tuple(range(-self.axes, 0)), keepdims=True)
        return each_row(np.all, abs(x - self.inside(x, rounding)) <= slack)

    def inside(self, x: Floats, margin: Rounding) -> Floats:
        for axis in range(-self.axes, 0):
            x = x - x.mean(axis=axis, keepdims=True)
        return x

    def free(self, x: Floats) -> Floats:
        for axis in range(-self.axes, 0):
            x = (x.swapaxes(axis, -1) @ helmert(x.shape[axis]).T).swapaxes(axis, -1)
        return super().free(x)

    def rows(self, u: Floats, shape: tuple[int, ...]) -> Floats:
        x = super().rows(u, (*shape[: -self.axes], *(size - 1 for size in shape[-self.axes :])))
        for axis in range(-self.axes, 0):
            x = (x.swapaxes(axis, -1) @ helmert(shape[axis])).swapaxes(axis, -1)
        return x


def _cholesky(x: Floats) -> Floats:
    return np.asarray(np.linalg.cholesky(x), float)


def _diagonal(x: Floats) -> Floats:
    return np.diagonal(x, axis1=-2, axis2=-1)
