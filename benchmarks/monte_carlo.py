"""Gibbs sweeps, weights, chains and dependent draws

Each fault is made larger by the steps shown until it fails on each of three seeds at the quick
level; the seconds are the CPU time of the correct twin there. The sweeps have only a log-density.
False alarms are the twin's failures in 20 runs at alpha = 0.05, with 4,096 draws or chains.
"""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import signal

import samplecheck as sc
from samplecheck.targets import Density
from samplecheck_plugins.specimens import monte_carlo, sweeps

SEEDS, ALARM_SEEDS = 3, 20
ERRORS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5)
Case = Callable[[float, int], tuple[Any, Any]]


def array(error: float, seed: int) -> tuple[Any, Any]:
    return monte_carlo.log_scale(np.random.default_rng(seed), 10**5, 1 + error), "gamma(3)"


def chains(error: float, seed: int) -> tuple[Any, Any]:
    noise = np.random.default_rng(seed).normal(0, 0.6, (4, 25_100))
    return sc.Chains(signal.lfilter([1], [1, -0.8], noise)[:, 100:] + error), "norm()"


def hypercube(error: float, _: int) -> tuple[Any, Any]:
    def draw(rng: np.random.Generator, n: int) -> Any:
        return monte_carlo.latin_hypercube(rng, n) ** (1 + error)

    return sc.Sampler(draw, "uniform()", dependent=True), None


CASES: dict[str, tuple[Case, Sequence[float]]] = {
    "a sweep of ten normals: one conditional's sd is too large by": (
        lambda error, _: (sweeps.gaussian(width=1 + error), None),
        ERRORS[1:],
    ),
    "a sweep of 6 × 6 spins: the energy is too small by": (
        lambda error, _: (sweeps.ising(energy=1 - error), None),
        ERRORS[1:],
    ),
    "100,000 weighted draws: the Jacobian's power is too large by": (array, ERRORS),
    "annealed importance sampling, against a density: its power is too large by": (
        lambda error, _: (
            partial(monte_carlo.annealed, power=1 + error),
            Density(monte_carlo.banana),
        ),
        ERRORS[2:],
    ),
    "four chains of 25,000, with correlation 0.8: a shift, in sds, of": (chains, ERRORS),
    "a Latin hypercube: its power is too large by": (hypercube, (0.0005, 0.001, 0.002, *ERRORS)),
}


def verdict(case: Case, error: float, seed: int, **options: Any) -> str:
    return sc.validate(*case(error, seed), seed=seed, level="quick", **options).verdict


def row(name: str, case: Case, errors: Sequence[float]) -> dict[str, str]:
    caught = (e for e in errors if all(verdict(case, e, k) == "fail" for k in range(SEEDS)))
    smallest, started = next(caught, None), time.process_time()
    twin, seconds = verdict(case, 0, 0), time.process_time() - started
    alarms = [verdict(case, 0, k, alpha=0.05, draws=2**12) for k in range(ALARM_SEEDS)]
    return {
        "fault": name,
        "smallest caught": f"{smallest:g}" if smallest else "none",
        "its twin": twin,
        "seconds": f"{seconds:.1f}",
        "false alarms": f"{alarms.count('fail')} of {ALARM_SEEDS}",
    }


def measure() -> list[dict[str, str]]:
    return [row(name, *case) for name, case in CASES.items()]
