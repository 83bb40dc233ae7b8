"""Invariance from a log-density alone: does any set gain chains, where none can?"""

import math

import numpy as np

from samplecheck.batteries.kernels.checks.pairs import REMEDY, log_mean_positive
from samplecheck.batteries.kernels.tallies.flows import CELLS, SHAPES, Flows
from samplecheck.finding import Finding
from samplecheck.wording import apart, counted

CLEAR = 5.0  # standard errors, from which a coordinate is named in place of a clearer view
MAX_UNSEEN = 0.3  # the largest gain in a set's probability that a pass may leave open


def invariance(flows: Flows) -> Finding:
    """A one-sided betting test of each function, which holds wherever the run was stopped."""
    errors, p = flows.gains.errors, pvalue(flows)
    tested = f"{errors.max():.1f} standard errors, the most of {errors.size:,} sets"
    if p < 1e-3:
        detail = f"{_clearest_drift(flows)}. The kernel does not keep its target ({tested})."
    elif has_power(flows):
        detail = f"No set clearly gained on its share of {counted(flows.n, 'chain')} ({tested})."
    else:
        detail = f"Too little was tested: {_shortfall(flows)} {REMEDY}"
    region = f"The region tested holds about {1 - flows.outside:.1%} of the chains' states."
    return Finding(
        detail,
        p,
        statistic=float(errors.max()),
        n=flows.n,
        doubt=flows.warns and not has_power(flows),
        note=f"{region} {flows.note}",
    )


def pvalue(flows: Flows) -> float:
    gains = flows.gains
    best = np.argsort(-gains.errors, axis=None, kind="stable")[:64]
    logs = log_mean_positive(gains.total.ravel()[best], gains.squares.ravel()[best])
    return min(1.0, gains.total.size * math.exp(min(logs.min(), 0)))


def has_power(flows: Flows) -> bool:
    """A gain can hide outside the region that is tested, or within about 7 standard errors."""
    return flows.outside + 7 * math.sqrt(0.5 / max(flows.n, 1)) <= MAX_UNSEEN


def _shortfall(flows: Flows) -> str:
    if flows.outside < MAX_UNSEEN / 2:
        return f"only {counted(flows.n, 'start')} could be kept. Raise the level, or draws."
    return (
        f"the density that was fitted to the chains is so poor that {flows.outside:.0%} of their "
        f"states lie beyond the reach of the {counted(flows.n, 'start')} kept."
    )


def _clearest_drift(flows: Flows) -> str:
    """In a coordinate if one shows it, or else in the log-density or a sum of coordinates."""
    errors, coordinates = flows.plain_gains.errors, flows.grid.coordinates
    errors[:, coordinates + 1] = 0  # log p/q means nothing to the reader
    if errors[:, :coordinates].max() > max(CLEAR, errors.max() / 4):
        errors = errors[:, :coordinates]
    horizon, view, function = map(int, np.unravel_index(errors.argmax(), errors.shape))
    shape, first, second = SHAPES[function]
    edges, cell = flows.grid.edges[view], np.arange(CELLS)
    within = (cell > first) & (cell <= second)
    chosen = {"below": cell <= first, "above": cell > first, "between": within}.get(shape, ~within)
    low, high = apart(float(edges[first]), float(edges[second]))
    where = {"between": f"between {low} and {high}", "outside": f"outside {low} to {high}"}
    counts = flows.counts[horizon, view]
    start, end = (counts.sum(axis=axis) @ np.tile(chosen, 2) / flows.n for axis in (1, 0))
    return (
        f"After {counted(flows.horizons[horizon], 'step')}, {flows.grid.names[view]} lies "
        f"{where.get(shape, f'{shape} {low}')} in {end:.2%} of {counted(flows.n, 'chain')}, "
        f"against {start:.2%} at their start"
    )
