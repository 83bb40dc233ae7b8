"""Numerical maximisation: score many points, then refine around the best."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from samplecheck.arrays import Floats

Score: TypeAlias = Callable[[Floats], Floats]

# The audits' allowance for rounding, relative to the quantity at hand.
ROUNDING = 1e-12
PEAKS = 8
AROUND = np.array([-1, 0, 1])


def highest_on_line(score: Score, points: Floats) -> float:
    """Maximise `score` in one dimension, by zooming in on its peaks among the sorted `points`."""
    scores = np.pad(score(points), 1, constant_values=-np.inf)
    peaks = np.flatnonzero((scores[1:-1] > scores[:-2]) & (scores[1:-1] >= scores[2:]))
    if not len(peaks):
        return float(points[0])
    peaks = peaks[np.argsort(-scores[peaks + 1], kind="stable")[:PEAKS]]
    trios = points[(peaks[:, None] + AROUND).clip(0, len(points) - 1)]
    for _ in range(14):
        left, best, right = trios.T
        cloud = np.vstack([np.linspace(left, best, 9)[:-1], np.linspace(best, right, 9)]).T
        scores = score(cloud.ravel()).reshape(cloud.shape)
        top = np.where(scores[:, 8] == scores.max(axis=1), 8, scores.argmax(axis=1))
        trios = np.take_along_axis(cloud, (top[:, None] + AROUND).clip(0, 16), axis=1)
    return float(trios[scores.max(axis=1).argmax(), 1])


def highest_in_box(score: Score, points: Floats, low: Floats, high: Floats, step: Floats) -> Floats:
    """Maximise `score` in a box, by random hill climbing from the best of the `points`.

    The step size halves whenever no step improves the score.
    """
    rng, rows = np.random.default_rng(0), np.arange(PEAKS)
    best, reach = points[np.argsort(-score(points), kind="stable")[:PEAKS]], np.ones(PEAKS)
    for _ in range(80):
        moves = step * rng.standard_normal((32, *best.shape))
        moves[0] = 0
        cloud = np.clip(best + (moves.swapaxes(1, -1) * reach).swapaxes(1, -1), low, high)
        scores = score(cloud.reshape(-1, *best.shape[1:])).reshape(-1, PEAKS)
        top = scores.argmax(axis=0)
        best, reach = cloud[top, rows], np.where(top == 0, reach / 2, reach)
    return best[scores.max(axis=0).argmax()]
