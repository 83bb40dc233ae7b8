"""Integrates all members of a large batch at once, each on a grid around its own draws.

The grid is far cheaper than adaptive quadrature, and trusted only for a member whose mass on it
comes to 1. It gives that member's exact draws, and shows whose methods deserve a closer look.
"""

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws import Rounding
from samplecheck.targets.density.supports import Box
from samplecheck_plugins.adapters.laws.base import Law
from samplecheck_plugins.adapters.laws.supports import Declared

# Real nodes lie at centre + spread × sinh(t), in coordinates where the support is the whole line.
CELLS, REACH = 1024, 16
MAX_WHOLE_NODES = 2**12
MASS_TOLERANCE, MAX_END_MASS = 1e-4, 1e-7


class Grid:
    """Arrays have a row for each node or cell, and a column for each member.

    `x` are the nodes, `logs` the log-densities there, and `masses` their weights in a sum.
    """

    def __init__(self, law: Law, support: Declared) -> None:
        assert law.pilot is not None
        pilot = law.pilot.reshape(len(law.pilot), -1).astype(float)
        ends = (np.broadcast_to(end, law.batch).ravel() for end in (support.low, support.high))
        self._box, self._discrete = Box(*ends), support.discrete
        self.x, widths = self._whole_nodes(pilot) if self._discrete else self._real_nodes(pilot)
        logs = law.log_prob(self.x.reshape(-1, *law.batch)).reshape(self.x.shape)
        self.logs = np.where((widths > 0) & (logs < np.inf), logs, -np.inf)
        self._heights = np.nan_to_num(np.exp(self.logs) * widths, posinf=0)
        if self._discrete:
            self.masses = cells = self._heights
        else:  # Simpson's rule
            left, middle, right = self._heights[:-1:2], self._heights[1::2], self._heights[2::2]
            cells = (left + 4 * middle + right) / 3
            self.masses = self._heights * np.resize([2 / 3, 4 / 3], len(self.x))[:, None]
        total = cells.sum(axis=0)
        is_open = np.array([self.x[0] > self._box.low, self.x[-1] < self._box.high])
        is_whole = (self._heights[[0, -1]] * is_open).max(axis=0) < MAX_END_MASS
        self.is_sound: Bools = is_whole & (abs(total - 1) < MASS_TOLERANCE)
        self.masses = self.masses / total
        self._below = np.vstack([np.zeros(len(total)), cells.cumsum(axis=0) / total]).T.copy()

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        """Within a cell, the density is taken to be linear."""
        u = rng.random((len(self._below), n))
        at = np.array(
            [
                below[1:-1].searchsorted(row, "right")
                for below, row in zip(self._below, u, strict=True)
            ]
        ).T
        if self._discrete:
            return np.take_along_axis(self.x, at, axis=0).astype(np.int64)
        left, right = (np.take_along_axis(self._heights, 2 * at + k, axis=0) for k in (0, 2))
        # Such a density is a mixture of one that rises from 0 and one that falls to 0.
        root = np.sqrt(rng.random(at.shape))
        share = np.where(rng.random(at.shape) * (left + right) < right, root, 1 - root)
        return self._placed(REACH * (2 * (at + share) / CELLS - 1))

    def cdf_points(self, levels: Floats) -> tuple[Floats, Floats]:
        """Nodes near these quantiles, and the distribution function there."""
        at = np.array([below[:-1].searchsorted(levels) for below in self._below]).T.clip(1)
        nodes = np.take_along_axis(self.x, at - 1 if self._discrete else 2 * at, axis=0)
        return nodes, np.take_along_axis(self._below.T, at, axis=0)

    def expect(self, values: Floats) -> Floats:
        return np.asarray(np.where(self.masses > 0, self.masses * values, 0).sum(axis=0))

    def _whole_nodes(self, pilot: Floats) -> tuple[Floats, Floats]:
        count = int(min(64 + 8 * np.ptp(pilot, axis=0).max(), MAX_WHOLE_NODES))
        first = np.maximum(np.floor(np.median(pilot, axis=0)) - count // 2, np.ceil(self._box.low))
        x = first + np.arange(count)[:, None]
        return np.minimum(x, self._box.high), (x <= self._box.high).astype(float)

    def _real_nodes(self, pilot: Floats) -> tuple[Floats, Floats]:
        free = self._box.free(self._box.inside(pilot, Rounding()))
        low, self._centre, high = np.quantile(free, [0.25, 0.5, 0.75], axis=0)
        self._spread = high - low
        t = np.linspace(-REACH, REACH, 2 * CELLS + 1)[:, None]
        x = self._placed(t)
        slopes = self._box.slopes(x) * self._spread * np.cosh(t)
        is_inside = (self._box.low < x) & (x < self._box.high)
        x = np.where(is_inside, x, pilot[0])
        return x, np.where(is_inside, slopes * REACH / CELLS, 0)

    def _placed(self, t: Floats) -> Floats:
        return self._box.rows(self._centre + self._spread * np.sinh(t), self._centre.shape)
