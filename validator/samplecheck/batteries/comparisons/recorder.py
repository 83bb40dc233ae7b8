"""Records a snapshot, as a claim on the same loop that later tests it."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.batteries.comparisons import counting
from samplecheck.batteries.comparisons.plan import plan_for
from samplecheck.batteries.comparisons.samples import Sample
from samplecheck.batteries.comparisons.trial import order_of
from samplecheck.batteries.vectors.tallies.two_samples import Cuts
from samplecheck.draws import draw_size
from samplecheck.finding import Finding
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Claim, Tally
from samplecheck.sampling.run import Run
from samplecheck.targets.snapshots import file
from samplecheck.targets.snapshots.contents import Contents, Histogram
from samplecheck.targets.snapshots.parts import Part, Path, parts, spelled
from samplecheck.targets.snapshots.plain import stacked, unpacked

# Whole draws are kept up to this many, and this many bytes. Long draws get more room.
MAX_KEPT, KEPT_BYTES = 2**14, 700_000
MIN_KEPT, LONG_KEPT_BYTES, MIN_DRAWS = 256, 2**23, 20
# The first draws choose the cells, and are not counted in them.
CHOOSING, MAX_CELLS, ALL_CELLS = 2**11, 512, 2**13
# Edges beyond the first draws, in units of the gap between their extreme and its percentile.
BEYOND = 0.1 * (1.5 ** np.arange(1, 17) - 1)
LABEL_CHARACTERS = 2**14  # of the labels that are counted at one path


class Recording(Claim):
    """Hands what it has recorded to `save`, in the process that made the draws."""

    pilot_size = 64
    _is_recording = True

    def __init__(self, save: Callable[[Contents], None]) -> None:
        self._save = save

    def tallies(self, pilot: Block, run: Run) -> Sequence[Tally]:
        recorder = Recorder(pilot, self._save)
        recorder.plan = plan_for(draw_size(pilot.rows), run)
        return [recorder]

    def __str__(self) -> str:
        return "a new snapshot"


@dataclass(frozen=True)
class Recorded:
    """The first of the n `rows` that were recorded, and a `pilot` that had another seed."""

    n: int
    rows: Array
    pilot: Array | None
    is_constant: bool


class Recorder(Tally):
    """Keeps the first draws whole and, if more come, counts all but the very first."""

    def __init__(self, pilot: Block, save: Callable[[Contents], None]) -> None:
        self._pilot, self._save, self.n = Sample.of_block(pilot), save, 0
        self._blocks: list[Array] = []
        self._kept = _how_many_fit(self._pilot.rows[:256])
        self._histograms: dict[Path, Histogram] = {}
        self._chosen: dict[Path, list[str]] = {}

    def add(self, block: Block) -> None:
        rows = Sample.of_block(block).rows
        self.n += len(rows)
        if self._histograms:
            self._count(rows)
            return
        self._blocks.append(rows)
        if self.n > self._kept:
            rows = stacked(self._blocks)
            self._blocks = [rows[: self._kept]]
            self._choose(rows[: (spent := min(CHOOSING, self._kept // 2))])
            self._count(rows[spent:])

    def _readings(self, n: int, is_last: bool) -> Sequence[object]:
        rows, origin = stacked(self._blocks), self._pilot.origin
        if is_last:
            contents = Contents(self.n, rows, self._histograms, self._pilot.formats, origin)
            self._save(self._fitting(contents))
        pilot = self._pilot.rows if origin == "function" else None
        return [Recorded(self.n, rows, pilot, self._is_constant(rows)), order_of(rows)]

    def _is_constant(self, rows: Array) -> bool:
        first, counted = unpacked(rows[:1]), self._histograms.values()
        return (
            self.n >= MIN_DRAWS
            and all(h.low == h.high and max(len(+h.labels), len(h.kinds)) < 2 for h in counted)
            and all(unpacked(rows[k : k + 1]) == first for k in range(len(rows)))
        )

    def _choose(self, first: Array) -> None:
        found = parts(first)
        varying = sum(
            len(part.numbers) > 0 and path[-1:] != (None,) for path, part in found.items()
        )
        cells = max(16, min(MAX_CELLS, ALL_CELLS // max(varying, 1) // 2))
        for path, part in found.items():
            edges, atoms = _cells(part.numbers, cells)
            self._histograms[path] = replace(counting.blank(edges), atoms=atoms)
            self._chosen[path] = _common_labels(part)

    def _count(self, rows: Array) -> None:
        """All labels are counted, unless they are too many: then only those that were chosen."""
        counting.count(self._histograms, rows)
        for path, histogram in self._histograms.items():
            is_partial = histogram.labels.total() < histogram.kinds["label"]
            if is_partial or _characters(histogram.labels) > LABEL_CHARACTERS:
                counting.keep_labels(histogram, self._chosen[path])

    def _fitting(self, contents: Contents) -> Contents:
        """The pilot may have been of shorter draws than most."""
        if not contents.histograms or not contents.rows.dtype.hasobject:
            return contents
        return replace(contents, rows=contents.rows[: _how_many_fit(contents.rows)])


def recorded(tally: Recorded) -> Finding:
    """Refuses draws that ignore their seed. A round constant may be meant, and is only doubted."""
    if tally.is_constant:
        if unpacked(tally.rows[:1]) == [None]:
            return Finding("Every draw is None: does the function return its result?", 0.0)
        numbers = [float(x) for part in parts(tally.rows[:1]).values() for x in part.numbers]
        is_round = all(x % 1 == 0 or float(f"{x:.6g}") == x for x in numbers)
        detail = f"The {tally.n:,} draws are all the same: is a fixed seed set for each?"
        return Finding(detail, 1.0 if is_round else 0.0, doubt=True)
    if tally.pilot is not None and (path := _repeated(tally.pilot, tally.rows)) is not None:
        what = f"values of {spelled(path)}" if path else "draws"
        return Finding(f"Calls with different seeds gave the same {what}: is a seed fixed?", 0.0)
    return Finding(f"Recorded {tally.n:,} draws.", 1.0)


def _repeated(first: Array, second: Array) -> Path | None:
    """A path at which both samples have the same values, where chance cannot explain that.

    Independent draws are as likely to come in any of their orders, so a given one has a chance of
    one over their multinomial coefficient.
    """
    n = min(len(first), len(second))
    others = parts(second[:n])
    for path, part in parts(first[:n]).items():
        values, other = [*part.numbers.tolist(), *part.labels], others.get(path, Part())
        if values == [*other.numbers.tolist(), *other.labels]:
            repeats = sum(math.lgamma(k + 1) for k in Counter(values).values())
            if math.lgamma(len(values) + 1) - repeats > math.log(1e12 * len(others)):
                return path
    return None


def _how_many_fit(rows: Array) -> int:
    """How many draws like these are kept whole."""
    if rows.dtype.hasobject:
        size = len(file.encoded(Contents(len(rows), rows))) / len(rows)
    else:
        size = rows[:1].nbytes
    least = max(MIN_DRAWS, min(MIN_KEPT, LONG_KEPT_BYTES / size))
    return int(max(least, min(MAX_KEPT, KEPT_BYTES / size)))


def _cells(numbers: Array, cells: int) -> tuple[Floats, Bools]:
    """Edges at the quantiles of some draws, around their atoms, and out beyond their ends."""
    if not len(numbers := numbers[np.isfinite(numbers)]):
        return np.empty(0), np.zeros(1, bool)
    cuts = Cuts.fit(numbers, cells, counting.rounding_of(numbers))
    low, lower, upper, high = np.quantile(numbers.astype(float), [0, 0.01, 0.99, 1])
    steps = BEYOND[:: 1 if cells > 64 else 4]
    before, after = (
        end + sign * steps * (gap or high - low)
        for end, sign, gap in ((cuts.edges[0], -1, lower - low), (cuts.edges[-1], 1, high - upper))
    )
    edges = np.unique(np.concatenate([before, cuts.edges, after]))
    edges = edges[np.isfinite(edges)]
    atoms = np.zeros(len(edges) + 1, bool)
    atoms[edges.searchsorted(cuts.edges)] = cuts.atoms[:-1]
    return edges, atoms


def _common_labels(part: Part) -> list[str]:
    chosen, room = [], LABEL_CHARACTERS
    for label, count in Counter(part.labels).most_common():
        if count > 1 and (room := room - _characters([label])) > 0:
            chosen.append(label)
    return chosen


def _characters(labels: Sequence[str] | Counter[str]) -> int:
    return sum(len(label) + 8 for label in labels)
