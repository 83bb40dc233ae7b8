"""Snapshots: size and power.

Normal draws are recorded at the standard level. The shift is the smallest on a grid of half octaves
that fails with each of five seeds, in the first field. The peer keeps as many float64 draws as fit
in a file of the same size, and calls `scipy.stats.ks_2samp` on that field at the same alpha, with
as many new draws as samplecheck makes.
"""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import samplecheck as sc
from samplecheck.arrays import Floats
from samplecheck.settings import DEFAULT_ALPHA
from samplecheck.targets import Snapshot

SHIFTS = 0.002 * 2 ** (np.arange(16) / 2)
SEEDS = range(5)


def draw(rng: sc.Rng, n: int, fields: int, shift: float = 0.0) -> dict[str, Floats]:
    return {f"x{k}": rng.normal(shift * (k == 0), size=n) for k in range(fields)}


def smallest(fails: Callable[[float, int], bool]) -> str:
    return next(f"{shift:.2g}σ" for shift in SHIFTS if all(fails(shift, seed) for seed in SEEDS))


def row(fields: int, path: Path) -> dict[str, str]:
    snapshot = Snapshot.record(partial(draw, fields=fields), path, seed=1)
    n = sc.validate(partial(draw, fields=fields), snapshot, seed=1).subjects[0].n
    kept = np.random.default_rng(99).normal(size=path.stat().st_size // (8 * fields))

    def ours(shift: float, seed: int) -> bool:
        shifted = partial(draw, fields=fields, shift=shift)
        return sc.validate(shifted, snapshot, seed=seed).verdict == "fail"

    def peer(shift: float, seed: int) -> bool:
        new = np.random.default_rng(seed).normal(shift, size=n)
        return bool(stats.ks_2samp(new, kept, method="asymp").pvalue < DEFAULT_ALPHA / fields)

    return {
        "fields": str(fields),
        "draws": f"{n:,}",
        "file (kB)": f"{path.stat().st_size / 1000:.0f}",
        "shift caught": smallest(ours),
        "by the peer": smallest(peer),
    }


def measure() -> list[dict[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        return [row(fields, Path(folder, f"{fields}.npz")) for fields in (1, 10)]
