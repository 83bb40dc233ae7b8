"""False alarms and speed for vectors, permutations and reference samplers.

Each correct sampler is judged on 4,096 draws with 100 seeds at alpha = 0.2, so at most 20 alarms
are expected. Speed is the CPU time of a quick run, beside drawing as many draws twice and calling
`scipy.stats.ks_2samp` on each coordinate, which sees no dependence.
"""

import time
from collections.abc import Callable

import numpy as np
from scipy import stats

import samplecheck as sc
from samplecheck.arrays import Array, Floats, Ints
from samplecheck.targets import Permutations

SEEDS = 100
ALPHA = 0.2


def normals(d: int) -> Callable[[sc.Rng, int], Floats]:
    return lambda rng, n: rng.standard_normal((n, d))


def poisson(rng: sc.Rng, n: int) -> Ints:
    return rng.poisson(4, n)


CASES = {
    "normal, against a reference": (lambda rng, n: rng.normal(size=n), normals(1)),
    "Poisson, against a reference": (poisson, poisson),
    "normal in 2 dimensions": (normals(2), stats.multivariate_normal(np.zeros(2))),
    "normal in 20 dimensions": (normals(20), stats.multivariate_normal(np.zeros(20))),
    "Dirichlet in float32": (
        lambda rng, n: rng.dirichlet([0.5, 1, 2], n).astype("f4"),
        stats.dirichlet([0.5, 1, 2]),
    ),
    "orthogonal 3×3": (lambda rng, n: stats.ortho_group.rvs(3, n, rng), stats.ortho_group(3)),
    "permutations of 52": (lambda rng, n: rng.random((n, 52)).argsort(), Permutations(52)),
}


def time_ratio(draw: Callable[[sc.Rng, int], Array], target: sc.Target) -> float:
    start = time.process_time()
    n = sc.validate(draw, target, level="quick", seed=1).subjects[0].n
    middle, rng = time.process_time(), np.random.default_rng(1)
    stats.ks_2samp(draw(rng, n).reshape(n, -1), draw(rng, n).reshape(n, -1), method="asymp")
    return (middle - start) / (time.process_time() - middle)


def measure() -> list[dict[str, str]]:
    rows = []
    for name, (draw, target) in CASES.items():
        runs = [sc.validate(draw, target, draws=4096, alpha=ALPHA, seed=s) for s in range(SEEDS)]
        alarms = sum(not report.ok for report in runs)
        ratio = f"{time_ratio(draw, target):.1f}×"
        rows.append({"sampler": name, "false alarms": f"{alarms} of {SEEDS}", "time": ratio})
    return rows


if __name__ == "__main__":
    print(*measure(), sep="\n")
