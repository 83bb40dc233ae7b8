"""The shares of the draws in many sets, and the check that none is off by more than tolerated."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.common.bounds import binomial_pvalue, dkw_gap
from samplecheck.batteries.means.comparison import rounded, rounded_up
from samplecheck.batteries.means.onesample import bisect
from samplecheck.batteries.tolerance.gaps import gap_pvalue
from samplecheck.finding import Figure, Finding, Series

MAX_TESTED, MAX_POINTS = 256, 120
BLIND = 0.5


@dataclass(frozen=True, eq=False)
class Shares:
    """Counts of n draws in some sets, beside the target's probabilities.

    Args:
        n: The number of draws.
        counts: The fewest (row 0) and the most (row 1) draws that may lie in each set, given
            their rounding.
        expected: Each set's probability, or its share of `exact` draws of the target.
        spell: Ends the sentence "So many of the draws …" for a set.
        room: How far `expected` may be too high (row 0) or too low (row 1).
        exact: How many draws of the target `expected` comes from, if it is not known.
        unseen: The widest gap that can hide between the sets.
        what: What differs, if the shares do.
        run: The sets that belong to the same distribution function as a given one.
    """

    n: int
    counts: Ints
    expected: Floats
    spell: Callable[[int], str]
    room: Floats | float = 0.0
    exact: int | None = None
    unseen: float = 0.0
    what: str = "The distribution functions"
    run: Callable[[int], slice] = lambda _: slice(None)

    @cached_property
    def nearest(self) -> Floats:
        """The counts that favour the subject most."""
        return np.clip(self.expected * self.n, *self.counts).round()

    @cached_property
    def gaps(self) -> Floats:
        """With their signs, and less all that rounding and the target's errors excuse."""
        gaps, (less, more) = self.nearest / self.n - self.expected, self._room
        return gaps - np.clip(gaps, -less, more)

    @property
    def size(self) -> int:
        """The one sample that is as noisy as both."""
        return max(1, round(1 / (1 / self.n + 1 / (self.exact or math.inf))))

    @property
    def _room(self) -> Floats:
        return np.broadcast_to(self.room, (2, len(self.expected)))

    def pvalues(self, at: Ints, tolerance: Floats | float) -> Floats:
        count, expected, (less, more) = self.nearest[at], self.expected[at], self._room[:, at]
        if self.exact is None:
            low, high = expected - less - tolerance, expected + more + tolerance
            return binomial_pvalue(count, self.n, low, high)
        allowed = tolerance + np.maximum(less, more)
        return gap_pvalue(count, self.n, expected * self.exact, self.exact, allowed)

    def worst(self, tolerance: float) -> tuple[float, int]:
        """The least p-value, and its set. Without any evidence, that has the widest gap."""
        excess = abs(self.gaps) - tolerance
        if excess.max() <= 0:
            return 1.0, int(excess.argmax())
        middle = (self.expected + self.nearest / self.n) / 2
        likely = np.argsort(-excess / np.sqrt(middle * (1 - middle) + 1 / self.size))[:MAX_TESTED]
        pvalues = self.pvalues(likely, tolerance)
        return float(pvalues.min()), int(likely[pvalues.argmin()])

    def lower(self, k: int, alpha: float) -> float:
        """A lower confidence bound on the gap of one set."""
        at = np.array([k])
        bound = bisect(lambda t: self.pvalues(at, t) <= alpha, np.zeros(1), abs(self.gaps[at]))
        return round(float(bound[0]), 12)

    def upper(self, alpha: float) -> float:
        """An upper confidence bound on the widest gap, by Hoeffding's inequality at its set."""
        farthest = abs(self.counts / self.n - self.expected) + self._room.max(axis=0)
        return min(1.0, float(farthest.max()) + self.unseen + dkw_gap(self.size, alpha))


@dataclass(frozen=True)
class Gaps:
    """All the shares of a look. `doubts` name what they leave untested."""

    shares: Sequence[Shares]
    tolerance: float
    alpha: float
    doubts: Sequence[str] = ()
    note: str = ""


def tolerance(gaps: Gaps) -> Finding:
    """Each set has an exact test of its own, and Bonferroni's rule joins them."""
    if not (groups := [shares for shares in gaps.shares if shares.n and shares.exact != 0]):
        return Finding(" ".join(gaps.doubts) or "Too few draws came to judge.", doubt=True)
    count, allowed = sum(len(shares.expected) for shares in groups), gaps.tolerance
    least, j, strongest = min(((*one.worst(allowed), one) for one in groups), key=lambda x: x[0])
    pvalue = min(1.0, count * least)
    # The widest gap is shown, unless only a narrower one is certain to be too wide.
    shares = max(groups, key=lambda one: abs(one.gaps).max())
    k = int(abs(shares.gaps).argmax())
    if pvalue <= gaps.alpha < count * shares.pvalues(np.array([k]), allowed)[0]:
        shares, k = strongest, j
    lower = shares.lower(k, gaps.alpha / count)
    gap, upper = float(abs(shares.gaps[k])), max(one.upper(gaps.alpha) for one in groups)
    step = min(upper - gap, gap or 1.0)
    share, expected = shares.nearest[k] / shares.n, shares.expected[k]
    decimals = min(max(-math.floor(math.log10(step or 1)) - 1, 1), 8)
    detail = (
        f"{shares.what} differ by {rounded(gap, step)} (between {rounded(lower, step)} and "
        f"{rounded(upper, step)}), where {allowed:g} is tolerated: {share:.{decimals}%} of the "
        f"draws {shares.spell(k)}, against {expected:.{decimals}%} of the target."
    )
    doubts = list(gaps.doubts)
    if _noise(groups, gaps.alpha / count) > BLIND:
        doubts.append("The draws are too few to show even a far larger gap.")
    note = f"The gap to the law is at most {rounded_up(upper)}. {gaps.note}".strip()
    return Finding(
        " ".join([detail, *doubts * (pvalue > gaps.alpha)]),
        pvalue,
        statistic=gap,
        observed=share,
        expected=expected,
        doubt=bool(doubts),
        note=note if pvalue > gaps.alpha / 1000 else "",
        excludes=lambda threshold: allowed + _noise(groups, threshold / count),
        figure=lambda threshold: _figure(shares, k, allowed),
    )


def _noise(groups: Sequence[Shares], threshold: float) -> float:
    """By how much a gap must exceed the tolerance to be caught 99 times in 100."""
    return max(
        dkw_gap(one.size, threshold / (1 if one.exact is None else 32))
        + dkw_gap(one.size, 0.01)
        + one.unseen
        + float(np.max(one.room))
        for one in groups
    )


def _figure(shares: Shares, worst: int, allowed: float) -> Figure:
    sets = np.arange(len(shares.expected))[shares.run(worst)]
    sets = sets[np.argsort(shares.expected[sets], kind="stable")]
    is_cumulative = shares.what == Shares.what
    places = np.searchsorted(shares.expected[sets], np.linspace(0, 1, MAX_POINTS))
    places = places if is_cumulative else np.argsort(-abs(shares.gaps[sets]))[:MAX_POINTS]
    shown = sets[np.union1d(places.clip(max=len(sets) - 1), np.flatnonzero(sets == worst))]
    x, y = shares.expected[shown].tolist(), shares.gaps[shown].tolist()
    return Figure(
        f"Gap between {shares.what[0].lower()}{shares.what[1:]}",
        "target's distribution function" if is_cumulative else "target's probability",
        "draws − target",
        [
            Series("tolerated", "band", [0, max(x)], [-allowed] * 2, [allowed] * 2),
            Series("gap", "line" if is_cumulative else "points", x, y),
        ],
    )
