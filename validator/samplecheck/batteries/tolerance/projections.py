"""Chooses the linear projections in which two laws are likeliest to differ."""

from itertools import combinations, pairwise

import numpy as np
from scipy import linalg

from samplecheck.arrays import Floats

ALL_PAIRS, MAX_PAIRS, MAX_WHITENED, RANDOM = 6, 16, 256, 8
CLIP = 8.0  # in spreads, so that heavy tails do not choose alone


@np.errstate(all="ignore")
def chosen(
    exact: Floats, own: Floats, names: list[str], rng: np.random.Generator
) -> tuple[Floats, list[str]]:
    """The weights of each projection and its name, from pilots with a row for each coordinate."""
    if (size := len(exact)) < 2:
        return np.empty((0, size)), []
    centre = np.median(exact, axis=1, keepdims=True)
    spread = np.subtract(*np.quantile(np.nan_to_num(exact), [0.84, 0.16], axis=1)) / 2
    spread = np.where(spread > 0, spread, np.nan_to_num(exact.std(axis=1)))
    spread = np.where(spread > 0, spread, 1)
    x, y = (np.nan_to_num((z - centre) / spread[:, None]).clip(-CLIP, CLIP) for z in (exact, own))
    found = [("the sum of the coordinates", spread.copy())]
    for i, j in _pairs(x, y):
        for sign in (1, -1):
            weights = np.zeros(size)
            weights[[i, j]] = spread[i], sign * spread[i]
            found.append(
                (f"{names[i]} {'+−'[sign < 0]} {spread[i] / spread[j]:.3g} × {names[j]}", weights)
            )
    found += [("a random projection", weights) for weights in rng.normal(size=(RANDOM, size))]
    if y.shape[1] > 1:
        found.append(("the projection on the shift of the mean", y.mean(axis=1) - x.mean(axis=1)))
        found += _contrasts(x, y) if size <= MAX_WHITENED else []
    return np.array([weights for _, weights in found]) / spread, [name for name, _ in found]


def _pairs(x: Floats, y: Floats) -> list[tuple[int, int]]:
    """All pairs of a few coordinates, or those whose covariances differ most, or neighbours."""
    if len(x) <= ALL_PAIRS:
        return list(combinations(range(len(x)), 2))
    if y.shape[1] < 2 or len(x) > 8 * MAX_WHITENED:
        return list(pairwise(range(len(x))))[:: -(-len(x) // MAX_PAIRS)]
    rows, columns = np.triu_indices(len(x), 1)
    largest = np.argsort(-abs(np.cov(x) - np.cov(y))[rows, columns])[:MAX_PAIRS]
    return list(zip(rows[largest].tolist(), columns[largest].tolist(), strict=True))


def _contrasts(x: Floats, y: Floats) -> list[tuple[str, Floats]]:
    """Fisher's discriminant, and the directions in which the variances differ most."""
    theirs, ours = (np.cov(z) + 1e-9 * np.eye(len(z)) for z in (x, y))
    shift = y.mean(axis=1) - x.mean(axis=1)
    axes, ratios = linalg.eigh(theirs)[1], linalg.eigh(ours, theirs + ours)[1]
    return [
        ("the projection in which they are shifted most", linalg.solve(theirs + ours, shift)),
        ("the projection in which they are too narrow", ratios[:, 0]),
        ("the projection in which they are too wide", ratios[:, -1]),
        ("the projection on the target's shortest axis", axes[:, 0]),
        ("the projection on the target's longest axis", axes[:, -1]),
    ]
