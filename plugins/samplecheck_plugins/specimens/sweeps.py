"""Kernels that are not reversible, and whose targets are known only by a log-density.

Each function gives the correct kernel by default, and a flawed one for other arguments.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

import samplecheck as sc
from samplecheck.arrays import Array, Floats
from samplecheck.targets import Density

OBSERVED = np.linspace(-2.5, 4.5, 20)
BETAS = np.array([1, 0.5, 0.25, 0.1])


def _normals(size: int, rng: sc.Rng, n: int) -> Array:
    return np.asarray(rng.standard_normal((n, size)))


def normal_model(rate_as_scale: bool = False, shape: float = 12) -> sc.Kernel:
    """A normal's mean and precision, with the priors N(0, 10²) and gamma(2)."""

    def squares(mu: Floats) -> Floats:
        return len(OBSERVED) * (OBSERVED.var() + (OBSERVED.mean() - mu) ** 2)

    def logpdf(x: Floats) -> Floats:
        mu, tau = x.T
        return np.asarray(11 * np.log(tau) - tau * (1 + squares(mu) / 2) - mu**2 / 200)

    def step(rng: sc.Rng, x: Floats) -> Floats:
        precision = 0.01 + len(OBSERVED) * x[:, 1]
        mu = rng.normal(x[:, 1] * OBSERVED.sum() / precision, precision**-0.5)
        rate = 1 + squares(mu) / 2
        return np.column_stack([mu, rng.gamma(shape, rate if rate_as_scale else 1 / rate)])

    target = Density(logpdf, ([-np.inf, 0], np.inf))
    return sc.Kernel(step, target, start=lambda rng, n: abs(_normals(2, rng, n)))


def gaussian(size: int = 10, width: float = 1.0, correlation: float = 0.5) -> sc.Kernel:
    """A sweep of an autoregression. The last conditional but one has `width` times its sd."""
    lags = np.subtract.outer(np.arange(size), np.arange(size))
    precision = np.linalg.inv(correlation ** abs(lags))

    def step(rng: sc.Rng, x: Floats) -> None:
        for k, row in enumerate(precision):
            spread = (width if k == size - 2 else 1) / np.sqrt(row[k])
            x[:, k] += spread * rng.standard_normal(len(x)) - x @ row / row[k]

    target = Density(lambda x: -((x @ precision) * x).sum(axis=1) / 2)
    return sc.Kernel(step, target, start=partial(_normals, size))


def ising(side: int = 6, energy: float = 1.0, coupling: float = 0.4) -> sc.Kernel:
    """A heat bath in raster order on a torus, which sees `energy` times the true energy."""

    def logpdf(spins: Array) -> Floats:
        bonds = spins * (np.roll(spins, 1, axis=1) + np.roll(spins, 1, axis=2))
        return np.asarray(coupling * bonds.sum(axis=(1, 2)))

    def step(rng: sc.Rng, spins: Array) -> Array:
        s = np.moveaxis(spins, 0, -1).copy()
        chances = special.expit(2 * energy * coupling * np.arange(-4, 5))
        for i, j in np.ndindex(side, side):
            field = s[i - 1, j] + s[(i + 1) % side, j] + s[i, j - 1] + s[i, (j + 1) % side]
            s[i, j] = 2 * (rng.random(len(spins)) < chances[field + 4]) - 1
        return np.moveaxis(s, -1, 0)

    def start(rng: sc.Rng, n: int) -> Array:
        return np.where(rng.random((n, side, side)) < 0.5, -1, 1)

    return sc.Kernel(step, Density(logpdf, {-1, 1}), start=start)


def tempering(sign: float = 1.0) -> sc.Kernel:
    """A double well at four temperatures: each moves, then neighbours swap in turn."""

    def energy(x: Floats) -> Floats:
        return 2 * (x * x - 2) ** 2

    def step(rng: sc.Rng, x: Floats) -> Floats:
        y = x + 0.8 * rng.standard_normal(x.shape)
        x = np.where(np.log(rng.random(x.shape)) < BETAS * (energy(x) - energy(y)), y, x)
        for k in range(len(BETAS) - 1):
            gain = sign * (BETAS[k] - BETAS[k + 1]) * (energy(x[:, k]) - energy(x[:, k + 1]))
            swaps = np.log(rng.random(len(x))) < gain
            x[swaps, k : k + 2] = x[swaps, k : k + 2][:, ::-1]
        return x

    target = Density(lambda x: -energy(x) @ BETAS)
    return sc.Kernel(step, target, start=partial(_normals, len(BETAS)))


def specimens() -> dict[str, sc.Subject]:
    flawed = {
        "sweep-rate-for-scale": (
            normal_model(rate_as_scale=True),
            "a gamma conditional gets its rate where numpy takes a scale",
        ),
        "sweep-too-wide": (gaussian(width=1.05), "one of ten conditionals is 5% too wide"),
        "sweep-half-energy": (ising(energy=0.5), "a heat bath sees half the change in energy"),
        "tempering-swap-sign": (tempering(sign=-1), "the ratio of a swap is upside down"),
    }
    return {
        f"specimen/{name}": replace(kernel, flaw=sc.Flaw(reason), description=reason)
        for name, (kernel, reason) in flawed.items()
    }
