"""A target that is known by its log-density alone."""

import copy
from collections.abc import Callable, Set
from numbers import Real
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws import Rounding, are_records, unboxed_rows, unnamed
from samplecheck.errors import SubjectError, UsageError, suggestion
from samplecheck.quiet import quietly
from samplecheck.targets.base import Distribution, Target
from samplecheck.targets.density.constrained import NAMED
from samplecheck.targets.density.enumerated import enumerated
from samplecheck.targets.density.integrated import Integrated
from samplecheck.targets.density.supports import (
    Box,
    Lattice,
    Region,
    Support,
    Values,
    each_row,
)
from samplecheck.targets.foreign import are_counts
from samplecheck.targets.functions import RowFunction
from samplecheck.wording import brief

# What a result in narrow floats is taken to lose, unless `error` says more.
ULPS = 4


class Density(Distribution):
    """A target given by its log-density, for numbers, vectors or matrices.

    Args:
        logpdf: The log-density up to a constant, of one draw or of a batch with one draw a row.
            It may be written with `math`, numpy, torch or JAX, and may read records. It is never
            evaluated outside the support, and may be −∞ inside it.
        support: `(low, high)` or a set of values, for every coordinate; `"simplex"`, `"sphere"`,
            `"corr-cholesky"` or `"positive-definite"`; or a function that is true for possible
            rows. The default is all of space.
        discrete: `logpdf` is the log of a mass on the whole numbers.
        normalised: The total mass is claimed to be 1, and is tested. The measure is that of scipy,
            torch and NumPyro: all coordinates but the last of a simplex, area on a sphere, the
            entries below the diagonal of a Cholesky factor, and the lower triangle of a matrix.
        error: A bound on the absolute error of `logpdf`: a number, or a function of the rows.
        name: The target's name in reports.

    Example:
        ```python
        target = sc.targets.Density(lambda x: 1.5 * np.log(x) - x, support=(0, np.inf))
        assert sc.validate(lambda rng, n: rng.gamma(2.5, size=n), target, level="quick").ok
        ```
    """

    can_sample = False
    needs_pilot = flattens_records = True
    #: It stands for a `Joint`: its support was read from draws, and NaN counts as −∞.
    guessed = False
    #: What was read from the draws; or why they leave the support in doubt, and what to declare.
    reading = doubt = ""
    #: A library's own sampler for this law. It is not trusted, but a kernel may start from it.
    start: Callable[[np.random.Generator, int], Any] | None = None
    #: The scan for mass takes one in so many of its points. A known total can confirm a coarse one.
    _scan_step = 1
    #: Gives the `scipy_equivalent` of a library's law.
    lookup: Callable[[], Target | None] | None = None

    def __init__(
        self,
        logpdf: Callable[[Array], Any],
        support: Any = None,
        *,
        discrete: bool = False,
        normalised: bool = False,
        error: float | Callable[[Array], Any] = 0.0,
        name: str = "",
    ) -> None:
        if not callable(logpdf):
            raise UsageError(f"Density needs a function logpdf(x), not {brief(logpdf)}.")
        if not (callable(error) or (isinstance(error, Real) and float(error) >= 0)):
            raise UsageError(
                f"error must be a number from 0 up, or a function, not {brief(error)}."
            )
        self.normalised, self.error = bool(normalised), error
        self.logpdf = logpdf
        self.region = Region(support) if callable(support) else None
        self.support = _support(None if self.region else support, discrete)
        self._error = RowFunction(error, "the target's error") if callable(error) else None
        kind = "discrete" if self.support.discrete else "continuous"
        own = str(getattr(logpdf, "__name__", ""))
        self._name = name or (f"the density {own}" if own.isidentifier() else f"a {kind} density")
        self._row_shape: tuple[int, ...] | None = None
        self._takes_booleans = False
        self._exact: dict[tuple[int, ...], Distribution | None] = {}

    def __str__(self) -> str:
        return self._name

    def scipy_equivalent(self) -> Target | None:
        return self.lookup() if self.lookup else None

    @property
    def logpdf(self) -> Callable[[Array], Any]:
        return self._logpdf.function

    @logpdf.setter
    def logpdf(self, function: Callable[[Array], Any]) -> None:
        noise = np.inf if callable(self.error) else self.error
        self._logpdf = RowFunction(function, "the target's logpdf", noise=noise)

    @property
    def eps(self) -> float:
        """The precision of `logpdf`, once it has given a result in narrow floats."""
        return self._logpdf.eps

    def notes(self) -> list[str]:
        return sorted(self._logpdf.notes)

    @property
    def _takes_python_integers(self) -> bool:
        return self._logpdf.takes_python_integers

    @property
    def discrete(self) -> bool:
        return self.support.discrete

    @property
    def rule(self) -> str:
        """Ends the sentence "A draw must be …"."""
        parts = [self.support.rule or "finite", self.region.rule if self.region else ""]
        return ", ".join(filter(None, parts)) + ", where the log-density is above −∞"

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        if (exact := self.exact()) is None:
            raise UsageError(f"cannot draw from {self}: its draws are not single numbers")
        return exact.sample(rng, n)

    def exact(self, shape: tuple[int, ...] = (), pilot: Array | None = None) -> Distribution | None:
        """The same law with exact draws of this shape: for numbers, and on small finite spaces.

        The rows of `pilot` show where to look for mass. They need not follow the law.
        """
        if not self.support.fits(shape):
            return None
        if pilot is not None:
            return self.for_draws(pilot)._made_exact(shape, pilot)
        if shape not in self._exact:
            self._exact[shape] = self._made_exact(shape, None)
        return self._exact[shape]

    def located(self, pilot: Array) -> Distribution:
        if are_records(pilot):
            return self.for_records(pilot).located(unnamed(unboxed_rows(pilot)))
        shape = pilot.shape[1:]
        self.require_shape(shape)
        if shape == (1,) and not self.support.axes:
            return self.reshaped(shape).located(pilot[:, 0])
        try:
            return self.exact(shape, pilot) or self.for_draws(pilot)
        except UsageError as error:
            if shape or self.discrete or self.guessed or not are_counts(pilot):
                raise
            advice = "The draws are whole numbers: if logpdf is a log-mass, declare discrete=True."
            raise type(error)(f"{error} {advice}") from error.__cause__

    def _as_scalar(self) -> Distribution:
        from samplecheck.targets.unintegrated import Unintegrated  # which imports this module

        return Unintegrated(self)

    def reshaped(self, shape: tuple[int, ...]) -> "Density":
        """The density of single numbers, which `logpdf` gets as draws of this shape."""
        twin = self._copy()
        twin._row_shape = shape
        if isinstance(self.support, Box | Lattice):
            ends = self.support.low.item(), self.support.high.item()
            twin.support = _support(ends, self.discrete)
        return twin

    def for_records(self, rows: Array) -> "Density":
        if not are_records(rows):
            return self
        twin = self._copy()
        twin._logpdf = self._logpdf.for_records(rows)
        twin._error = self._error and self._error.for_records(rows)
        twin.region = self.region and self.region.for_records(rows)
        return twin

    def for_draws(self, pilot: Array) -> "Density":
        """The same density, whose `logpdf` gets booleans if the draws are."""
        if pilot.dtype != bool or not self.discrete or self._takes_booleans:
            return self
        twin = self._copy()
        twin._takes_booleans = True
        return twin

    def require_shape(self, shape: tuple[int, ...]) -> None:
        if not self.support.fits(shape):
            raise SubjectError(f"A draw of shape {shape} cannot be {self.support.rule}.")

    def logdensity(self, x: Array, lenient: bool = False) -> Floats:
        """−∞ outside the support. If `lenient`, also where `logpdf` gives NaN."""
        logs = self.evaluate(x)
        if not lenient:
            self.refuse_nan(x, logs)
        return np.where(np.isnan(logs), -np.inf, logs)

    def refuse_nan(self, x: Array, logs: Floats) -> None:
        if np.isnan(logs).any():
            advice = "Density(logpdf, support=(0, np.inf)), or give -inf there."
            raise UsageError(
                f"{self._logpdf.undefined(self._as_given(x[np.isnan(logs)][:1])[0])} If that is "
                f"outside the support, declare it, as in {advice}"
            )

    def _overflows_at(self, x: Floats) -> bool:
        """Whether `logpdf` is undefined at the first of these rows because floats are too small."""
        error = self._logpdf.error_at(self._as_given(x[:1])[0])
        return isinstance(error, OverflowError | FloatingPointError)

    def evaluate(self, x: Array, resolution: Rounding | None = None) -> Floats:
        """Like `logdensity`, with each NaN left in place."""
        x = np.asarray(x)
        with quietly():
            asked = self.holds(x, resolution)
            logs = np.full(len(x), -np.inf)
            if asked.any():
                rows = (x if asked.all() else x[asked]).astype(float)
                logs[asked] = self._ask(self.support.inside(rows, Rounding()))
        return logs

    def on_support(self, x: Floats) -> Floats:
        """Like `evaluate`, for rows that are known to lie inside the support."""
        with quietly():
            return self._ask(x)

    def holds(self, x: Array, resolution: Rounding | None = None) -> Bools:
        """Which rows lie on the declared shape of the support, up to rounding."""
        if x.dtype.kind not in "biuf":
            return np.zeros(len(x), bool)
        with quietly():
            held = each_row(np.all, np.isfinite(x))
            rows = (x if held.all() else x[held]).astype(float)
            held[held] = self.support.holds(rows, resolution or Rounding.of(x))
        return held

    def contains(self, x: Array, logs: Floats | None = None) -> Bools:
        """Which rows are possible, or a few ulps from a possible one. `logs` are their values."""
        possible = (self.logdensity(x) if logs is None else logs) > -np.inf
        if possible.all() or self.discrete:
            return possible
        rounding, rows = Rounding.of(x), x[~possible]

        def has_mass(near: Array) -> Bools:
            return self.evaluate(near, rounding.widened(2)) > -np.inf

        possible[~possible] = rounding.allows(has_mass, rows) & self.holds(rows, rounding)
        return possible

    def errors(self, x: Array, logs: Floats) -> Floats:
        """A bound on the error of each of `logs`, the finite values at the rows `x`."""
        declared: Any = self._error(self._shaped(x.astype(float))) if self._error else self.error
        return np.nan_to_num(declared + ULPS * self.eps * (1 + abs(logs)), nan=np.inf)

    @property
    def is_whole(self) -> bool:
        return self.discrete and getattr(self.support, "whole", True)

    def _copy(self) -> "Density":
        twin = copy.copy(self)
        twin._exact = {}
        return twin

    def _made_exact(self, shape: tuple[int, ...], pilot: Array | None) -> Distribution | None:
        if (finite := enumerated(self, shape, pilot)) is not None:
            return finite
        is_line = not shape and isinstance(self.support, Box | Lattice)
        return Integrated(self, pilot) if is_line else None

    def _shaped(self, x: Floats) -> Floats:
        return x if self._row_shape is None else x.reshape(len(x), *self._row_shape)

    def _as_given(self, x: Array) -> Array:
        """The rows for `logpdf`. Whole numbers go as floats, whose squares do not wrap round."""
        are_booleans = self._takes_booleans and np.isin(x, (0, 1)).all()
        return self._shaped(x).astype(bool if are_booleans else float, copy=False)

    def _ask(self, x: Floats) -> Floats:
        x, logs = self._as_given(x), np.full(len(x), -np.inf)
        asked = self.region.admits(x) if self.region else np.ones(len(x), bool)
        logs[asked] = self._logpdf(x if asked.all() else x[asked])
        return np.where(np.isnan(logs), -np.inf, logs) if self.guessed else logs


def _support(given: Any, discrete: bool) -> Support:
    if isinstance(given, Support):
        return given
    if isinstance(given, range) and len(given) and given.step == 1:
        return Lattice(Box(given[0], given[-1]))
    if isinstance(given, Set | range):
        return Values(set(given))
    if isinstance(given, str):
        if given not in NAMED:
            known = ", ".join(map(repr, NAMED))
            raise UsageError(f"The named supports are {known}.{suggestion(given, NAMED)}")
        if discrete:
            raise UsageError(f"The support {given!r} cannot be discrete.")
        return NAMED[given]()
    if isinstance(given, list) and given and all(map(_is_range, given)):
        lows, highs = map(list, zip(*given, strict=True))
        raise UsageError(
            f"A support is a tuple (low, high). If {brief(given)} has a range for each "
            f"coordinate, write {brief((lows, highs))}."
        )
    if given is not None and not (isinstance(given, tuple | list) and len(given) == 2):
        raise UsageError(
            f"{brief(given)} is not a support. Give (low, high), a set of values, a name "
            "such as 'simplex', or a function that is true for possible rows."
        )
    box = Box(*given or ())
    if not discrete and (box.low == box.high).any():
        raise UsageError(f"A continuous support needs low below high, not {brief(given)}.")
    return Lattice(box) if discrete else box


def _is_range(ends: Any) -> bool:
    is_pair = isinstance(ends, tuple | list) and len(ends) == 2
    return is_pair and all(isinstance(end, Real) for end in ends) and ends[0] < ends[1]
