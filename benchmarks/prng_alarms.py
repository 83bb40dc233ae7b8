"""False alarms of the generators' checks.

Twelve sound generators, each on 30 seeds of its own at the quick level: PCG64, Philox and SFC64
whole, PCG64DXSM cut to 1, 8, 16, 24, 31, 32 and 53 bits, and rejection to the moduli 1,000 and
2^31 − 1. A check's row gives the share of its p-values at or below each alpha. The last row gives
the share of subjects that did not pass when `validate` ran at that alpha.
"""

from collections import defaultdict

import numpy as np

import samplecheck as sc
from false_alarms import ALPHAS, row

SEEDS = 30


def cut_to(bits):
    def start(seed):
        read = np.random.PCG64DXSM(seed).random_raw
        return lambda n: read(n) >> (64 - bits)

    return sc.Prng(start, bits)


def rejected_to(modulus):
    def start(seed):
        rng = np.random.default_rng(seed)
        return lambda n: rng.integers(modulus, size=n)

    return sc.Prng(start, modulus=modulus)


def judged(prng, seed):
    """The checks of a run that is not stopped early, and whether it alarms at each alpha."""
    alarms = []
    for alpha in (*ALPHAS, 1e-9):
        report = sc.validate(prng, seed=seed, alpha=alpha, level="quick")
        if report.verdict == "pass":
            break
        alarms.append(True)
    return report.subjects[0].checks, [k < len(alarms) for k in range(len(ALPHAS))]


def measure():
    sound = [
        *(np.random.PCG64, np.random.Philox, np.random.SFC64),
        *map(cut_to, (1, 8, 16, 24, 31, 32, 53)),
        *map(rejected_to, (1000, 2**31 - 1)),
    ]
    by_check, verdicts = defaultdict(list), []
    for seed in range(len(sound) * SEEDS):
        checks, alarms = judged(sound[seed // SEEDS], seed)
        verdicts.append(alarms)
        for check in checks:
            by_check[check.check].append([check.pvalue <= alpha for alpha in ALPHAS])
    return [*(row(*item) for item in by_check.items()), row("the verdict", verdicts)]
