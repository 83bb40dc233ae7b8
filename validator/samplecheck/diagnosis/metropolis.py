"""Estimates what a density's draws should be, by Metropolis steps from the draws that failed.

The steps keep the density, so whatever they change was wrong, even if they have not settled. Each
round mixes proposals from a law that is fitted to the chains with a random walk (Tierney, 1994).
"""

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.draws import Rounding
from samplecheck.sampling.run import Run
from samplecheck.targets import Density
from samplecheck.targets.density import fit_proposal
from samplecheck.targets.density.soundness import free_logs
from samplecheck.targets.density.supports import Values

MIN_CHAINS, MAX_CHAINS, MAX_NUMBERS = 2**9, 2**13, 2**18
MAX_ROUNDS, STEPS = 8, 6
# The chains have settled when so many have moved, and nothing drifts by so many errors.
MOVING, DRIFT = 0.9, 3.5


def settled(density: Density, draws: Array, n: int, run: Run) -> tuple[Floats, bool]:
    """The states of up to n chains, and whether they have stopped drifting."""
    rng, shape = run.rng("metropolis"), draws.shape[1:]
    n = max(MIN_CHAINS, min(n, MAX_CHAINS, MAX_NUMBERS // draws[0].size))
    proposal = fit_proposal(density, draws[:n], rng)
    chart, rows = proposal.support, draws[density.holds(draws)].astype(float)
    u = chart.free(chart.inside(rows[np.arange(n) % len(rows)], Rounding.of(draws)))

    def logs_at(free: Floats) -> Floats:
        logs = free_logs(density, chart, free, shape)
        return np.where(np.isfinite(logs), logs, -np.inf)

    logs, is_settled, history = logs_at(u), False, []
    for done in range(1, MAX_ROUNDS + 1):
        history.append((u, logs))
        for step in range(2 * STEPS):
            run.tick(1.0)
            moved, bonus = proposal.law.sample(rng, n), np.zeros(n)
            if step % 2:
                moved = u + _walk(moved, density.discrete, rng)
                moved = moved % len(chart.values) if isinstance(chart, Values) else moved
            else:
                bonus = proposal.law.logdensity(u) - proposal.law.logdensity(moved)
            after = logs_at(moved)
            taken = (after > -np.inf) & ~(after - logs + bonus < -rng.standard_exponential(n))
            u, logs = np.where(taken[:, None], moved, u), np.where(taken, after, logs)
        before, logs_before = history[done // 2]  # a slow drift needs long to show
        is_settled = _has_settled(before, u, logs - logs_before)
        if is_settled or not np.isfinite(logs).any():
            break
        proposal = fit_proposal(density, chart.rows(u[np.isfinite(logs)], shape), rng)
    return chart.rows(u[np.isfinite(logs)], shape), is_settled


def _walk(cloud: Floats, discrete: bool, rng: np.random.Generator) -> Floats:
    """Symmetric steps of mixed lengths, along the differences of points (ter Braak, 2006)."""
    n, size = cloud.shape
    steps = cloud - np.roll(cloud, 1, axis=0)
    if discrete:
        steps = np.where(steps, steps, rng.choice([-1, 1], steps.shape))
        return steps * (np.arange(size) == rng.integers(size, size=(n, 1)))
    return steps * 2 * 10 ** -rng.random((n, 1)) / np.sqrt(size)


def _has_settled(before: Floats, after: Floats, gains: Floats) -> bool:
    centre = np.median(after, axis=0)
    changes = np.c_[after - before, abs(after - centre) - abs(before - centre), gains]
    changes = np.where(np.isfinite(changes), changes, 0)
    # Once settled, each change is symmetric about 0, and so its self-normalised sum is small.
    drift = abs(changes.sum(axis=0)) / np.linalg.norm(changes, axis=0).clip(1e-300)
    return bool((after != before).any(axis=1).mean() > MOVING and drift.max() < DRIFT)
