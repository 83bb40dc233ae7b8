"""Checking a sampler: time and memory.

`sc.validate` of `rng.standard_normal` on one core, drawing and the whole battery included, beside
drawing the same number and calling `scipy.stats.kstest`. Times are the best of five (of two for
`kstest`). Memory is the peak resident size of a fresh process, imports included.
"""

import subprocess
import sys
import timeit
from collections.abc import Callable

import numpy as np
from scipy import stats

import samplecheck as sc
from samplecheck.arrays import Floats

N = 2**24
PEAK = """
import pathlib, samplecheck as sc
assert sc.validate(lambda rng, n: rng.standard_normal(n), "norm()", seed=1, draws={}).ok
print(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
"""


def draw(rng: sc.Rng, n: int) -> Floats:
    return rng.standard_normal(n)


def best(work: Callable[[], object], repeat: int = 5) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeat))


def peak_megabytes(draws: int) -> float:
    return int(subprocess.check_output([sys.executable, "-c", PEAK.format(draws)])) / 1024


def measure() -> list[dict[str, str]]:
    rng = np.random.default_rng(1)
    ours = best(lambda: sc.validate(draw, stats.norm(), seed=1, draws=N))
    quick = best(lambda: sc.validate(draw, stats.norm(), seed=1, level="quick"))
    drawing = best(lambda: [len(draw(rng, 2**16)) for _ in range(N // 2**16)])
    peer = best(lambda: stats.kstest(draw(rng, N), stats.norm().cdf), repeat=2)
    figures = {
        "validate, 2^24 draws": f"{ours:.3f} s",
        "draw and kstest, 2^24 draws": f"{peer:.2f} s",
        "validate is faster by": f"{peer / ours:.1f} times",
        "drawing, for one draw": f"{drawing / N * 1e9:.1f} ns",
        "checking, for one draw": f"{(ours - drawing) / N * 1e9:.1f} ns",
        "validate, quick level": f"{quick:.3f} s",
        "memory, 2^22 draws": f"{peak_megabytes(2**22):.0f} MB",
        "memory, 2^30 draws": f"{peak_megabytes(2**30):.0f} MB",
    }
    return [{"what": what, "measured": figure} for what, figure in figures.items()]
