"""A law for each draw: cost, memory and false alarms.

The cost is the CPU time of `sc.validate` without that of the user's three functions, beside the
time that the peer takes for the same rows. Memory is the peak resident size of a fresh process
whose sampler adds float64 Gumbel noise. False alarms are failures of correct samplers at an alpha
of 0.2.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

import samplecheck as sc
from samplecheck.targets import Categorical, Mean

VOCABULARY, SEEDS = 128_000, 100
PEAK = f"""
import pathlib, samplecheck as sc
subject = sc.Conditional(
    lambda rng, z: (z + rng.gumbel(size=z.shape)).argmax(axis=1),
    lambda z: sc.targets.Categorical(logits=z),
    lambda rng, n: rng.standard_normal((n, {VOCABULARY})),
)
assert sc.validate(subject, seed=1, draws=512).ok
print(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
"""


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def cost(functions: list[Callable[..., Any]], draws: int, peer: Callable[[], Any]) -> str:
    spent = []

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def wrapped(*arguments: Any) -> Any:
            start, result = time.process_time(), function(*arguments)
            spent.append(time.process_time() - start)
            return result

        return wrapped

    subject = sc.Conditional(*map(timed, functions))
    ours = (seconds(lambda: sc.validate(subject, seed=1, draws=draws)) - sum(spent)) / draws
    theirs = min(seconds(peer) for _ in range(3)) / len(peer())
    return f"{ours / theirs:.1f} times ({ours * 1e6:.3g} µs a row, and {theirs * 1e6:.3g})"


def shapes(rng: sc.Rng, n: int) -> Any:
    return 10 ** rng.uniform(-1, 4, n)


def false_alarms(*parts: Any) -> str:
    runs = (
        sc.validate(sc.Conditional(*parts), seed=k, alpha=0.2, draws=2**12) for k in range(SEEDS)
    )
    return f"{sum(run.verdict == 'fail' for run in runs)} of {SEEDS}"


def measure() -> list[dict[str, str]]:
    rng = np.random.default_rng(1)
    a, z = shapes(rng, 2**16), 2 * rng.standard_normal((64, VOCABULARY), dtype=np.float32)
    reals, counts, sums = rng.gamma(a), rng.poisson(a), np.exp(z, dtype=float).cumsum(axis=1)
    gamma = [lambda rng, a: rng.gamma(a), lambda a: stats.gamma(a), shapes]
    poisson = [lambda rng, a: rng.poisson(a), lambda a: stats.poisson(a), shapes]
    normal = [lambda rng, a: rng.normal(a), lambda a: stats.norm(a), shapes]
    tokens = [
        lambda rng, x: [row.searchsorted(rng.random() * row[-1]) for row in sums[: len(x)]],
        lambda x: Categorical(logits=x),
        lambda rng, n: z[:n],
    ]
    sc.validate(sc.Conditional(*gamma), draws=2**10)  # loads the plugins
    peak = int(subprocess.check_output([sys.executable, "-c", PEAK])) / 1024
    figures = {
        "128,000 logits, beside scipy's softmax": cost(
            tokens, 2**11, lambda: special.softmax(z, 1)
        ),
        "gamma, beside its cdf": cost(gamma, 2**22, lambda: stats.gamma.cdf(reals, a)),
        "Poisson, beside its cdf": cost(poisson, 2**22, lambda: stats.poisson.cdf(counts, a)),
        "normal, beside its cdf": cost(normal, 2**22, lambda: stats.norm.cdf(reals, a)),
        "memory, 128,000 logits a row": f"{peak:.0f} MB",
        "false alarms, gamma": false_alarms(*gamma),
        "false alarms, 50 logits": false_alarms(
            lambda rng, z: (z + rng.gumbel(size=z.shape)).argmax(axis=1),
            lambda z: Categorical(logits=z),
            lambda rng, n: 2 * rng.standard_normal((n, 50)),
        ),
        "false alarms, stochastic rounding": false_alarms(
            lambda rng, x: np.floor(x + rng.random(len(x))), Mean, shapes
        ),
    }
    return [{"what": what, "measured": figure} for what, figure in figures.items()]
