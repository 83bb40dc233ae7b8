"""A Monte Carlo estimator."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.entries import Entries, numbers
from samplecheck.errors import UsageError
from samplecheck.kinds.subject import Rng, Subject
from samplecheck.sampling.generators import require_kind
from samplecheck.wording import brief

MAX_ENTRIES = 4096


@dataclass(frozen=True)
class Estimator(Subject):
    """A Monte Carlo estimate of a known value. Each keyword is a further claim.

    Args:
        estimate: `estimate(rng, n)` gives one estimate from n points, or n steps.
        truth: The number, array or record that it converges to.
        order: The error falls at least like n^−order.
        sigma: The root mean square error is sigma × n^−order.
        bounds: The estimate is an unbiased mean of n independent terms within `(low, high)`.
        interval: `interval(rng, n)` gives `(low, high)`, which should hold the truth.
        confidence: The probability that an interval holds the truth, or a search finds it. It is
            claimed for each entry by itself.
        budget: It is a randomised search: `estimate(rng, budget)` is exactly the truth, with
            probability at least `confidence`.
        generator: What the functions get in place of numpy's generator, as for a `Sampler`.

    Example:
        ```python
        third = sc.Estimator(lambda rng, n: np.mean(rng.random(n) ** 2), 1 / 3, bounds=(0, 1))
        assert sc.validate(third, level="quick").ok
        ```

    Reference:
        Owen (2013), Monte Carlo Theory, Methods and Examples.
    """

    kind = "estimator"
    estimate: Callable[[Rng, int], Any]
    truth: Any
    _: KW_ONLY
    order: float = 0.5
    sigma: Any = None
    bounds: tuple[Any, Any] | None = None
    interval: Callable[[Rng, int], tuple[Any, Any]] | None = None
    confidence: float = 0.95
    budget: int | None = None
    generator: str | None = None

    def __post_init__(self) -> None:
        if not callable(self.estimate) or not (self.interval is None or callable(self.interval)):
            raise TypeError("an Estimator's estimate and interval are functions of (rng, n)")
        require_kind(self.generator)
        if (size := len(self._entries())) > MAX_ENTRIES:
            raise UsageError(f"truth may have {MAX_ENTRIES:,} entries, not {size:,}")
        truth = self._each("truth", self.truth)
        if _finite("order", self.order) <= 0:
            raise UsageError(f"order must be above 0, as 1 is for n^-1, not {self.order}")
        if self.sigma is not None and (self._each("sigma", self.sigma) <= 0).any():
            raise UsageError(f"sigma must be above 0, not {brief(self.sigma)}")
        if not 0 < _finite("confidence", self.confidence) < 1:
            raise UsageError(f"confidence must be above 0 and below 1, not {self.confidence}")
        if self.bounds is not None:
            ends = [self._each("a bound", end) for end in self.bounds]
            if len(ends) != 2 or (ends[0] > truth).any() or (truth > ends[1]).any():
                around = f"around {brief(self.truth)}, not {brief(self.bounds)}"
                raise UsageError(f"bounds must be (low, high) {around}")
        if self.budget is not None:
            self._check_search()

    def _entries(self) -> Entries:
        numbers(self.truth, "truth")
        return Entries.of(self.truth, [0], "the truth")

    def _each(self, name: str, given: Any) -> Floats:
        """A finite number for each entry of the truth."""
        numbers(given, name)
        values = self._entries().spread(given, math.inf, is_limit=given is not self.truth)
        if not np.isfinite(values).all():
            raise UsageError(f"{name} must be finite in every entry, not {brief(given)}")
        return values

    def _check_search(self) -> None:
        if not isinstance(self.budget, Integral) or self.budget < 1:
            raise UsageError(f"budget must be a whole number above 0, not {self.budget!r}")
        if not (self.sigma is self.bounds is self.interval is None and self.order == 0.5):
            raise UsageError("a search with a budget has no order, sigma, bounds or interval")


def _finite(name: str, value: object) -> float:
    number = value.item() if getattr(value, "shape", None) == () else value  # type: ignore[attr-defined]
    if not isinstance(number, Real):
        raise TypeError(f"{name} must be one real number, not {value!r}")
    if not math.isfinite(number):
        raise UsageError(f"{name} must be finite, not {value}")
    return float(number)
