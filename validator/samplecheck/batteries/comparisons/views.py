"""Compares whole draws, to see how their parts depend on each other."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.comparisons.pairs import Pair, pooled_pairs
from samplecheck.batteries.files.counts import some_draws
from samplecheck.batteries.vectors.tallies.events import Doubts
from samplecheck.batteries.vectors.tallies.two_samples import TwoSamples
from samplecheck.batteries.vectors.views import BLOCK, numeric
from samplecheck.batteries.vectors.views.pilot import PilotSummary
from samplecheck.draws import Encoding, draw_size
from samplecheck.kinds import Rng
from samplecheck.targets.snapshots.parts import parts, spelled
from samplecheck.targets.snapshots.plain import record

MAX_PAIRED, MAX_PROJECTED, AXES = 12, 256, 4


def finite(rows: Array) -> Array:
    """The rows with each column's own extremes in place of infinity, and its least for NaN."""
    if rows.dtype.names:
        return record({name: finite(rows[name]) for name in rows.dtype.names})
    if rows.dtype.kind != "f" or (is_finite := np.isfinite(rows)).all():
        return rows
    known = np.where(is_finite, rows, np.nan)
    low, high = (np.nan_to_num(end.reduce(known)) for end in (np.fmin, np.fmax))
    return np.where(is_finite, rows, np.where(rows > 0, high, low))


def view_tallies(first: Array, second: Array, rng: Rng, name: str) -> list[object]:
    """The vector battery's tallies, for two samples of one size. `name` is the second's.

    The pilot comes from both samples together, so it spends no draws, and the tests stay exact.
    """
    if len(first) < 2:
        return []
    both = finite(np.concatenate([first, second]))
    first, second, width = both[: len(first)], both[len(first) :], draw_size(both)
    size = 2**15 if width == 1 else max(256, min(2**13, BLOCK // width))
    encoding = Encoding.fit(pilot := some_draws(both, None, size, rng))
    if not encoding.names:  # as of empty records
        return []
    summary = PilotSummary(pilot, encoding)
    view_sets = numeric.vector_views(summary, rng) + numeric.whole_rows(summary, pilot)
    step = max(2, BLOCK // max(width, len(summary.names)))
    for start in range(0, len(first), step):
        blocks = [summary.encoded(sample[start : start + step]) for sample in (first, second)]
        blocks = [x if np.isfinite(x).all() else np.nan_to_num(x) for x in blocks]
        for view_set in view_sets:
            for tally, *pair in zip(view_set.tallies, *map(view_set.read, blocks), strict=True):
                tally.add(*pair)
    tallies = [tally for view_set in view_sets for tally in view_set.tallies]
    for tally in tallies:
        tally.other = name
        if isinstance(tally, TwoSamples):
            tally.may_share_seeds = True
    return tallies + [Doubts(summary.schema.doubts)] * bool(summary.schema.doubts)


def projections(first: Array, second: Array, rng: Rng) -> Iterator[Pair]:
    """Linear projections of the numbers that all draws have, which a tolerance also bounds.

    Under a tolerance the samples may differ, so the directions are fitted to draws set aside.
    """
    both = np.concatenate([second, first])
    found = {path: part.numbers for path, part in parts(both).items() if None not in path}
    found = {path: x for path, x in found.items() if len(x) == len(both)}
    spent = min(len(second) // 8, 2**10)
    if len(found) < 2 or spent < 4:
        return
    paths = list(found)[:: -(-len(found) // MAX_PROJECTED)]
    x = finite(np.array([found[path] for path in paths], float).T)
    low, middle, high = np.quantile(x[:spent], [0.16, 0.5, 0.84], axis=0)
    spread = np.where(high > low, high - low, np.ptp(x[:spent], axis=0))
    # A constant is left out, since only its rounding would be seen.
    z = (x - middle) / np.where(spread > 1e-6 * abs(middle), spread, np.inf)
    for name, direction in _directions(z[:spent].clip(-5, 5), list(map(spelled, paths))):
        # Rounded, so that values which are equal but for their last bits stay together.
        values = np.round(z[spent:] @ direction + np.pi, 4)
        [pair] = pooled_pairs(np.roll(values, len(first)), len(first), None, rng)
        yield replace(pair, name=name, is_derived=True)


def _directions(z: Floats, names: list[str]) -> Iterator[tuple[str, Floats]]:
    d, unit = len(names), np.eye(len(names))
    pairs = combinations(range(d), 2) if d <= MAX_PAIRED else ((k - 1, k) for k in range(1, d))
    for i, j in pairs:
        yield f"the standardised sum of {names[i]} and {names[j]}", unit[i] + unit[j]
        yield f"the standardised difference of {names[i]} and {names[j]}", unit[i] - unit[j]
    if d > 2:
        yield "the sum of the standardised numbers", np.ones(d)
        axes = np.linalg.eigh(np.cov(z.T))[1].T
        for k in (k for k in range(d) if k < AXES or k >= d - AXES):
            yield f"the projection on principal axis {d - k} of {d}", axes[k]
