"""A law that can be sampled, has a known density, and resembles some pilot draws.

It is fitted in the free coordinates of the support. A poor fit costs power, and nothing else.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.draws import Rounding
from samplecheck.errors import UsageError
from samplecheck.quiet import quietly
from samplecheck.targets.density.claim import Density
from samplecheck.targets.density.network import Network
from samplecheck.targets.density.soundness import free_logs
from samplecheck.targets.density.students import MAX_CORRELATED, fit_students
from samplecheck.targets.density.supports import Lattice, Support, Values

# Each round moves one coordinate of a row, so more coordinates take more rounds.
COORDINATES_A_ROUND, MAX_ROUNDS = 12, 8


class FreeLaw(Protocol):
    """A normalised law of rows of free coordinates."""

    def sample(self, rng: np.random.Generator, n: int) -> Floats: ...

    def logdensity(self, u: Floats) -> Floats: ...


@dataclass(frozen=True)
class Proposal:
    """Draws of this `shape` on the `support`. Its density is normalised, in their measure."""

    support: Support
    shape: tuple[int, ...]
    law: FreeLaw

    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        with quietly():
            return self.support.rows(self.law.sample(rng, n), self.shape)

    def logdensity(self, x: Array) -> Floats:
        """For rows that the support holds."""
        with quietly():
            x = self.support.inside(np.asarray(x, float), Rounding())
            logs = self.law.logdensity(self.support.free(x)) - self.support.log_volume(x)
        return np.where(np.isnan(logs), -np.inf, logs)


def fit_proposal(
    density: Density,
    pilot: Array,
    rng: np.random.Generator,
    after_mh_steps: bool = False,
) -> Proposal:
    """Fits a law to the rows of `pilot` on the support: as they are, or `after_mh_steps`."""
    rows = pilot[density.holds(pilot)].astype(float)
    if not len(rows):
        raise UsageError(f"No pilot draw is {density.rule}.")
    with quietly():
        support = density.support.facing(rows)
        rounding = Rounding.of(pilot)
        u = support.free(support.inside(rows, rounding))[rng.permutation(len(rows))]
        if not u.shape[1]:
            raise UsageError(f"A draw of shape {rows.shape[1:]} that is {support.rule} is fixed.")
        u = u if support.discrete else _unflattened(u, rounding, rng)
        u = _mh_steps(density, support, u, rows.shape[1:], rng) if after_mh_steps else u
        return Proposal(support, rows.shape[1:], _fitted(support, u, rows.shape[1:], rng))


def _unflattened(u: Floats, rounding: Rounding, rng: np.random.Generator) -> Floats:
    """Adds noise to draws with a stuck or copied coordinate, since a law so flat would hide it."""
    centre = np.median(u, axis=0)
    spread = np.median(abs(u - centre), axis=0)
    is_stuck = np.ptp(u, axis=0) == 0
    spread = np.where(spread > 0, spread, np.where(centre, abs(centre), 1))
    if not is_stuck.any():
        if not 1 < u.shape[1] <= min(MAX_CORRELATED, len(u) / 4):
            return u
        z = np.c_[(u - centre) / spread, np.ones(len(u))][: 4 * u.shape[1] + 64]
        z /= np.linalg.norm(z, axis=1, keepdims=True)
        noise = min(8 * rounding.eps * (1 + abs(centre) / spread).max(), 1e-5)
        if np.linalg.svd(z, compute_uv=False)[-1] > noise * np.sqrt(len(z)):
            return u
    return u + spread / 4 * rng.standard_normal(u.shape)


def _mh_steps(
    density: Density, chart: Support, u: Floats, shape: tuple[int, ...], rng: np.random.Generator
) -> Floats:
    """Metropolis steps, which preserve the target and widen a truncated pilot sample.

    A law that stopped where the draws stop would hide a sign or a value that they never take.
    """
    n, size = u.shape
    spread = np.subtract(*np.quantile(u, [0.9, 0.1], axis=0)) / 2
    logs = free_logs(density, chart, u, shape)
    for _ in range(min(MAX_ROUNDS, -(-size // COORDINATES_A_ROUND))):
        k, moved = rng.integers(size, size=n), u.copy()
        steps = rng.standard_normal(n) * spread[k]
        moved[np.arange(n), k] += (
            np.copysign(np.ceil(abs(steps) + 1e-9), steps) if chart.discrete else steps
        )
        moved = moved % len(chart.values) if isinstance(chart, Values) else moved
        after = free_logs(density, chart, moved, shape)
        taken = np.isfinite(after) & (after - logs > -rng.standard_exponential(n))
        u, logs = np.where(taken[:, None], moved, u), np.where(taken, after, logs)
    return u


def _fitted(
    support: Support, u: Floats, shape: tuple[int, ...], rng: np.random.Generator
) -> FreeLaw:
    if isinstance(support, Values):
        return Network(u, np.zeros(u.shape[1]), np.full(u.shape[1], len(support.values) - 1))
    if isinstance(support, Lattice):
        low, high = (np.broadcast_to(end, shape).ravel() for end in (support.low, support.high))
        return Network(u, low, high)
    return fit_students(u, rng)
