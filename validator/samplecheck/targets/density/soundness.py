"""Refuses a density of vectors that no sampler could follow. Both tests are probes, not proofs."""

import reprlib

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.draws import Rounding
from samplecheck.errors import UsageError
from samplecheck.targets.density.claim import Density
from samplecheck.targets.density.summed import NOWHERE, NotIntegrable
from samplecheck.targets.density.supports import Support, Values, each_row

MAX_AXES, SLANTED = 32, 8
OCTAVES = np.append(np.arange(10), np.arange(12, 200, 8))


def require_mass(density: Density, pilot: Array) -> None:
    """For when no pilot draw is possible: is anything else, near them or on any scale?"""
    rows = pilot[density.holds(pilot)][:256].astype(float)
    if not len(rows):
        return
    support, rng = density.support, np.random.default_rng(0)
    u = support.free(support.inside(rows, Rounding()))
    u = u[rng.integers(len(u), size=64)]
    for scale in 2.0 ** np.arange(-24, 24, 0.5):
        steps = scale * np.vstack([rng.normal(size=u.shape), np.ones((1, u.shape[1]))])
        for tried in (steps, abs(steps), -abs(steps), u + steps[1:], u * scale, -u * scale):
            if (free_logs(density, support, tried, rows.shape[1:]) > -np.inf).any():
                return
    raise UsageError(NOWHERE)


def require_integrable(density: Density, pilot: Array) -> None:
    """Follows rays from a draw. Along each, the density has to fall off sooner or later."""
    rows = pilot[:256][np.isfinite(density.evaluate(pilot[:256]))].astype(float)
    if isinstance(density.support, Values) or not len(rows):
        return
    chart, rng = density.support.facing(rows), np.random.default_rng(0)
    rows = chart.inside(rows, Rounding())
    u = chart.free(rows)
    size, spread = u.shape[1], np.ptp(u, axis=0) / 4
    axes = np.arange(size) == rng.permutation(size)[:MAX_AXES, None]
    rays = np.vstack([axes, rng.normal(size=(SLANTED, size)), np.ones(size)])
    rays = np.vstack([rays, -rays]) * np.where(spread > 0, spread, 1)
    radii = 2.0 ** OCTAVES[(40 if density.discrete else np.inf) > OCTAVES]
    start = free_logs(density, chart, u[:1], rows.shape[1:])[0]
    for ray in rays:
        points = u[0] + radii[:, None] * ray
        logs = free_logs(density, chart, points, rows.shape[1:])
        known = np.flatnonzero(~np.isnan(logs))
        if np.isnan(start) or len(known) < 6 or radii[known[-1]] * abs(ray).max() < 64:
            continue
        last = logs[known[-3:]]
        if (logs[known] > start - 30).all() and (last[1:] >= last[:-1] - 1e-9).all():
            far = reprlib.repr(chart.rows(points[known[5:6]].round(2), rows.shape[1:])[0].tolist())
            raise NotIntegrable(
                f"The target's density is not integrable: it never falls off on the way through "
                f"{far}. Check that logpdf is the log of the density, has the right sign and reads "
                "every coordinate, or declare the support, as in Density(logpdf, (low, high))."
            )


def free_logs(density: Density, chart: Support, u: Floats, shape: tuple[int, ...]) -> Floats:
    """The log-density of free coordinates. NaN where floats or the formula have given out."""
    if isinstance(chart, Values):
        u = np.rint(u) % len(chart.values)
    x = chart.rows(np.rint(u) if density.discrete else u, shape)
    logs = np.full(len(x), -np.inf if density.discrete else np.nan)
    asked = each_row(np.all, np.isfinite(x))
    asked[asked] = chart.holds(x[asked], Rounding())
    asked[asked] = (chart.clearances(x[asked], Rounding()) > 2**20).all(axis=1)
    if asked.any():
        try:
            logs[asked] = density.on_support(x[asked]) + chart.log_volume(x[asked])
        except UsageError:  # it has been asked at the draws, and is now far from them
            logs[asked] = np.nan
    return logs
