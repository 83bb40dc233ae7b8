"""The values at one path of the new and the old draws, counted in the same cells."""

import heapq
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.comparisons import counting
from samplecheck.batteries.comparisons.samples import Sample
from samplecheck.batteries.files.tallies import Column
from samplecheck.batteries.vectors.tallies.two_samples import Cuts, Slack
from samplecheck.draws.formats import EXACT, Format
from samplecheck.kinds import Rng
from samplecheck.targets.snapshots.contents import Histogram
from samplecheck.targets.snapshots.parts import (
    LABEL,
    MISSING,
    NUMBER,
    RECORD,
    Part,
    Path,
    parts,
    spelled,
)
from samplecheck.wording import brief

CELLS, PILOT = 128, 2**15
MAX_LABELS = 1024  # that get a cell of their own
MAX_NEW_LABELS = 2**17  # that are remembered, where the old draws lack them


@dataclass(frozen=True, eq=False)
class Pair:
    """The two histograms at a path. `is_long` says that the old one is of a snapshot's long run.

    A histogram with two rows of edges has the numbers that are surely below each cut, and those
    that possibly are, within rounding. A pair that `is_derived` is of a projection, not of a path.
    """

    name: str
    path: Path
    cuts: Cuts
    new: Histogram
    old: Histogram
    is_long: bool = False
    is_derived: bool = False

    def columns(self) -> Iterator[tuple[str, Ints, Column]]:
        """What can be compared here: what it is of, the sizes of the samples, and their counts."""
        new, old = self.new, self.old
        if len(kinds := sorted(new.kinds | old.kinds)) > 1:
            names = [kind if kind == MISSING else f"{kind}s" for kind in kinds]
            yield "kind", *self._cells(names, [[h.kinds[k] for k in kinds] for h in (new, old)])
        if new.kinds[NUMBER] and old.kinds[NUMBER]:
            below = np.array([np.broadcast_to(h.below, new.below.shape) for h in (new, old)])
            sizes = np.array([new.kinds[NUMBER], old.kinds[NUMBER]])
            yield NUMBER, sizes, Column(self.name, self.cuts, below[:, 0], below[:, 1])
        if new.kinds[LABEL] and old.kinds[LABEL]:
            labels = self.labels()
            counts = [[h.labels[label] for label in labels] for h in (new, old)]
            for row, histogram in zip(counts, (new, old), strict=True):
                row.append(histogram.kinds[LABEL] - sum(row))
            yield LABEL, *self._cells([*map(brief, labels), "rarer labels"], counts)

    def labels(self) -> list[str]:
        """Those that get a cell. The choice must not depend on which sample a draw is in."""
        if self.old.labels.total() < self.old.kinds[LABEL]:
            return list(self.old.labels)  # they were chosen before the counting began
        both = Counter(self.new.labels)
        both.update(self.old.labels)
        common = heapq.nlargest(MAX_LABELS, zip(both.values(), both, strict=True))
        return [label for _, label in common]

    def _cells(self, names: Sequence[str], counts: Sequence[Sequence[int]]) -> tuple[Ints, Column]:
        edges, totals = np.arange(len(names) - 1.0), np.cumsum(counts, axis=1)
        cuts = Cuts(edges, np.ones(len(names), bool), Slack(), names)
        return totals[:, -1], Column(self.name, cuts, totals[:, :-1], totals[:, :-1])


def pooled_pairs(rows: Array, length: int, counts: Ints | None, rng: Rng) -> list[Pair]:
    """Of two samples that lie one above the other; the first has `length` rows.

    The cells come from both samples together, so no draws are spent on them, and tests stay exact.
    """
    if counts is not None:
        pilot = rows[rng.choice(len(rows), PILOT, p=counts / counts.sum())]
    else:
        pilot = rows[rng.choice(len(rows), min(len(rows), PILOT), replace=False)]
    pairs = {}
    for path, part in parts(pilot).items():
        cuts = Cuts.fit(part.numbers, CELLS, counting.rounding_of(part.numbers))
        slack = cuts.rounding.at(cuts.edges)
        pairs[path] = Pair(_name(path), path, cuts, _around(cuts, slack), _around(cuts, slack))
    for side, chosen in ("new", slice(length)), ("old", slice(length, None)):
        histograms = {path: getattr(pair, side) for path, pair in pairs.items()}
        counting.count(histograms, rows[chosen], None if counts is None else counts[chosen])
    return with_missing(list(pairs.values()))


class LongRun:
    """Counts new draws in the cells of a snapshot's long run. The `first` show their rounding."""

    def __init__(self, stored: Mapping[Path, Histogram], old: Sample, first: Sample) -> None:
        ours, theirs = (parts(x.rows[: counting.WITNESSES], stored) for x in (first, old))
        printed = first.printed, old.printed
        self._pairs = []
        for path, histogram in stored.items():
            samples = [side.get(path, Part()).numbers for side in (theirs, ours)]
            cuts = Cuts(histogram.edges, histogram.atoms, counting.rounding_of(*samples))
            slack = cuts.rounding.at(cuts.edges)
            if not all(map(counting.are_whole, samples)):
                slack += _printing(cuts.edges, *(side.get(path, EXACT) for side in printed))
            self._pairs.append(Pair(_name(path), path, cuts, _around(cuts, slack), histogram, True))
        self._histograms = {pair.path: pair.new for pair in self._pairs}

    def add(self, rows: Array, counts: Ints | None = None) -> None:
        counting.count(self._histograms, rows, counts)
        for pair in self._pairs:
            if len(pair.new.labels) > MAX_NEW_LABELS:
                counting.keep_labels(pair.new, pair.old.labels)

    @property
    def pairs(self) -> list[Pair]:
        return with_missing(self._pairs)


def with_missing(pairs: Sequence[Pair]) -> list[Pair]:
    """The same pairs, in which a field counts as missing from each record that lacks it."""
    by_path = {pair.path: pair for pair in pairs}

    def filled(field: Histogram, parent: Histogram) -> Histogram:
        lacking = Counter({MISSING: parent.kinds[RECORD] - field.kinds.total()})
        return replace(field, kinds=field.kinds + lacking)

    return [
        replace(pair, new=filled(pair.new, parent.new), old=filled(pair.old, parent.old))
        if pair.path and isinstance(pair.path[-1], str) and (parent := by_path.get(pair.path[:-1]))
        else pair
        for pair in pairs
    ]


def _name(path: Path) -> str:
    return spelled(path) if path else ""


def _around(cuts: Cuts, slack: Floats) -> Histogram:
    return counting.blank(np.array([cuts.edges - slack, cuts.edges + slack]))


def _printing(edges: Floats, ours: Format, theirs: Format) -> Floats:
    """How far apart one number may be, if it was printed in these two ways."""
    steps = [format.step(abs(edges)) for format in (ours, theirs)]
    return np.where(steps[0] == steps[1], 0, (steps[0] + steps[1]) / 2)
