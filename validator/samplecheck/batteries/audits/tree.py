"""Audit of discrete distribution generating (DDG) trees (Knuth and Yao 1976).

Each outcome's probability and the mean number of flips are computed as exact fractions.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.audits.search import ROUNDING
from samplecheck.claims import Flips, Tree
from samplecheck.finding import Finding
from samplecheck.targets.weights import normalised, whole_numbers

# The number of levels read from a tree that is given as a function.
DEPTH = 192


@dataclass(frozen=True)
class _Sums:
    """Each outcome is reached with probability `parts[i] / unit`, after `mean` flips on average."""

    parts: list[int]
    unit: int
    mean: Fraction

    @property
    def unended(self) -> int:
        return self.unit - sum(self.parts)


def ddg_tree(tree: Tree) -> Finding:
    """Check the tree's probabilities, and that its mean flips are below the entropy plus 2."""
    weights = np.asarray(tree.weights)
    listed = map(tree.levels, range(DEPTH + 1)) if callable(tree.levels) else tree.levels
    levels = [np.asarray(level) for level in listed]
    if fault := _invalid_leaf(levels, len(weights)):
        return Finding(fault, 0.0)
    sums = _add_up(levels, len(weights), tree.repeat)
    goes_on = callable(tree.levels) and any(map(len, levels[DEPTH // 2 :]))
    mean, best = float(sums.mean), Flips(weights).mean
    fault = _shape_error(sums, goes_on) or _weight_error(sums, weights)
    entropy = _entropy(weights)
    exact = f"{sums.mean} = " if 1 < sums.mean.denominator < 10**6 else ""
    cost = f"A draw takes E = {exact}{mean:.6g} flips, and the entropy is H = {entropy:.6g}"
    if not fault and mean > best and mean >= entropy + 2:
        fault = f"{cost}, but a Knuth-Yao tree has E < H + 2."
    how_far = f", as far as level {DEPTH}" if sums.unended else ""
    detail = fault or f"Every probability is right{how_far}. {cost}: H ≤ E < H + 2."
    if not fault and mean > best * (1 + ROUNDING):
        detail += f" A Knuth-Yao tree would take only {best:.6g}."
    return Finding(detail, float(not fault), observed=mean, expected=best)


def _entropy(weights: Array) -> float:
    """The entropy of the weights, in bits.

    It is a lower bound on the mean flips of any correct tree, so that bound needs no check.
    """
    shares = normalised(weights)
    return abs(float(shares[shares > 0] @ np.log2(shares[shares > 0])))


def _invalid_leaf(levels: Sequence[Array], outcomes: int) -> str:
    """Describe the first leaf that is not a valid outcome, or return ""."""
    for k, level in enumerate(levels):
        bad = level[(level < 0) | (level >= outcomes) | (level % 1 != 0)]
        if len(bad):
            return f"Level {k} has a leaf for {bad[0]}, but the outcomes are 0 to {outcomes - 1}."
    return ""


def _add_up(levels: Sequence[Array], outcomes: int, repeat: int | None) -> _Sums:
    """Sum each outcome's probability, and the mean number of flips, over the levels.

    A level that repeats every P flips is a geometric series: it counts 1 / (1 − 2^−P) times.
    """
    last = max(len(levels) - 1, 0)
    period = 0 if repeat is None else len(levels) - repeat
    cycle = 2**period - 1 or 1
    parts, mean = np.zeros(outcomes, dtype=object), Fraction(0)
    for k, level in enumerate(levels):
        recurs = repeat is not None and k >= repeat
        worth = (cycle + recurs) << last - k
        np.add.at(parts, level.astype(np.int64), np.array(worth, dtype=object))
        mean += len(level) * worth * (k + Fraction(period * recurs, cycle))
    return _Sums(parts.tolist(), cycle << last, mean / (cycle << last))


def _shape_error(sums: _Sums, goes_on: bool) -> str:
    """Describe a tree whose leaves' probabilities do not sum to 1, or return ""."""
    share = abs(sums.unended) / sums.unit
    if sums.unended < 0:
        return f"The levels have more leaves than nodes: they add up to 1 + {share:.3g}."
    if sums.unended and not goes_on:
        return f"The tree is cut off: with probability {share:.3g}, a walk reaches no leaf."
    return ""


def _weight_error(sums: _Sums, weights: Array) -> str:
    """Describe the first outcome whose probability differs from its weight, or return "".

    Integer and fractional weights must match exactly. Floats may be off by rounding.
    """
    numerators, _ = whole_numbers(weights)
    total, unended = sum(numerators), sums.unended
    rounded = any(isinstance(weight, float) for weight in weights.tolist())
    for k, (part, numerator) in enumerate(zip(sums.parts, numerators, strict=True)):
        wanted = numerator * sums.unit
        miss = max(part * total - wanted, wanted - (part + unended) * total)
        if miss > (wanted >> 50 if rounded else 0):
            off = miss / (total * sums.unit)
            return (
                f"The tree gives outcome {k} the probability {part / sums.unit:.15g}, where its "
                f"weight asks for {numerator / total:.15g}: off by {off:.2g}."
            )
    return ""
