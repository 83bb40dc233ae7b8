"""Langevin proposals on Neal's funnel, which is known here by its log-density alone."""

from functools import partial

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Floats
from samplecheck_plugins.mh.continuous import normals
from samplecheck_plugins.mh.step import MetropolisHastings


def logdensity(x: Floats) -> Floats:
    """v = x[:, 0] is N(0, 3²), and the other coordinates are N(0, e^v)."""
    v, others = x[:, 0], x[:, 1:]
    return -v * v / 18 - others.shape[1] * v / 2 - (others**2).sum(axis=1) * np.exp(-v) / 2


def gradient(x: Floats) -> Floats:
    v, others = x[:, :1], x[:, 1:]
    squares = (others**2).sum(axis=1, keepdims=True)
    return np.hstack(
        [-v / 9 - others.shape[1] / 2 + squares * np.exp(-v) / 2, -others * np.exp(-v)]
    )


def langevin(dimension: int, power: float = 1.0, h: float = 0.1) -> sc.Kernel:
    """A Metropolis-adjusted Langevin (MALA) kernel. It is correct only if `power` is 1."""

    def propose(rng: sc.Rng, x: Floats) -> Floats:
        return x + h * gradient(x) + np.sqrt(2 * h) * normals(rng, x.size).reshape(x.shape)

    def logproposal(x: Floats, y: Floats) -> Floats:
        return -power * ((y - x - h * gradient(x)) ** 2).sum(axis=1) / (4 * h)

    return sc.Kernel(
        MetropolisHastings(logdensity, propose, logproposal),
        sc.targets.Density(logdensity, name=f"Neal's funnel in {dimension} dimensions"),
        reversible=True,
        start=partial(_start, dimension),
        description="Langevin proposals on Neal's funnel, judged by its log-density alone",
    )


def _start(dimension: int, rng: sc.Rng, n: int) -> Floats:
    return normals(rng, n * dimension).reshape(n, dimension)
