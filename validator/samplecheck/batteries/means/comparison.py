"""Holds a test of a mean against a claim's limits, and says what it shows in the claim's units."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Floats
from samplecheck.batteries.means.onesample import MeanTest
from samplecheck.finding import Figure, Finding, Series
from samplecheck.wording import apart, capitalised, counted

MIN_REPLICATES = 20
MAX_POINTS = 128
# Without bounds, a sample is never trusted to have met a part of the law this small: one half, or
# a sixteenth if its draws hardly vary and all lie on one side of the claim.
MISSED, MISSED_IF_ALIKE = 1 / 2, 1 / 16


@dataclass(frozen=True, eq=False)
class Clipped:
    """The replicates with their long tail cut off: the upper one in entries that are `above`.

    That moves the mean to the other side, so it can only show that the mean lies too far towards
    the tail. It still does where the variance, or the mean itself, is infinite.
    """

    test: MeanTest
    above: np.ndarray


@dataclass(frozen=True, eq=False)
class Comparison:
    """The evidence on a claim with many entries.

    Args:
        test: The test of the replicates.
        low: The lowest mean of each entry that satisfies the claim.
        high: The highest.
        alpha: The level of the intervals that are shown.
        name: Gives the words for an entry's quantity, such as "the mean of x[3]".
        rounding: How far each mean may lie beyond its limits through rounding.
        clipped: Further evidence, where the replicates have a long tail.
        reference: Where replicates are differences from another sampler, that sampler's values.
        candidates: The lowest and highest values that each interval must hold, or NaN.
        doubt: A cause for `warn`, as a sentence.
        hint: A sentence to add to a failure.
    """

    test: MeanTest
    low: Floats
    high: Floats
    alpha: float
    name: Callable[[int], str]
    rounding: Floats | float = 0.0
    clipped: Clipped | None = None
    reference: Floats | None = None
    candidates: tuple[ArrayLike, ArrayLike] = (np.nan, np.nan)
    doubt: str = ""
    hint: str = ""

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        return self.low - self.rounding, self.high + self.rounding

    @cached_property
    def pvalues(self) -> Floats:
        low, high = self.limits
        pvalues = np.maximum(self.test.pvalues(low, high), self._floor)
        if self.clipped is None:
            return pvalues
        above = self.clipped.above
        cut = self.clipped.test.pvalues(
            np.where(above, -np.inf, low), np.where(above, high, np.inf)
        )
        return np.minimum(1, 2 * np.minimum(pvalues, cut))

    @cached_property
    def interval(self) -> tuple[Floats, Floats]:
        alpha = self.alpha / len(self.low) / (2 if self.clipped else 1)
        unknown = np.where(self._floor > alpha, np.inf, 0)
        lower, upper = np.add(self.test.interval(alpha), [-unknown, unknown])
        if self.clipped is not None:
            above, (start, end) = self.clipped.above, self.clipped.test.interval(2 * alpha)
            lower = np.where(above, np.fmax(lower, start), lower)
            upper = np.where(above, upper, np.fmin(upper, end))
        return np.fmin(lower, self.candidates[0]), np.fmax(upper, self.candidates[1])

    @cached_property
    def _floor(self) -> Floats:
        """The least p-value that so few draws can give."""
        summary, (low, high) = self.test.summary, self.limits
        is_alike = summary.max - summary.min <= 2 * self.test.step
        is_alike &= (summary.max < low) | (summary.min > high)
        chance = (1 - np.where(is_alike, MISSED_IF_ALIKE, MISSED)) ** (summary.n * self.test.terms)
        return chance * (self.gaps > 0) * (not self.test.is_exact)

    @cached_property
    def gaps(self) -> Floats:
        """How far each observed mean lies outside its limits."""
        mean = self.test.summary.mean
        return abs(mean - np.clip(mean, *self.limits))

    @cached_property
    def unexcluded(self) -> Floats:
        """How far outside its limits each true mean may still lie."""
        lower, upper = self.interval
        return np.fmax(np.fmax(self.low - lower, upper - self.high), 0)

    @cached_property
    def term_sd(self) -> Floats:
        """That of one draw's term. Constant replicates get the least that would explain a gap."""
        summary = self.test.summary
        least = np.sqrt(self.gaps) * np.sqrt(self.test.step)
        return np.where(summary.sd > 0, summary.sd, least) * math.sqrt(self.test.terms)

    @cached_property
    def worst(self) -> int:
        distance = np.nan_to_num(self.gaps / self.test.summary.sd)
        return int(np.lexsort([-distance, self.pvalues])[0])

    def finding(self) -> Finding:
        count, k = len(self.low), self.worst
        pvalue = min(1.0, count * float(self.pvalues[k]))
        if is_off := pvalue <= self.alpha:
            others = int((count * self.pvalues <= self.alpha).sum()) - 1
            more = f"In all, {others + 1:,} of the {count:,} entries are off." if others else ""
            rest, doubt = [more, self.hint], self._doubt()[1]
        else:
            k, doubt = self._doubt()
            rest = [doubt or (f"It is the farthest of {count:,} entries." if count > 1 else "")]
        shift, mean = self._shift(k), self.test.estimate[k]
        return Finding(
            " ".join(filter(None, [self.sentence(k, is_off), *rest])),
            pvalue,
            observed=mean + shift,
            expected=np.clip(mean, self.low[k], self.high[k]) + shift,
            doubt=bool(doubt),
            note=self.note() if pvalue > self.alpha / 1000 else "",
            figure=lambda _: self._figure(),
        )

    def sentence(self, k: int, is_off: bool) -> str:
        """The value of one entry, its interval and its claim."""
        shift, mean = self._shift(k), self.test.estimate[k]
        lower, upper = (end[k] for end in self.interval)
        nearest = np.clip(mean, self.low[k], self.high[k])
        step = min(mean - lower, upper - mean)
        step = min(step, abs(mean - nearest)) if is_off else max(step, 1e-6 * abs(mean))
        value, start, end = (
            rounded(x + shift, max(step, abs(x - mean) / 8)) for x in (mean, lower, upper)
        )
        verb = "and should be" if is_off else "where the claim is"
        return (
            f"{capitalised(self.name(k))} is {value} (between {start} and {end}), {verb} "
            f"{self._claimed(k, step)}."
        )

    def note(self) -> str:
        """What a pass excludes."""
        k, count = int(np.argmax(self.unexcluded)), len(self.low)
        if not np.isfinite(error := self.unexcluded[k]):
            return ""
        name, size = capitalised(self.name(k)), rounded_up(error)
        if self.reference is not None:
            reach = f"within {rounded_up(error + self.high[k])} of the other sampler's"
        elif not error:
            reach = self._claimed(k, math.inf)
        elif self.low[k] == self.high[k]:
            reach = f"within {size} of {self._claimed(k, error)}"
        else:
            reach = f"{self._claimed(k, math.inf)}, or within {size} of that"
        others = ", and no other entry is farther from its claim" if count > 1 else ""
        caveat = "" if self.test.is_exact else " (alpha is approximate)"
        return f"{name} is {reach}{others}{caveat}."

    def _doubt(self) -> tuple[int, str]:
        """An entry on which a pass would not be earned, and why."""
        n = self.test.summary.n
        if self.doubt:
            return self.worst, self.doubt
        if (far := self.test.is_far(*self.limits)).any():
            k = int(np.argmax(np.where(far, self.gaps / self.test.summary.sd, 0)))
            cause = (
                "it still moves as the batches grow"
                if np.broadcast_to(self.test.drifts, far.shape)[k]
                else "rare values that were not drawn could make up the difference"
            )
            return k, f"That is far off, but {cause}. Use more draws."
        blind = np.where(self.term_sd > 0, (self.unexcluded - self.rounding) / self.term_sd, 0)
        if blind.max() > 1 or (n < MIN_REPLICATES and self.unexcluded.any()):
            if np.isinf(self.test.bias).any():
                k = int(np.argmax(np.isinf(self.test.bias)))
                return k, "It still moves as the batches grow. Use more draws."
            cause = "too few" if n < 256 else "too few for terms like these"
            draws = f"{counted(round(n * self.test.terms), 'draw')} {'is' if n == 1 else 'are'}"
            return int(np.argmax(blind)), (
                f"An error of one standard deviation would go unseen: {draws} {cause}."
            )
        return self.worst, ""

    def _shift(self, k: int) -> float:
        return 0.0 if self.reference is None else float(self.reference[k])

    def _claimed(self, k: int, step: float) -> str:
        low, high = self.low[k], self.high[k]
        if self.reference is not None:
            near = f"within {high:.3g} of " if high else ""
            return f"{near}the other sampler's {rounded(self.reference[k], step)}"
        if low == high:
            return (
                f"{low:.10g}" if len(f"{low:.10g}") < 8 else rounded(low, min(step, abs(low)) / 10)
            )
        if np.isinf(low) or np.isinf(high):
            return f"at most {high:.10g}" if np.isinf(low) else f"at least {low:.10g}"
        return "between {} and {}".format(*apart(low, high, 6))

    def _figure(self) -> Figure:
        """Each entry's distance from its claim, since values of different sizes would hide it."""
        count, mean = len(self.low), self.test.summary.mean
        ends = np.where(np.isfinite([self.low, self.high]), [self.low, self.high], np.nan)
        centre = np.nan_to_num(np.fmin(*ends) / 2 + np.fmax(*ends) / 2) * (count > 1)
        groups = np.array_split(np.arange(count), min(count, MAX_POINTS))
        shown = np.array([group[np.argmin(self.pvalues[group])] for group in groups])
        at = np.repeat(shown, 2)
        x = (at + np.tile([-0.3, 0.3], len(shown)) * count / len(shown)).tolist()
        centre = centre - (self.reference if count == 1 and self.reference is not None else 0)
        lower, upper = ((end - centre)[at].tolist() for end in self.interval)
        claims = ends[:1] if (self.low == self.high).all() else ends
        labels = ["claim"] if len(claims) == 1 else ["at least", "at most"]
        series = [
            Series("interval", "band", x, lower, upper),
            *(
                Series(label, "guide", x, (end - centre)[at].tolist())
                for label, end in zip(labels, claims, strict=True)
                if np.isfinite(end).any()
            ),
            Series("observed", "points", shown.tolist(), (mean - centre)[shown].tolist()),
        ]
        if count == 1:
            return Figure(f"{capitalised(self.name(0))} and its claim", "", "value", series)
        title = f"From {self.name(0)} to {self.name(count - 1)}"
        return Figure(title, "entry", "observed − claimed", series)


def rounded(value: float, step: float) -> str:
    """The value up to the second digit of `step`."""
    if not (math.isfinite(value) and value and 0 < step < math.inf):
        return f"{value:.6g}"
    last = math.floor(math.log10(step)) - 1
    if 1e-5 <= max(abs(value), step) < 1e9:
        return f"{value:,.{min(max(-last, 0), 16)}f}"
    return f"{value:.{min(max(math.floor(math.log10(abs(value))) - last + 1, 2), 17)}g}"


def rounded_up(size: float) -> str:
    """Two digits that are not below the size, so that what is said of it stays true."""
    unit = 10.0 ** max(math.floor(math.log10(size)) - 1, -300) if size else 1.0
    return f"{math.ceil(size / unit) * unit:,.6g}"
