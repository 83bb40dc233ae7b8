"""The vector targets of the rejection and conditional families."""

from functools import partial

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Bools, Floats


def in_ball(x: Floats) -> Bools:
    return np.einsum("ij,ij->i", x, x) <= 1


def ball(dimension: int) -> sc.Target:
    """Uniform on the unit ball."""
    return sc.targets.Joint(
        conditionals=[partial(_ball_conditional, k) for k in range(dimension)],
        support=in_ball,
        name="uniform on the unit " + ("disc" if dimension == 2 else f"{dimension}-ball"),
    )


def _ball_conditional(k: int, x: Floats) -> Floats:
    """The CDF of coordinate k of a uniform point in the ball, given the earlier coordinates.

    It is the first coordinate of a smaller ball in m dimensions. As t times that ball's radius, it
    has a density proportional to (1 − t²)^((m − 1) / 2). Integration by parts gives its CDF from
    that for m − 2, which is much faster than `betainc`.
    """
    m = x.shape[1] - k
    radius = np.sqrt(np.maximum(1 - np.einsum("ij,ij->i", x[:, :k], x[:, :k]), 1e-300))
    t = np.clip(x[:, k] / radius, -1, 1)
    rest = (1 - t) * (1 + t)
    cdf, term = (0.5, t / 2) if m % 2 else (0.5 + np.arcsin(t) / np.pi, t * np.sqrt(rest) / np.pi)
    for j in range(2 - m % 2, m + 1, 2):
        cdf, term = cdf + term, term * rest * (j / (j + 1))
    return np.clip(cdf, 0, 1)


def wedge() -> sc.Target:
    return sc.targets.Joint(
        conditionals=[lambda x: -np.expm1(-x[:, 0]), lambda x: -np.expm1(x[:, 0] - x[:, 1])],
        marginals=["expon()", "gamma(2)"],
        support=lambda x: (x[:, 0] >= 0) & (x[:, 0] <= x[:, 1]),
        name="e^−y on 0 < x < y",
    )


def ramp_density(point: Floats) -> Floats:
    height = point[:, 0] + point[:, 1]
    return 3 * height * (height <= 1)


def ramp() -> sc.Target:
    def first(point: Floats) -> Floats:
        return point[:, 0] * (3 - point[:, 0] ** 2) / 2

    def second(point: Floats) -> Floats:
        x, y = point.T
        return y * (2 * x + y) / ((1 - x) * (1 + x))

    return sc.targets.Joint(
        conditionals=[first, second],
        support=lambda x: (x[:, 0] >= 0) & (x[:, 1] >= 0) & (x[:, 0] + x[:, 1] <= 1),
        name="3(x + y) on the triangle x, y > 0, x + y < 1",
    )
