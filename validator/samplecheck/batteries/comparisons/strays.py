"""Finds new draws that are unlike any old one. Counts alone may be too small to prove a change."""

from collections.abc import Iterator

from samplecheck.batteries.comparisons.pairs import Pair
from samplecheck.targets.snapshots.parts import LABEL, NUMBER
from samplecheck.wording import brief

# In ranges of the old numbers: how far out the farthest stray lies, and each that is counted.
FARTHEST, FAR = 10, 3
MIN_OLD = 100


def strays(pair: Pair) -> Iterator[tuple[float, str]]:
    """Far outliers and new labels, each with the chance that so many would all be new draws."""
    for kind, count, what in (*_outliers(pair), *_new_labels(pair)):
        n, m = pair.new.kinds[kind], pair.old.kinds[kind]
        where = f"In {pair.name}, " if pair.name else ""
        sentence = f"{where}{count:,} of {n:,} draws {what}, unlike any of the {m:,} old ones."
        yield (n / (n + m)) ** count, sentence


def _outliers(pair: Pair) -> Iterator[tuple[str, int, str]]:
    new, old, edges = pair.new, pair.old, pair.cuts.edges
    if pair.is_derived or not new.finite or old.finite < max(MIN_OLD, old.kinds[NUMBER]):
        return
    width = max(old.high - old.low, 1e-5 * abs(old.high), float(pair.cuts.rounding.absolute))
    if new.high > old.high + FARTHEST * width:
        above = new.kinds[NUMBER] - new.below[1][edges > old.high + FAR * width]
        yield NUMBER, int(above.max(initial=1)), f"lie far out, as far as {new.high:.4g}"
    if new.low < old.low - FARTHEST * width:
        below = new.below[0][edges < old.low - FAR * width]
        yield NUMBER, int(below.max(initial=1)), f"lie far out, as far as {new.low:.4g}"


def _new_labels(pair: Pair) -> Iterator[tuple[str, int, str]]:
    """Only where no old label is rare: otherwise new ones are to be expected (Good, 1953)."""
    new, old = pair.new.labels, pair.old.labels
    is_closed = old.total() == pair.old.kinds[LABEL] >= MIN_OLD and min(old.values()) > 2
    if is_closed and (unseen := [(k, label) for label, k in new.items() if label not in old]):
        count, label = max(unseen)
        yield LABEL, count, f"are {brief(label)}"
