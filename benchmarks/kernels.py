"""Markov kernels.

Times are CPU seconds for a whole verdict. An error counts as caught if the standard level fails
it on each of three seeds; errors are tried from large to small. The Hastings correction is that of
`mh/multiplicative`. Unadjusted Langevin is x ← (1 − h) x + √(2h) Z on a standard normal, whose
variance ends up too large by about h/2. False alarms are the failures of correct kernels at
alpha = 0.05 and 4,096 chains.
"""

import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Floats
from samplecheck.settings import Level
from samplecheck_plugins.mh.continuous import multiplicative

TIMED = ("mh/random-walk", "mh/permutations", "gibbs/random-scan", "gibbs/normal-posterior")
SEEDS = {
    "mh/random-walk": 200,
    "mh/neighbours": 200,
    "gibbs/random-scan": 100,
    "gibbs/normal-posterior": 100,
}


def seconds(name: str, level: Level) -> str:
    started = time.process_time()
    verdict = sc.validate(name, seed=1, level=level).verdict
    return f"{time.process_time() - started:.2f} s ({verdict})"


def langevin(h: float) -> sc.Kernel:
    def step(rng: sc.Rng, x: Floats) -> Floats:
        return (1 - h) * x + np.sqrt(2 * h) * rng.standard_normal(len(x))

    return sc.Kernel(step, "norm()")


def smallest_caught(kernel: Callable[[float], sc.Kernel], errors: Sequence[float]) -> str:
    caught = "none"
    for error in errors:
        if any(sc.validate(kernel(error), seed=seed).verdict != "fail" for seed in range(3)):
            return f"{caught} (not {error})"
        caught = error
    return f"{caught}, the least that was tried"


def false_alarms(name: str, seeds: int) -> str:
    kernel = sc.subjects()[name]
    reports = (sc.validate(kernel, seed=seed, alpha=0.05, draws=2**12) for seed in range(seeds))
    verdicts = [report.verdict for report in reports]
    return f"{verdicts.count('fail')} fail and {verdicts.count('warn')} warn in {seeds} seeds"


def figures() -> Iterator[tuple[str, str]]:
    sc.validate(TIMED[0], seed=1, draws=2**10)  # pays for the imports
    for name in TIMED:
        for level in ("quick", "standard"):
            yield f"{name} at {level}", seconds(name, level)
    yield (
        "smallest error caught in the power of a Hastings correction",
        smallest_caught(lambda error: multiplicative(1 - error), (0.05, 0.02, 0.015, 0.01, 0.005)),
    )
    yield (
        "smallest h caught in unadjusted Langevin",
        smallest_caught(langevin, (0.1, 0.05, 0.04, 0.03, 0.02, 0.01)),
    )
    for name, seeds in SEEDS.items():
        yield f"false alarms of {name}", false_alarms(name, seeds)


def measure() -> list[dict[str, str]]:
    return [{"figure": figure, "measured": measured} for figure, measured in figures()]
