"""Quantile functions in closed form, for the subjects of this and other families."""

import numpy as np

from samplecheck.arrays import Floats


def exponential(u: Floats) -> Floats:
    return -np.log1p(-u)


def laplace(u: Floats) -> Floats:
    """An exponential with a random sign: the two halves of u give the two signs."""
    return np.copysign(np.log(2 * np.minimum(u, 1 - u)), u - 0.5)


def cauchy(u: Floats) -> Floats:
    return np.tan(np.pi * (u - 0.5))


def triangular(u: Floats) -> Floats:
    """1 − √(1 − u), written so that nothing cancels near 0."""
    return u / (1 + np.sqrt(1 - u))


def logistic(u: Floats) -> Floats:
    return np.log(u / (1 - u))


def normal(u: Floats) -> Floats:
    from scipy.special import ndtri  # slow to import, and plugins load in every process

    return ndtri(u)
