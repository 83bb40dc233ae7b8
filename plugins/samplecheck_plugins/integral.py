"""Monte Carlo integration: an integral is the mean of its integrand at random points."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from numbers import Integral as Whole
from statistics import NormalDist
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

import samplecheck as sc
from samplecheck.arrays import Floats
from samplecheck.claims.functions import require_functions, values_at
from samplecheck.errors import UsageError

# Maps n points (rows, or numbers in one dimension) to n values.
Integrand: TypeAlias = Callable[[Floats], ArrayLike]


class Integral(ABC):
    """An estimate that is the mean of independent terms, with as many in each stratum."""

    @abstractmethod
    def terms(self, rng: sc.Rng, n: int) -> Floats:
        """At most n terms, a row for each stratum."""

    def estimate(self, rng: sc.Rng, n: int) -> float:
        terms, unit = _scaled(self.terms(rng, n))
        return unit * float(terms.mean())

    def interval(self, rng: sc.Rng, n: int, confidence: float = 0.95) -> tuple[float, float]:
        """A normal confidence interval. It is too narrow at small n if the integrand is skewed."""
        if not 0 < confidence < 1:
            raise UsageError(f"confidence must be above 0 and below 1, not {confidence}")
        terms, unit = _scaled(self.terms(rng, n))
        if terms.shape[1] < 2:
            raise UsageError(f"an interval needs at least {2 * len(terms)} points, not {n}")
        error = math.sqrt(terms.var(axis=1, ddof=1).mean() / terms.size)
        mean, reach = float(terms.mean()), NormalDist().inv_cdf((1 + confidence) / 2) * error
        return unit * (mean - reach), unit * (mean + reach)

    def estimator(self, truth: float, **claims: Any) -> sc.Estimator:
        confidence = claims.get("confidence", 0.95)
        claims.setdefault("interval", lambda rng, n: self.interval(rng, n, confidence))
        return sc.Estimator(self.estimate, truth, **claims)


class Stratified(Integral):
    """∫ f over the box from `low` to `high`, with each side cut into `strata` equal parts.

    Only the variance within strata remains, so σ is never larger than that of `Plain`.
    """

    def __init__(self, f: Integrand, low: ArrayLike, high: ArrayLike, strata: int) -> None:
        _require_count("strata", strata)
        self.box, self.strata = _Box(f, low, high), strata

    def terms(self, rng: sc.Rng, n: int) -> Floats:
        d = self.box.dimension
        cells = self.strata**d
        if n < cells:
            raise UsageError(f"every stratum needs a point: n must be at least {cells}, not {n}")
        offsets = rng.random(n // cells * cells * d).reshape(cells, -1, d)
        unit = (_grid(self.strata, d)[:, None] + offsets) / self.strata if cells > 1 else offsets
        return self.box.terms(unit.reshape(-1, d)).reshape(cells, -1)


class Plain(Stratified):
    """∫ f over the box from `low` to `high`: its volume times the mean of f at uniform points."""

    def __init__(self, f: Integrand, low: ArrayLike, high: ArrayLike) -> None:
        super().__init__(f, low, high, strata=1)


@dataclass(frozen=True)
class Ordered(Integral):
    """Estimates ∫ f(x) e^(−x_d) over 0 < x₁ < … < x_d, by importance sampling.

    Cumulative sums of d exponentials have the density e^(−x_d) on exactly that region.
    """

    f: Integrand
    dimension: int

    def __post_init__(self) -> None:
        require_functions(f=self.f)
        _require_count("dimension", self.dimension)

    def terms(self, rng: sc.Rng, n: int) -> Floats:
        x = -np.log(1 - rng.random(n * self.dimension).reshape(self.dimension, n))
        for k in range(1, self.dimension):
            x[k] += x[k - 1]
        return _values(self.f, x.T)[None]


def midpoint(f: Integrand, low: ArrayLike, high: ArrayLike, n: int) -> float:
    """The midpoint rule on the finest grid of at most n points. Its error falls like n^(−2/d)."""
    if n < 1:
        raise UsageError(f"the midpoint rule needs at least 1 point, not {n}")
    box = _Box(f, low, high)
    side = round(n ** (1 / box.dimension))
    side -= side**box.dimension > n
    terms, unit = _scaled(box.terms((_grid(side, box.dimension) + 0.5) / side))
    return unit * float(terms.mean())


class _Box:
    def __init__(self, f: Integrand, low: ArrayLike, high: ArrayLike) -> None:
        require_functions(f=f)
        self.f, self.low = f, np.asarray(low, float)
        self.sides = np.asarray(high, float) - self.low
        self.dimension = self.sides.size
        if self.sides.ndim > 1 or not (np.isfinite(self.sides) & (self.sides > 0)).all():
            raise UsageError(f"a box needs finite ends with low < high, not {low!r} and {high!r}")

    def terms(self, unit: Floats) -> Floats:
        points = self.low + self.sides * (unit if self.sides.ndim else unit[:, 0])
        return self.sides.prod() * _values(self.f, points)


def _values(f: Integrand, points: Floats) -> Floats:
    return values_at("the integrand", f, points).astype(float, copy=False)


def _scaled(terms: Floats) -> tuple[Floats, float]:
    """Rescale the terms by a power of two, so that their squares stay in range. Return it too."""
    largest = max(terms.max(), -terms.min())
    if 1e-100 < largest < 1e100:
        return terms, 1.0
    unit = math.ldexp(0.5, math.frexp(largest)[1])
    return terms / unit, unit


def _require_count(name: str, value: int) -> None:
    if not (isinstance(value, Whole) and value >= 1):
        raise UsageError(f"{name} must be at least 1, and a whole number, not {value!r}")


def _grid(side: int, d: int) -> Floats:
    """The lower corners of side^d unit cubes."""
    return (np.arange(side**d)[:, None] // side ** np.arange(d) % side).astype(float)


def ordered_moment(powers: Sequence[float]) -> float:
    """∫ Π xᵢ^aᵢ e^(−x_d) over 0 < x₁ < … < x_d, in closed form."""
    *inner, last = (k + total for k, total in enumerate(accumulate(powers), start=1))
    return math.gamma(last) / math.prod(inner)


def _sine_sigma(strata: int) -> float:
    """σ for ∫ sin over [0, π]: the mean square of π sin X, less that of the strata's means."""
    means = -strata * np.diff(np.cos(np.linspace(0, math.pi, strata + 1)))
    return math.sqrt(math.pi**2 / 2 - (means**2).mean())


@sc.hookimpl
def samplecheck_subjects() -> dict[str, sc.Subject]:
    powers = (1, 0, 1, 0, 0.5, 1)
    moment, second = ordered_moment(powers), ordered_moment([2 * a for a in powers])
    return {
        "integral/plain": Plain(np.sin, 0, math.pi).estimator(
            2.0,
            sigma=_sine_sigma(1),
            bounds=(0, math.pi),
            description="∫ sin over [0, π], from uniform points",
        ),
        "integral/stratified": Stratified(np.sin, 0, math.pi, strata=16).estimator(
            2.0,
            sigma=_sine_sigma(16),
            bounds=(0, math.pi),
            description="∫ sin over [0, π] in 16 strata: the same rate, an eighth of the error",
        ),
        "integral/ordered-6d": Ordered(
            lambda x: x[:, 0] * x[:, 2] * np.sqrt(x[:, 4]) * x[:, 5], dimension=6
        ).estimator(
            moment,
            sigma=math.sqrt(second - moment**2),
            description="∫ x₁ x₃ √x₅ x₆ exp(−x₆) over 0 < x₁ < … < x₆, from sums of exponentials",
        ),
    }
