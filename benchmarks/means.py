"""The test of a mean without bounds.

A shift is the error in the claim that is caught 9 times in 10, on the side of the longer tail, as a
multiple of what Student's test needs at the same alpha of 1e-6. Failures are those of the true
mean, in 2,000 samples; in brackets are those of Student's test. The last row is the CPU time of
`validate` with `Mean` on 2^24 normals, as a multiple of drawing them.
"""

import time
from collections.abc import Callable

import numpy as np
from scipy import stats

import samplecheck as sc
from samplecheck.arrays import Floats
from samplecheck.batteries.means.onesample import MeanTest
from samplecheck.batteries.means.summary import Summary

ALPHA, SIZES, CHUNK = 1e-6, (256, 4096, 2**18), 256
Draw = Callable[[np.random.Generator, tuple[int, int]], Floats]
LIGHT: dict[str, tuple[Draw, float]] = {
    "normal": (lambda rng, size: rng.normal(size=size), 0),
    "exponential": (lambda rng, size: rng.exponential(size=size), 1),
    "log-normal, σ = 1": (lambda rng, size: rng.lognormal(0, 1, size), np.exp(0.5)),
}
HEAVY: dict[str, tuple[Draw, float]] = {
    "log-normal, σ = 3": (lambda rng, size: np.exp(3 * rng.normal(size=size)), np.exp(4.5)),
    "Pareto, index 1.5": (lambda rng, size: np.exp(rng.exponential(1 / 1.5, size)), 3),
    "gamma, shape 0.01": (lambda rng, size: rng.gamma(0.01, size=size), 0.01),
}


def by_size(draw: Draw, runs: int, cell: Callable[[Summary, Floats], str]) -> dict[str, str]:
    """`cell` gets the summary of the runs at each size, and the margins of Student's test."""
    rng, summary, cells = np.random.default_rng(1), Summary(), {}
    while summary.n < SIZES[-1]:
        summary.add(draw(rng, (CHUNK, runs)))
        if summary.n in SIZES:
            student = stats.t.isf(ALPHA / 2, summary.n - 1) * summary.standard_error
            cells[f"{summary.n:,} draws"] = cell(summary, student)
    return cells


def shifts(draw: Draw, mean: float) -> dict[str, str]:
    def cell(summary: Summary, student: Floats) -> str:
        ends = MeanTest(summary).interval(ALPHA)[1], summary.mean + student
        ours, theirs = (np.quantile(end, 0.9) - mean for end in ends)
        return f"{ours / theirs:.2f}"

    return by_size(draw, 200, cell)


def failures(draw: Draw, mean: float) -> dict[str, str]:
    def cell(summary: Summary, student: Floats) -> str:
        ours = np.sum(MeanTest(summary).pvalues(mean) <= ALPHA)
        return f"{ours} ({np.sum(abs(summary.mean - mean) > student)})"

    return by_size(draw, 2000, cell)


def cost() -> float:
    def seconds(work: Callable[[], object]) -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    def draw(rng: np.random.Generator, n: int) -> Floats:
        return rng.normal(size=n)

    def bare() -> None:
        rng = np.random.default_rng(1)
        for _ in range(2**8):
            draw(rng, 2**16)

    def judged() -> None:
        sc.validate(draw, sc.targets.Mean(0), draws=2**24, seed=1)

    ours, theirs = np.min([(seconds(judged), seconds(bare)) for _ in range(5)], axis=0)
    return float(ours / theirs)


def measure() -> list[dict[str, str]]:
    return [
        *({"figure": "shift", "draws": name} | shifts(*law) for name, law in LIGHT.items()),
        *({"figure": "failures", "draws": name} | failures(*law) for name, law in HEAVY.items()),
        {"figure": "time", "draws": "normal", "2^24 draws": f"{cost():.2f}"},
    ]
