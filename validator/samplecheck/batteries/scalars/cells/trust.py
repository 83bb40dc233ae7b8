"""Estimates the error of a target's CDF, by comparing it with the integral of its density.

scipy computes the two by different formulas, and at extreme parameters either may be wrong.
"""

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.batteries.scalars.cells.survey import Survey, masses_between
from samplecheck.targets import ScalarTarget

# The error assumed if the density is only noise: the CDF is trusted to about 4 sd.
DOUBT_IF_NOISE = 5e-5
PROBES = 2048


def doubts(target: ScalarTarget, survey: Survey) -> tuple[Floats, bool]:
    """Estimate the CDF's error at each edge. Also return whether the density is only noise."""
    edges = survey.edges
    lower, upper = edges[:-1] + survey.axis.integer, edges[1:]
    nodes = _densities(target, survey, lower, upper) if len(lower) else None
    if nodes is None:
        return np.zeros(len(edges)), False
    masses = masses_between(survey.below, survey.above)[1:-1]
    with np.errstate(all="ignore"):
        excess = _excess(survey, nodes, masses)
        is_rough = _is_rough(nodes, masses)
    inward = np.append(0, np.cumsum(excess))
    if is_rough or abs(inward[-1]) > 0.01:
        return np.full(len(edges), DOUBT_IF_NOISE), True
    return 2 * np.maximum(np.abs(inward), np.abs(inward[-1] - inward)), False


def jagged(target: ScalarTarget, survey: Survey) -> bool:
    """Whether masses jump about inside cells, as those of a law on the even numbers do."""
    masses, widths = masses_between(survey.below, survey.above)[1:-1], np.diff(survey.edges)
    weights = np.where((widths > 1) & (widths < 2**40), masses, 0)
    if not survey.axis.integer or target.gapless or not weights.sum() > 0:
        return False
    rng = np.random.default_rng(0)
    cell = rng.choice(len(weights), PROBES, p=weights / weights.sum())
    scattered = survey.edges[cell] + 1 + rng.integers(widths[cell])
    x = np.append(scattered, scattered[0] + np.arange(PROBES))  # a run shows a rare gap
    x = x[(survey.edges[0] < x) & (x <= survey.edges[-1])]
    cell = np.searchsorted(survey.edges, x) - 1
    # In smooth parts, a mass lies between the means of the cells around it.
    around = np.pad(masses / widths, 1)[cell + np.arange(3)[:, None]]
    exact = target.tails(x)[0] - target.tails(x - 1)[0]
    stated = target.density(x)
    slack = 1e-3 * around[1] + 1e-15
    is_odd = (exact < around.min(axis=0) - slack) | (exact > around.max(axis=0) + slack)
    if stated is not None:
        is_odd &= np.abs(stated - exact) < slack  # otherwise one of the two is noise
    return bool(is_odd.sum() > 1)


def _densities(target: ScalarTarget, survey: Survey, lower: Array, upper: Array) -> Floats | None:
    """The density at the start, middle and end of each cell."""
    if target.discrete and not survey.axis.integer:
        return None
    half = (upper - lower) // 2 if survey.axis.integer else (upper - lower) / 2
    points = np.column_stack([lower, lower + half, upper]).ravel()
    is_new = np.append(True, points[1:] != points[:-1])
    density = target.density(points[is_new])
    return None if density is None else density[np.cumsum(is_new) - 1].reshape(-1, 3).T.copy()


def _excess(survey: Survey, nodes: Floats, masses: Floats) -> Floats:
    """Each cell's Simpson integral minus its mass, beyond quadrature and rounding error."""
    start, middle, end = nodes
    width = np.diff(survey.edges).astype(float)
    simpson = width * (start + 4 * middle + end) / 6
    error = 2 * np.abs(simpson - width * (start + end) / 2) + 1e-4 * masses + 1e-15
    if survey.axis.integer:
        error += np.abs(end - start)
    else:
        error += 8 * np.spacing(np.abs(survey.edges[1:]) + survey.axis.offset) * nodes.max(axis=0)
    excess = simpson - masses
    excess -= excess.clip(-error, error)
    is_exact = survey.axis.integer & (width == 1)
    return np.where(np.isfinite(excess) & (is_exact | ~_holds_peak(nodes, masses)), excess, 0)


def _holds_peak(nodes: Floats, masses: Floats) -> Bools:
    """Which cells may hide a pole: those where the density peaks, other than on a plateau."""
    height = np.pad(np.nan_to_num(nodes, nan=np.inf).max(axis=0), 1)
    here, (lower, higher) = height[1:-1], np.sort([height[:-2], height[2:]], axis=0)
    is_hidden = (here == 0) & (masses > 0.25)
    return (here >= higher) & ((here > lower) | is_hidden)


def _is_rough(nodes: Floats, masses: Floats) -> bool:
    """Whether the density peaks or dips inside too many cells to be more than noise."""
    start, middle, end = nodes
    turns = (middle > 1.05 * np.maximum(start, end)) | (1.05 * middle < np.minimum(start, end))
    return bool(turns.sum() > 8 and masses[turns].sum() > 0.25)
