"""False alarms of the scalar checks.

Eight correct samplers (normal, Cauchy, beta(0.1, 0.1), Poisson, Bernoulli(0.003), huge integers,
a table of 300 values, and an atom with a density in float32), each on 750 seeds of its own at
2^15 draws. A check's row gives the share of its p-values at or below each alpha. The last row
gives the share of subjects that did not pass when `validate` ran at that alpha.
"""

import numpy as np

import samplecheck as sc
from alarms import rates

ZIPF = 1 / np.arange(1, 301)
CORRECT = [
    (lambda rng, n: rng.standard_normal(n), "norm()"),
    (lambda rng, n: rng.standard_cauchy(n), "cauchy()"),
    (lambda rng, n: rng.beta(0.1, 0.1, n), "beta(0.1, 0.1)"),
    (lambda rng, n: rng.poisson(4, n), "poisson(4)"),
    (lambda rng, n: rng.random(n) < 0.003, "bernoulli(0.003)"),
    (lambda rng, n: rng.integers(10**7, size=n), "randint(0, 10**7)"),
    (lambda rng, n: rng.choice(300, n, p=ZIPF / ZIPF.sum()), dict(enumerate(ZIPF))),
    (
        lambda rng, n: rng.laplace(size=n).clip(0).astype("f4"),
        sc.targets.Mixture([{0: 1}, "expon()"]),
    ),
]


def measure() -> list[dict[str, str]]:
    samplers = [sc.Sampler(draw, sc.targets.resolve(target)) for draw, target in CORRECT]
    return rates([(sampler, {"draws": 2**15}) for sampler in samplers], seeds=750)
