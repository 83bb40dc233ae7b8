"""Gibbs samplers for a bivariate normal, and for the posterior of a normal model."""

import math

import numpy as np
from scipy import special

import samplecheck as sc
from samplecheck.arrays import Floats, Ints
from samplecheck_plugins.gibbs.step import Gibbs, Scan
from samplecheck_plugins.mh.continuous import BIVARIATE, CORRELATION, MEAN, normals

OBSERVATIONS = 4
SHAPE, RATE = 3, 2.0


def bivariate(scan: Scan) -> sc.Kernel:
    return sc.Kernel(
        Gibbs(given_the_other, scan),
        BIVARIATE,
        reversible=scan == "random",
        description=f"a {scan} scan of a normal with correlation 0.9",
    )


def given_the_other(rng: sc.Rng, x: Floats, k: Ints) -> Floats:
    other = np.where(k == 0, x[:, 1] - MEAN[1], x[:, 0] - MEAN[0])
    return MEAN[k] + CORRELATION * other + math.sqrt(1 - CORRELATION**2) * normals(rng, len(x))


def posterior(shape: int = SHAPE + OBSERVATIONS // 2) -> sc.Kernel:
    """A Gibbs kernel for the posterior of a normal's mean μ and precision τ.

    The priors are μ ~ N(0, 1) and τ ~ gamma(3, rate 2). A state is (μ, τ), and `shape` is the shape
    of the gamma distribution of τ given the rest.
    """

    def conditional(rng: sc.Rng, x: Floats, k: Ints, data: Floats) -> Floats:
        if k[0] == 0:  # in a systematic scan, all chains redraw the same coordinate
            precision = 1 + OBSERVATIONS * x[:, 1]
            centre = x[:, 1] * data.sum(axis=1) / precision
            return centre + normals(rng, len(x)) / np.sqrt(precision)
        return _gammas(rng, shape, len(x)) / (RATE + _squares(x, data) / 2)

    return sc.Kernel.posterior(
        Gibbs(conditional, "systematic"),
        sc.targets.Joint(
            sample=lambda rng, n: np.column_stack([normals(rng, n), _gammas(rng, SHAPE, n) / RATE]),
            logdensity=lambda x: (
                special.xlogy(SHAPE - 1, x[:, 1]) - RATE * x[:, 1] - x[:, 0] ** 2 / 2
            ),
            name="the posterior of a normal's mean and precision",
        ),
        simulate=lambda rng, x: x[:, :1] + normals(rng, (len(x), OBSERVATIONS)) / np.sqrt(x[:, 1:]),
        loglikelihood=lambda x, data: (
            (OBSERVATIONS * np.log(x[:, 1]) - x[:, 1] * _squares(x, data)) / 2
        ),
        description="the mean and precision of four normal observations, by the joint distribution",
    )


def _squares(x: Floats, data: Floats) -> Floats:
    residuals = data - x[:, :1]
    return np.einsum("ij,ij->i", residuals, residuals)


def _gammas(rng: sc.Rng, shape: int, n: int) -> Floats:
    """Draw from a gamma distribution of integer shape, as a sum of exponentials."""
    return -np.log((1 - rng.random((shape, n))).prod(axis=0))
