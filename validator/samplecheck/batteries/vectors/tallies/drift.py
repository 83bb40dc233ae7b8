"""Tests draws against a density that no fitted law resembles.

Each draw takes a few Metropolis steps towards the target, in the free coordinates of its support.
The steps are reversible, so if the draw follows the target then start and end are exchangeable, and
every view is as likely to rise by some amount as to fall by it. Draws of another law drift.
"""

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.batteries.vectors.tallies.rejection import Edges
from samplecheck.batteries.vectors.views.geometry import Geometry
from samplecheck.batteries.vectors.views.pilot import PilotSummary
from samplecheck.draws import Rounding, columns
from samplecheck.targets import Density
from samplecheck.targets.density.supports import Support, Values

STEPS = 8
LARGEST_CHANGE = 3.0


class Drift:
    """`pilot` sets the steps and the views, and must not be added. Each view has two sums.

    All rows are on the support, and clear of its `edges`.
    """

    def __init__(
        self,
        density: Density,
        chart: Support,
        edges: Edges,
        pilot: Floats,
        rng: np.random.Generator,
    ) -> None:
        self._density, self._chart, self._edges, self._rng = density, chart, edges, rng
        self._summary = PilotSummary(pilot)
        self._geometry = Geometry(self._summary, rng) if pilot[0].size > 1 else None
        self._spread = np.ptp(np.quantile(chart.free(pilot), [0.16, 0.84], axis=0), axis=0) / 2
        self.n = self.moved = 0
        self.changes: dict[str, float] = {}
        self.squares: dict[str, float] = {}

    def add(self, start: Floats) -> None:
        if not len(start):
            return
        end = self._walk(start)
        before, after = self._views(start), self._views(end)
        for label in before:
            change = np.nan_to_num(after[label] - before[label])
            # Where a view is constant, only the rounding differs between start and end.
            change = np.where(abs(change) < 1e-5, 0, change).clip(-LARGEST_CHANGE, LARGEST_CHANGE)
            self.changes[label] = self.changes.get(label, 0.0) + float(change.sum())
            self.squares[label] = self.squares.get(label, 0.0) + float(change @ change)
        self.moved += int((start != end).reshape(len(start), -1).any(axis=1).sum())
        self.n += len(start)

    def _walk(self, start: Floats) -> Floats:
        x, u, here = start.copy(), self._chart.free(start).copy(), self._free_logs(start)
        for _ in range(STEPS):
            moved = u + self._steps(len(u))
            if isinstance(self._chart, Values):
                moved %= len(self._chart.values)
            there = self._free_logs(proposal := self._chart.rows(moved, start.shape[1:]))
            taken = -self._rng.exponential(size=len(x)) < there - here
            x[taken], u[taken], here[taken] = proposal[taken], moved[taken], there[taken]
        return x

    def _steps(self, n: int) -> Floats:
        """Symmetric, and of mixed lengths, so that some suit the target."""
        size = len(self._spread)
        steps = self._rng.standard_normal((n, size))
        if self._density.discrete:
            is_moved = self._rng.random((n, size)) < 2 / size
            return np.rint(steps * self._spread.clip(min=1)) * is_moved
        return steps * self._spread * 3 * 10 ** -self._rng.random((n, 1)) / np.sqrt(size)

    def _free_logs(self, x: Floats) -> Floats:
        logs, asked = np.full(len(x), -np.inf), self._density.holds(x, Rounding())
        asked[asked] = self._edges.are_clear(x[asked])
        if asked.any():
            logs[asked] = self._density.on_support(x[asked]) + self._chart.log_volume(x[asked])
        return np.where(np.isfinite(logs), logs, -np.inf)

    def _views(self, x: Floats) -> dict[str, Floats]:
        encoded = self._summary.encoded(x)
        z, names = self._summary.standard(columns(encoded)), self._summary.names
        views = {"the log-density": self._density.on_support(x)} | dict(zip(names, z, strict=True))
        views |= {f"the size of {name}": abs(row) for name, row in zip(names, z, strict=True)}
        return views | (self._geometry(encoded) if self._geometry else {})
