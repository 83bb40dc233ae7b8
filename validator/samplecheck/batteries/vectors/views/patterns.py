"""Events in two or more coordinates, counted 64 draws at a time.

A condition says that one coordinate lies between two of its quantiles, and is a row of bits. An
event is the AND or the XOR of a few conditions. XORs of "above the median" and "in the middle
half" find dependence in value and in size, even where every pair is independent. ANDs find it in
the tails, or in a small region.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby, pairwise, product

import numpy as np

from samplecheck.arrays import Array, Floats, Ints, Words
from samplecheck.batteries.vectors.tallies.events import Patterns
from samplecheck.batteries.vectors.tallies.two_samples import spell_interval
from samplecheck.batteries.vectors.views.pilot import PilotSummary
from samplecheck.draws import columns

Band = tuple[float, float]  # of probabilities
SIDE: Band = (0.5, 1.0)
SIZE: Band = (0.25, 0.75)
MAX_PAIRS = 2**13  # all of them up to dimension 128
MAX_SIGNED_PAIRS = 2**22  # for the plainest pattern, all of them up to dimension 2,896
MAX_TRIPLES = 2**16  # all of them up to dimension 74
WORDS_AT_ONCE = 2**15


@dataclass(frozen=True, eq=False)
class Group:
    """An event for each row of `coordinates`; its j-th coordinate is held against `bands[j]`."""

    join: np.ufunc
    bands: Sequence[Band]
    coordinates: Ints


def patterns(summary: PilotSummary, rng: np.random.Generator) -> Patterns:
    events = _Events(summary, list(_groups(len(summary.names), rng)))
    many = math.comb(len(summary.names), 2) > MAX_SIGNED_PAIRS
    note = f"Only neighbours and {MAX_PAIRS:,} other pairs of coordinates were compared." * many
    return Patterns(
        events.count, events.spell, note=" ".join([note, *summary.schema.notes]).strip()
    )


def _groups(d: int, rng: np.random.Generator) -> Iterator[Group]:
    pairs, triples = _subsets(d, 2, MAX_PAIRS, rng), _subsets(d, 3, MAX_TRIPLES, rng)
    for bands in product([SIDE, SIZE], repeat=2):
        plainest = bands == (SIDE, SIDE) and math.comb(d, 2) <= MAX_SIGNED_PAIRS
        yield Group(
            np.bitwise_xor, bands, np.transpose(np.triu_indices(d, 1)) if plainest else pairs
        )
    for tail in (1 / 8, 1 / 32, 1 / 256):
        for bands in product([(0.0, tail), (1 - tail, 1.0)], repeat=2):
            yield Group(np.bitwise_and, bands, pairs)
    steps = 16 if d <= 3 else 8 if d <= 8 else 0
    for bands in product(pairwise(np.linspace(0, 1, steps + 1).tolist()), repeat=2):
        yield Group(np.bitwise_and, bands, pairs)
    for bands in product([SIDE, SIZE], repeat=3):
        if d <= 12 or len(set(bands)) == 1:
            yield Group(np.bitwise_xor, bands, triples)
    for band in (SIDE, SIZE):
        yield Group(np.bitwise_xor, [band] * 4, _subsets(d, 4, 2**11, rng))
        if d > 4:
            yield Group(np.bitwise_xor, [band] * d, np.arange(d)[None])


def _subsets(d: int, size: int, most: int, rng: np.random.Generator) -> Ints:
    """All sets of so many coordinates; or else all runs of neighbours, and random sets."""
    if math.comb(d, size) <= most:
        return np.array(list(combinations(range(d), size)), np.int64).reshape(-1, size)
    random = np.sort(rng.integers(d, size=(most, size)), axis=1)
    runs = np.arange(d - size + 1)[:, None] + np.arange(size)
    return np.vstack([runs, random[(np.diff(random, axis=1) > 0).all(axis=1)]])


class _Pass:
    """Events that join the same number of rows of bits. Pairs that many share are joined once."""

    def __init__(self, join: np.ufunc, rows: Ints) -> None:
        self._join, self._rows, self._pairs = join, rows, np.empty((0, 2), np.int64)
        if rows.shape[1] in (3, 4):
            paired, base = rows.shape[1] // 2 * 2, rows.max() + 1
            keys = rows[:, 0:paired:2] * base + rows[:, 1:paired:2]
            pairs, places = np.unique(keys, return_inverse=True)
            if len(pairs) < len(rows) / 2:
                self._pairs, self._base = np.transpose(np.divmod(pairs, base)), base
                self._rows = np.hstack([base + places.reshape(keys.shape), rows[:, paired:]])

    def count(self, bits: Words) -> Iterator[Ints]:
        if len(self._pairs):
            bits = np.vstack([bits[: self._base], self._join(*bits[self._pairs.T])])
        return _count(bits, self._join, self._rows)


class _Events:
    """Row b × d + k of the bits is band b of coordinate k. Groups of one form share a pass."""

    def __init__(self, summary: PilotSummary, groups: Sequence[Group]) -> None:
        self.names, d = summary.names, len(summary.names)
        self.groups = [group for group in groups if len(group.coordinates)]
        self.bands = sorted({band for group in self.groups for band in group.bands})
        levels = {level for band in self.bands for level in band}
        self.thresholds = {level: thresholds(summary, level) for level in levels}
        first_row = {band: b * d for b, band in enumerate(self.bands)}
        self.passes = [
            _Pass(join, np.vstack([g.coordinates + [first_row[b] for b in g.bands] for g in alike]))
            for (join, _), alike in groupby(self.groups, lambda g: (g.join, len(g.bands)))
        ]

    def count(self, draws: Array) -> Ints:
        x = columns(draws)
        inner = {level: at for level, at in self.thresholds.items() if 0 < level < 1}
        above = {level: _bits(x >= at[:, None]) for level, at in inner.items()}
        everywhere = _bits(np.ones((1, x.shape[1]), bool))
        above |= {0.0: everywhere, 1.0: 0 * everywhere}
        bits = np.vstack([above[low] & ~above[high] for low, high in self.bands])
        counts = [part for each in self.passes for part in each.count(bits)]
        return np.concatenate(counts, dtype=np.int64)

    def spell(self, event: int) -> str:
        for group in self.groups:
            if event < len(group.coordinates):
                break
            event -= len(group.coordinates)
        parts = [
            f"{self.names[k]} {spell_interval(self.thresholds[low][k], self.thresholds[high][k])}"
            for k, (low, high) in zip(group.coordinates[event], group.bands, strict=True)
        ]
        if group.join is np.bitwise_and:
            return "have " + " and ".join(parts)
        listed = "; ".join(parts if len(parts) <= 4 else [*parts[:2], "…", parts[-1]])
        return f"meet {'exactly one' if len(parts) == 2 else 'an odd number'} of ({listed})"


def thresholds(summary: PilotSummary, level: float) -> Floats:
    """Just above or below each coordinate's quantile, whichever splits its ties more nearly."""
    if level in (0, 1):
        return np.full(len(summary.names), np.inf if level else -np.inf)
    value = summary.quantile(level)
    slack = 3 * summary.slack(value)
    options = np.array([value - slack, value + slack])
    shares = np.array([(summary.ordered < at[:, None]).mean(axis=1) for at in options])
    miss = abs(shares - level) + ((shares == 0) | (shares == 1))
    return np.where(miss[0] < miss[1], *options)


def _bits(truths: Array) -> Words:
    packed = np.packbits(truths, axis=1)
    words = np.zeros((len(packed), -(-packed.shape[1] // 8) * 8), np.uint8)
    words[:, : packed.shape[1]] = packed
    return words.view(np.uint64)


def _count(bits: Words, join: np.ufunc, rows: Ints) -> Iterator[Ints]:
    step = max(1, WORDS_AT_ONCE // bits.shape[1])
    total = np.uint16 if 64 * bits.shape[1] < 2**16 else np.uint32
    for start in range(0, len(rows), step):
        first, *others = rows[start : start + step].T
        joined = bits.take(first, axis=0)
        for other in others:
            join(joined, bits.take(other, axis=0), out=joined)
        yield np.einsum("ij->i", np.bitwise_count(joined), dtype=total)
