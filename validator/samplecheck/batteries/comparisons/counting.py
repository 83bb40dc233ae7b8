"""Counts the values at each path of the draws, block by block."""

import math
from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.vectors.tallies.two_samples import Slack
from samplecheck.draws import Encoding, Schema
from samplecheck.draws.floats import origin
from samplecheck.targets.snapshots.contents import Histogram
from samplecheck.targets.snapshots.parts import Part, Path, parts

WITNESSES = 2**11  # values from which the rounding is read
GLANCE = 64
HUGE = 1e150  # larger values are cut off in means, so that their squares stay finite


def blank(edges: Floats) -> Histogram:
    """An empty histogram. `edges` may have several rows, and the counts then have as many."""
    return Histogram(edges=edges, below=np.zeros(edges.shape, np.int64))


def count(histograms: Mapping[Path, Histogram], rows: Array, counts: Ints | None = None) -> None:
    """Add plain rows, each of which may stand for its number in `counts`."""
    if counts is None:
        for path, part in parts(rows, histograms).items():
            _add(histograms[path], part, 1)
        return
    for bit in range(int(counts.max()).bit_length()):
        for path, part in parts(rows[counts >> bit & 1 == 1], histograms).items():
            _add(histograms[path], part, 1 << bit)


def keep_labels(histogram: Histogram, labels: Collection[str]) -> None:
    """Forget all other labels. Their draws still count among the kinds."""
    histogram.labels = Counter({label: histogram.labels[label] for label in labels})


def are_whole(numbers: Array) -> bool:
    return numbers.dtype.kind != "f" or bool((numbers == np.rint(numbers)).all())


def rounding_of(first: Array, *others: Array) -> Slack:
    """How far apart two numbers of these samples may be, and still count as the same."""
    samples = [x[np.isfinite(x)] for x in (sample[:WITNESSES] for sample in (first, *others))]
    if not len(samples[0]) or all(map(are_whole, samples)):
        exact = Schema.exact("")
        return Slack(float(exact.absolute[0]), float(exact.relative[0]))
    if all(map(_is_smooth, samples)):  # the usual case, quickly
        kind = min(origin(x[:GLANCE]) for x in samples)
        return Slack(kind.tiny * min(1, 1e6 * kind.eps), kind.relative)
    # The encoder would rescale extreme values, and give its allowance in their new unit.
    size = float(abs(samples[0].astype(float)).max()) or 1.0
    unit = 1.0 if 1e-50 < size < 1e50 else 2.0 ** math.floor(math.log2(size))
    floats = [x if x.dtype.kind == "f" and unit == 1 else x / np.float64(unit) for x in samples]
    schemas = [Encoding.fit(x).schema for x in floats if len(x)]
    absolute, relative = np.max([(s.absolute[0], s.relative[0]) for s in schemas], axis=0)
    return Slack(unit * float(absolute), float(relative))


def _is_smooth(numbers: Array) -> bool:
    """Whether the first numbers all differ, and by far more than their rounding."""
    few = np.sort(numbers[:GLANCE].astype(float))
    is_spread = len(few) == GLANCE and few[-1] - few[0] > 1e-3 * max(-few[0], few[-1])
    return bool(is_spread and np.diff(few).all())


def _add(histogram: Histogram, part: Part, times: int) -> None:
    for total, found in (histogram.kinds, part.kinds), (histogram.labels, Counter(part.labels)):
        total.update(found if times == 1 else {key: k * times for key, k in found.items()})
    if len(part.numbers):
        ordered = part.numbers.astype(float)
        ordered.sort()
        histogram.below += times * ordered.searchsorted(histogram.edges)
        start, end = ordered.searchsorted(-np.inf, "right"), ordered.searchsorted(np.inf)
        if start < end:
            _add_moments(histogram, ordered[start:end], times)


def _add_moments(histogram: Histogram, ordered: Floats, times: int) -> None:
    """The pairwise update of a mean and a variance (Chan, Golub and LeVeque, 1979)."""
    low, high = float(ordered[0]), float(ordered[-1])
    if max(-low, high) > HUGE:
        ordered = ordered.clip(-HUGE, HUGE)
    if histogram.finite:
        low, high = min(low, histogram.low), max(high, histogram.high)
    histogram.finite += times * len(ordered)
    share, step = times * len(ordered) / histogram.finite, float(ordered.mean()) - histogram.mean
    variance = (1 - share) * (histogram.sd**2 + share * step**2) + share * float(ordered.var())
    histogram.mean, histogram.sd = histogram.mean + share * step, math.sqrt(variance)
    histogram.low, histogram.high = low, high
