"""Independent runs of an estimator."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from scipy import special

from samplecheck.arrays import Bools, Floats, Ints
from samplecheck.kinds import Estimator

Shape: TypeAlias = Literal["near normal", "heavy-tailed", "skewed"]

LAST = 5  # sizes that are also fitted alone, to see an error level off
OUTLYING = 12  # in median deviations, which is 8 standard deviations of a normal


@dataclass(frozen=True)
class Entry:
    """What is claimed of one entry of the estimates. A lone number has no name."""

    name: str
    truth: float
    order: float
    sigma: float | None
    bounds: tuple[float, float] | None

    @classmethod
    def all_of(cls, estimator: Estimator) -> list["Entry"]:
        entries, truths = estimator._entries(), estimator._each("truth", estimator.truth).tolist()
        nothing = [None] * len(truths)
        sigmas = (
            nothing
            if estimator.sigma is None
            else estimator._each("sigma", estimator.sigma).tolist()
        )
        ends = [
            estimator._each("a bound", end).tolist()
            for end in (() if estimator.bounds is None else estimator.bounds)
        ]
        claims = zip(truths, sigmas, zip(*ends, strict=True) if ends else nothing, strict=True)
        return [
            cls(entries.name(k), truth, float(estimator.order), sigma, bounds)
            for k, (truth, sigma, bounds) in enumerate(claims)
        ]


@dataclass(frozen=True, eq=False)
class Replicates:
    """One entry's estimates. Row k was made from `sizes[k]` points each, and sizes double.

    `refusal` says why smaller sizes gave no estimates, if they were tried.
    """

    entry: Entry
    sizes: Ints
    estimates: Floats
    refusal: str = ""

    @property
    def label(self) -> str:
        return self.entry.name

    @cached_property
    def errors(self) -> Floats:
        return self.estimates - self.entry.truth

    @cached_property
    def rounding(self) -> float:
        """An error this small is no error. Estimates that fit in float32 were made in it."""
        narrow = np.array_equal(self.estimates, self.estimates.astype(np.float32))
        size = max(abs(self.entry.truth), float(np.median(abs(self.errors[0]))))
        return (2e-6 if narrow else 1e-9) * (size if self.entry.truth else max(size, 1e-3))

    @cached_property
    def lean(self) -> Floats:
        """Skewness from the deciles at each size, between −1 and 1."""
        low, middle, high = np.quantile(self.errors, [0.1, 0.5, 0.9], axis=1)
        return (high + low - 2 * middle) / np.maximum(high - low, self.rounding)

    @cached_property
    def shape(self) -> Shape:
        """How far the estimates are from the central limit, over all sizes."""
        if abs(self.lean.mean()) > 0.15:
            return "skewed"
        distance = abs(self._deviations) / self.rounding + 1
        weight = np.sqrt((distance**2).mean(axis=1)) / np.median(distance, axis=1)
        return "heavy-tailed" if np.log(weight).mean() > np.log(1.75) else "near normal"  # 1.48

    @cached_property
    def typical(self) -> Floats:
        return np.exp(log_typical(abs(self.errors), self.rounding))

    @cached_property
    def spread(self) -> float:
        """The standard deviation at the largest size. Its square need not fit in a float."""
        return float((self.errors[-1] / self.rounding).std(ddof=1)) * self.rounding

    @cached_property
    def fixed(self) -> bool:
        """Whether all runs of one size agree, as those of a quadrature rule do."""
        return bool((abs(self._deviations) <= self.rounding).all())

    @cached_property
    def rare_part(self) -> float:
        """How much of the truth may lie in terms so rare that most estimates fall short of it.

        Such terms show as outliers, all on the side of the truth. The few that were seen bound
        how many were to be expected, as a Poisson count does.
        """
        deviations = self._deviations * -np.sign(np.median(self.errors[-1]))
        limit = OUTLYING * np.median(abs(deviations), axis=1, keepdims=True) + self.rounding
        parts = (deviations * self.sizes[:, None] / self.points)[deviations > limit]
        if len(parts) <= 4 * np.count_nonzero(deviations < -limit):
            return 0.0
        return float(parts.sum() + 5 * math.hypot(*parts) + 14 * parts.max())

    @property
    def has_unseen_event(self) -> bool:
        """Whether the largest estimates are all 0, say, and the truth so near that they may be."""
        last = self.estimates[-1]
        same = bool((last == np.round(last[0])).all())
        return same and self.rounding < abs(self.errors[-1, 0]) < 1e4 / self.points

    @property
    def unclear(self) -> bool:
        """Whether there is a hint of a bias or of a slow rate, which a larger size could settle."""
        error = self.spread / math.sqrt(self.errors.shape[1])
        offset = abs(float(self.errors[-1].mean()))
        if error < self.rounding or offset > 25 * error:
            return False
        slope = np.polyfit(np.log(self.sizes[-LAST:]), np.log(self.typical[-LAST:]), 1)[0]
        return bool(offset > 3 * error or slope > -0.78 * self.entry.order)

    @property
    def _deviations(self) -> Floats:
        return self.errors - np.median(self.errors, axis=1, keepdims=True)

    @property
    def points(self) -> int:
        return int(self.sizes.sum()) * self.estimates.shape[1]


def log_typical(errors: Floats, rounding: float) -> Floats:
    """From the errors between the 40th and 90th percentiles; for normal errors, the log of σ."""
    count = errors.shape[-1]
    middle = slice(int(0.4 * count), int(0.9 * count))
    normal = special.ndtri(0.5 + (np.arange(count)[middle] + 0.5) / (2 * count))
    return np.log(np.maximum(np.sort(errors)[..., middle] / normal, rounding)).mean(axis=-1)


@dataclass(frozen=True, eq=False)
class Estimates:
    """The replicates of all entries, and the level of the intervals that are shown."""

    entries: Sequence[Replicates]
    alpha: float


@dataclass(frozen=True, eq=False)
class Intervals:
    """A row (low, high) for each interval from n points, for the entry of `replicates`."""

    replicates: Replicates
    n: int
    ends: Floats
    confidence: float

    @cached_property
    def misses(self) -> tuple[Bools, Bools]:
        """The intervals that lie above the truth, and those below it."""
        truth, rounding = self.replicates.entry.truth, self.replicates.rounding
        return self.ends[:, 0] > truth + rounding, self.ends[:, 1] < truth - rounding

    @cached_property
    def tilt(self) -> float:
        """The log of how much wider the intervals on one side are than those on the other.

        Skew does that: a run that misses the large terms has a low mean and a low variance.
        """
        low, high = self.ends[np.isfinite(self.ends).all(axis=1)].T
        widths = (high - low)[np.argsort(low + high, kind="stable")]
        if (wide := np.count_nonzero(widths)) <= len(widths) / 2:
            return math.inf if wide else 0.0
        lower, upper = np.array_split(np.log(widths + self.replicates.rounding), 2)
        return float(abs(upper.mean() - lower.mean()))


@dataclass(frozen=True, eq=False)
class Coverage:
    """The intervals of all entries. Their number could have been any of so many `stages`."""

    entries: Sequence[Intervals]
    stages: int
    alpha: float


@dataclass(frozen=True, eq=False)
class Searches:
    """A row for what each run of a search ended with."""

    estimator: Estimator
    results: Floats
    alpha: float
