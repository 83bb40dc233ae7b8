"""False alarms of the scalar checks.

Eight correct samplers (normal, Cauchy, beta(0.1, 0.1), Poisson, Bernoulli(0.003), huge integers,
a table of 300 values, and an atom with a density in float32), each on 750 seeds of its own at
2^15 draws. A check's row gives the share of its p-values at or below each alpha. The last row
gives the share of subjects that did not pass when `validate` ran at that alpha.
"""

from collections import defaultdict

import numpy as np

import samplecheck as sc

SEEDS, DRAWS = 750, 2**15
ALPHAS = (0.2, 0.05, 0.01, 0.001)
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


def runs():
    """Each run's p-values, and its verdict at each alpha."""
    for index, (draw, target) in enumerate(CORRECT):
        sampler = sc.Sampler(draw, sc.targets.resolve(target))
        for seed in range(index * SEEDS, (index + 1) * SEEDS):
            alarms = []
            for alpha in ALPHAS:
                report = sc.validate(sampler, seed=seed, alpha=alpha, draws=DRAWS)
                alarms.append(report.verdict != "pass")
                # A pass reaches the last look, and is a pass at every smaller alpha too.
                if report.verdict == "pass":
                    break
            yield report.subjects[0].checks, alarms + [False] * (len(ALPHAS) - len(alarms))


def row(name, alarms):
    shares = zip(ALPHAS, np.mean(alarms, axis=0), strict=True)
    return {"check": name, "runs": f"{len(alarms):,}"} | {
        f"alpha {alpha}": f"{share:.4f}" for alpha, share in shares
    }


def measure():
    by_check, verdicts = defaultdict(list), []
    for checks, alarms in runs():
        verdicts.append(alarms)
        for check in checks:
            by_check[check.check].append([check.pvalue <= alpha for alpha in ALPHAS])
    return [*(row(*item) for item in by_check.items()), row("the verdict", verdicts)]
