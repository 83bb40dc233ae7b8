"""Claims that are less than a law: a mean, the limit of a statistic, and an invariant."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.entries import is_value, named_parts, numbers
from samplecheck.errors import UsageError
from samplecheck.targets.claims import Declared
from samplecheck.wording import brief

LIMITS = ("at_least", "at_most")
TOLERANCES = ("atol", "rtol")


class Limited(Declared):
    """A claim that some numbers have a value, or lie within limits."""

    value: Any
    at_least: Any
    at_most: Any
    atol: Any
    rtol: Any

    def __post_init__(self) -> None:
        kind = type(self).__name__
        if (self.value is None) == (self.at_least is None and self.at_most is None):
            raise UsageError(f"{kind} takes either a value, or at_least, at_most or both.")
        if self.value is not None and not self._has_sampler and not _all(np.isfinite, self.value):
            raise UsageError(f"The value of a {kind} must be finite, not {brief(self.value)}.")
        for name in LIMITS:
            if getattr(self, name) is not None:
                numbers(getattr(self, name), name)
        for name in TOLERANCES:
            if not _all(lambda x: np.isfinite(x) & (x >= 0), getattr(self, name), name):
                given = brief(getattr(self, name))
                raise UsageError(f"{name} must be finite and at least 0, not {given}.")

    @property
    def _has_sampler(self) -> bool:
        """Whether the value is that of another sampler, or of a law that can be sampled."""
        can_draw = any(hasattr(self.value, name) for name in ("__call__", "draw", "rvs", "sample"))
        return can_draw and not is_value(self.value)

    def _limits(
        self, spread: Callable[[Any, float], Floats] | None = None
    ) -> tuple[Floats, Floats]:
        """The lowest and highest values that satisfy the claim, with `atol` and `rtol`.

        `spread(given, default)` turns what was given into an array, with `default` for any gaps.
        """
        spread = spread or (lambda given, default: np.asarray(given, float))
        given = (self.at_least, self.at_most) if self.value is None else (self.value, self.value)
        atol, rtol = spread(self.atol, 0), spread(self.rtol, 0)
        limits = []
        for limit, sign in zip(given, (-1, 1), strict=True):
            end = spread(sign * np.inf if limit is None else limit, sign * np.inf)
            limits.append(end + sign * (atol + rtol * abs(np.where(np.isinf(end), 0, end))))
        if np.any(limits[0] > limits[1]):
            raise UsageError(f"at_least is above at_most in {self}.")
        return limits[0], limits[1]

    def _spelled(self, name: str, **more: str) -> str:
        words = [] if self.value is None else [_spelled(self.value)]
        keywords = {key: getattr(self, key) for key in LIMITS if getattr(self, key) is not None}
        keywords |= {key: getattr(self, key) for key in TOLERANCES if np.any(getattr(self, key))}
        words += [f"{key}={_spelled(value)}" for key, value in keywords.items()]
        words += [f"{key}={value}" for key, value in more.items() if value]
        return f"{name}({', '.join(words)})"


@dataclass(frozen=True, eq=False)
class Mean(Limited):
    """Claims the expectation of each draw. For booleans, that is a rate.

    Args:
        value: A number, an array, or a record with some of the draws' fields. It may be another
            sampler, whose mean is then claimed.
        at_least: A lower limit, in place of `value`.
        at_most: An upper limit, likewise.
        of: Maps a batch of draws to a value, an array or a record for each row. The claim is then
            about the mean of those terms.
        bounds: `(low, high)` holds every term. This makes the test exact, and a term outside fails.
        atol: The claim holds if the true mean is within `atol + rtol * abs(value)`.
        rtol: See `atol`.

    Example:
        ```python
        rate = sc.targets.Mean(at_most=0.05, of=lambda p: p <= 0.05)
        assert sc.validate(lambda rng, n: rng.random(n), rate, level="quick").ok
        ```
    """

    value: Any = None
    _: KW_ONLY
    at_least: Any = None
    at_most: Any = None
    of: Callable[[Any], Any] | None = None
    bounds: tuple[Any, Any] | None = None
    atol: Any = 0
    rtol: Any = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.of is None or callable(self.of)):
            raise TypeError(f"of must be a function of a batch of draws, not {brief(self.of)}")
        if self.bounds is not None:
            if not (isinstance(self.bounds, tuple | list | np.ndarray) and len(self.bounds) == 2):
                raise UsageError(f"bounds must be (low, high), not {brief(self.bounds)}.")
            for end in self.bounds:
                numbers(end, "bounds")

    def __str__(self) -> str:
        bounds = "" if self.bounds is None else f"({', '.join(map(_spelled, self.bounds))})"
        return self._spelled("mean", of=_spelled(self.of) if self.of else "", bounds=bounds)


@dataclass(frozen=True, eq=False)
class Statistic(Limited):
    """Claims the value that `function(x)` approaches as the batch of draws x grows.

    Args:
        function: Maps a batch to a number, an array or a record, such as a standard deviation, a
            quantile or a covariance matrix.
        value: What it approaches, or another sampler on whose draws it approaches the same.
        at_least: A lower limit, in place of `value`.
        at_most: An upper limit, likewise.
        atol: The claim holds if the true value is within `atol + rtol * abs(value)`.
        rtol: See `atol`.

    Example:
        ```python
        median = sc.targets.Statistic(np.median, np.log(2))
        assert sc.validate(lambda rng, n: rng.exponential(size=n), median, level="quick").ok
        ```
    """

    function: Callable[[Any], Any]
    value: Any = None
    _: KW_ONLY
    at_least: Any = None
    at_most: Any = None
    atol: Any = 0
    rtol: Any = 0

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise TypeError(
                f"Statistic takes a function first, as in Statistic(np.std, 10), not "
                f"{brief(self.function)}"
            )
        super().__post_init__()

    def __str__(self) -> str:
        return self._spelled(name_of(self.function) or "statistic")


@dataclass(frozen=True, eq=False)
class Always(Declared):
    """Claims that something is true of every draw.

    Args:
        predicate: Maps a batch of draws to a boolean for each row, or to several for each row.

    Example:
        ```python
        on_simplex = sc.targets.Always(lambda x: np.isclose(x.sum(axis=1), 1))
        assert sc.validate(lambda rng, n: rng.dirichlet([1, 2], n), on_simplex, level="quick").ok
        ```
    """

    predicate: Callable[[Any], Any]

    def __post_init__(self) -> None:
        if not callable(self.predicate):
            raise TypeError(f"Always takes a function of a batch, not {brief(self.predicate)}")

    def __str__(self) -> str:
        return f"always({_spelled(self.predicate)})"


def sd(x: Any) -> Any:
    """The standard deviation of each entry."""
    return _each_field(lambda values: np.std(values, axis=0, ddof=1), x)


def variance(x: Any) -> Any:
    return _each_field(lambda values: np.var(values, axis=0, ddof=1), x)


def _each_field(function: Callable[[Any], Any], x: Any) -> Any:
    parts = named_parts(x)
    return function(x) if parts is None else {k: _each_field(function, v) for k, v in parts.items()}


def _statistic(function: Callable[[Any], Any]) -> Callable[..., Statistic]:
    return lambda *value, **keywords: Statistic(function, *value, **keywords)


#: The claims that a text may name, such as "mean(at_most=0.05)" or "sd(10)".
TEXT_FORMS: dict[str, Callable[..., Limited]] = {
    "mean": Mean,
    "sd": _statistic(sd),
    "std": _statistic(sd),
    "var": _statistic(variance),
    "variance": _statistic(variance),
}


def name_of(function: object) -> str:
    """A function's own name, or nothing for a lambda."""
    name = getattr(getattr(function, "func", function), "__name__", "")
    return name if name.isidentifier() else ""


def _all(holds: Callable[[Any], Any], given: Any, what: str = "the value") -> bool:
    return all(holds(part).all() for part in numbers(given, what).values())


def _short(value: Any) -> str:
    return f"[{', '.join(map(_short, value))}]" if isinstance(value, list) else f"{value:.10g}"


def _spelled(given: Any) -> str:
    if not is_value(given):
        return name_of(given) or ("function" if callable(given) else "another sampler")
    parts = numbers(given, "the value")
    if "" not in parts:
        return f"{{{brief(list(parts))[1:-1]}}}"
    whole = parts[""]
    return f"array of shape {whole.shape}" if whole.size > 6 else _short(whole.tolist())
