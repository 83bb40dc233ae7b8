"""Thins Markov chains until their draws are nearly independent, and finds a chain that strays."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.common.interleaving import chains_in
from samplecheck.batteries.files.columns import as_codes, columns_of, split
from samplecheck.batteries.files.tallies import (
    Chain,
    PartCounts,
    PartSplit,
    Split,
    ThinnedChains,
    Twins,
)
from samplecheck.batteries.scalars.cells import Cells
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.errors import UsageError
from samplecheck.kinds import Data, Rng
from samplecheck.thinning import effective_sizes, rank_series, spacing

MAX_FOR_ESTIMATE, MAX_NUMBERS, MAX_ROTATED = 2**21, 2**20, 64
MIN_LENGTH = 8
# A chain that seems worth fewer draws than this may be worth only one.
MIN_BELIEVED = 8
# A chain that never moves shows no autocorrelation time. It gets so many times that of the others.
STUCK_MARGIN = 4
# Two sequences with so many distinct values are not equal by chance.
TELLING = 32


def thinned(data: Data) -> tuple[Data, ThinnedChains]:
    """The draws that are nearly independent, without weights, and how they were chosen.

    Autocorrelation is measured within each chain, so that disagreement is not taken for slowness.
    """
    parts = dict(_unwoven(data))
    lengths = np.array(list(map(len, parts.values())))
    sizes = np.array(list(map(_min_effective_size, parts.values())))
    steps = _steps(lengths, sizes).clip(1, lengths).tolist()
    kept = [rows[step - 1 :: step] for rows, step in zip(parts.values(), steps, strict=True)]
    chains = list(map(Chain, parts, lengths.tolist(), sizes.clip(min=1).tolist(), steps))
    is_interleaved, is_held = len(parts) > max(len(data.parts), 1), data.log_weights is not None
    values = np.concatenate(kept, dtype=data.values.dtype)
    kept_parts = dict(zip(parts, map(len, kept), strict=True))
    thinning = ThinnedChains(chains, interleaved=is_interleaved, held=is_held)
    return replace(data, values=values, parts=kept_parts, log_weights=None), thinning


def _steps(lengths: Ints, sizes: Floats) -> Ints:
    """Among several chains, some seem quick by luck. None is taken for quicker than the median."""
    steps = np.rint(spacing(sizes.sum()) * lengths / sizes.clip(min=1)).astype(int)
    if len(steps) == 1:
        return steps
    mixes = sizes >= MIN_BELIEVED
    steps = np.where(mixes, steps, lengths)
    if mixes.mean() >= 0.5:
        steps[sizes == 0] = STUCK_MARGIN * steps[mixes].max()
    return np.maximum(steps, np.sort(steps)[(len(steps) - 1) // 2])


def _parts(data: Data) -> Iterator[tuple[str, Array]]:
    lengths = data.parts or {"the chain": len(data.values)}
    return zip(lengths, np.split(data.values, np.cumsum([*lengths.values()])[:-1]), strict=True)


def _unwoven(data: Data) -> Iterator[tuple[str, Array]]:
    """Each chain, also where several took turns in one part."""
    logs = data.log_weights
    weights = dict(_parts(replace(data, values=logs))) if logs is not None else {}
    for name, rows in _parts(data):
        count = chains_in([as_codes(column)[0] for column in columns_of(rows)])
        whose = f" of {name}" * (len(data.parts) > 1)
        for k in range(count):
            chain = _held(rows[k::count], weights[name][k::count]) if weights else rows[k::count]
            yield name if count == 1 else f"chain {k + 1}{whose}", chain


def _held(states: Array, log_times: Floats) -> Array:
    """The chain that holds each state for its time, read at as many evenly spaced moments."""
    if log_times.max() == -np.inf:
        raise UsageError("Every weight of a chain is 0.")
    ends = np.cumsum(np.exp(log_times - log_times.max()))
    moments = (np.arange(len(states)) + 0.5) / len(states) * ends[-1]
    return states[ends.searchsorted(moments)]


def _min_effective_size(rows: Array) -> float:
    """That of the slowest column or principal axis. It is 0 for a chain that never moves."""
    stride = math.ceil(len(rows) / MAX_FOR_ESTIMATE)
    x = np.array([as_codes(column[::stride])[0] for column in columns_of(rows)], float)
    x = np.nan_to_num(x)
    if not len(x := x[x.min(axis=1) < x.max(axis=1)]):
        return 0.0
    if x.shape[1] < MIN_LENGTH:
        return 1.0
    x = np.vstack([x, *_principal_axes(x)])
    parts = np.array_split(x, min(-(-x.size // MAX_NUMBERS), len(x)))
    return float(min(effective_sizes(rank_series(part)).min() for part in parts))


def _principal_axes(x: Floats) -> list[Floats]:
    """The widest and the narrowest, along which a chain can be slower than in any one column."""
    if not 1 < len(x) <= min(MAX_ROTATED, x.shape[1] / 16):
        return []
    with np.errstate(all="ignore"):
        z = np.nan_to_num((x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True))
    variances, axes = np.linalg.eigh(z @ z.T / z.shape[1])
    proper = axes.T[variances > 1e-4]  # a narrower one may be mere rounding
    return list(np.round(proper[[0, -1]] @ z, 9)) if len(proper) > 1 else []


def twins(data: Data) -> list[Twins]:
    seen: dict[bytes, str] = {}
    for name, rows in _parts(data) if len(data.parts) > 1 else ():
        codes = np.array([as_codes(column)[0] for column in columns_of(rows)], float)
        if len(np.unique(codes[:, : 2**12])) >= TELLING:
            first = seen.setdefault(hashlib.sha256(codes.tobytes()).digest(), name)
            if first != name:
                return [Twins(first, name)]
    return []


def against_target(data: Data, cells: Cells) -> list[PartCounts]:
    if len(data.parts) < 2:
        return []
    counts = {name: Counts.over(cells) for name in data.parts}
    for name, draws in _parts(data):
        counts[name].add(draws)
    return [PartCounts(counts)]


def against_each_other(data: Data, rng: Rng, kind: type[Split] = PartSplit) -> list[Split]:
    if len(data.parts) < 2:
        return []
    columns = enumerate(columns_of(data.values))
    alike = [data.format(k).alike(column, rng) for k, column in columns]
    sizes = np.array([*data.parts.values()])
    return [kind([*data.parts], sizes, split(alike, data.columns, sizes, rng))]
