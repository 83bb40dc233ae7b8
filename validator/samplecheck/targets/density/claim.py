"""A target that is known by its log-density alone."""

import copy
import reprlib
from collections.abc import Callable, Set
from numbers import Real
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws import as_array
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
    Resolution,
    Support,
    Values,
    each_row,
)
from samplecheck.targets.reference import ask

# What a result in narrow floats is taken to lose, unless `error` says more.
ULPS = 4
ONE_A_ROW = (
    "Each row is a draw: wrap a function of one draw in np.vectorize or jax.vmap, and hand one of "
    "tensors torch.as_tensor(x)."
)


class Density(Distribution):
    """A target given by its log-density, for numbers, vectors or matrices.

    Args:
        logpdf: Takes a batch `x`, one draw a row, and gives a value for each row, up to a constant.
            It is never asked outside the support, and may be −∞ inside it.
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
            raise UsageError(f"Density needs a function logpdf(x), not {reprlib.repr(logpdf)}.")
        if not (callable(error) or (isinstance(error, Real) and float(error) >= 0)):
            raise UsageError(f"error must be a number from 0 up, or a function, not {error!r}.")
        self.logpdf, self.normalised, self.error = logpdf, bool(normalised), error
        self.region = Region(support) if callable(support) else None
        self.support = _support(None if self.region else support, discrete)
        kind = "discrete" if self.support.discrete else "continuous"
        own = str(getattr(logpdf, "__name__", ""))
        self._name = name or (f"the density {own}" if own.isidentifier() else f"a {kind} density")
        self._row_shape: tuple[int, ...] | None = None
        self._dtypes: tuple[type, ...] = (float, np.int64) if self.is_whole else (float,)
        #: The precision of `logpdf`, once it has given a result in narrow floats.
        self.eps = 0.0
        self._exact: dict[tuple[int, ...], Distribution | None] = {}

    def __str__(self) -> str:
        return self._name

    def scipy_equivalent(self) -> Target | None:
        return self.lookup() if self.lookup else None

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
        shape = pilot.shape[1:]
        self.require_shape(shape)
        if shape == (1,) and not self.support.axes:
            return self.reshaped(shape).located(pilot[:, 0])
        return self.exact(shape, pilot) or self.for_draws(pilot)

    def reshaped(self, shape: tuple[int, ...]) -> "Density":
        """The density of single numbers, which `logpdf` gets as draws of this shape."""
        twin = self._copy()
        twin._row_shape = shape
        if isinstance(self.support, Box | Lattice):
            ends = self.support.low.item(), self.support.high.item()
            twin.support = _support(ends, self.discrete)
        return twin

    def for_draws(self, pilot: Array) -> "Density":
        """The density that is asked as these draws would ask it: truths stay truths."""
        if pilot.dtype != bool or not self.discrete or bool in self._dtypes:
            return self
        twin = self._copy()
        twin._dtypes = (bool, *self._dtypes)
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
            row = reprlib.repr(np.asarray(x)[np.isnan(logs)][0].tolist())
            raise UsageError(
                f"The target's logpdf gives NaN at {row}. If that is outside the support, declare "
                "it, as in Density(logpdf, support=(0, np.inf)), or give -inf there."
            )

    def evaluate(self, x: Array, resolution: Resolution | None = None) -> Floats:
        """Like `logdensity`, with each NaN left in place."""
        x = np.asarray(x)
        with quietly():
            asked = self.holds(x, resolution)
            logs = np.full(len(x), -np.inf)
            if asked.any():
                rows = (x if asked.all() else x[asked]).astype(float)
                logs[asked] = self._ask(self.support.inside(rows, Resolution()))
        return logs

    def on_support(self, x: Floats) -> Floats:
        """Like `evaluate`, for rows that are known to lie inside the support."""
        with quietly():
            return self._ask(x)

    def holds(self, x: Array, resolution: Resolution | None = None) -> Bools:
        """Which rows lie on the declared shape of the support, up to rounding."""
        if x.dtype.kind not in "biuf":
            return np.zeros(len(x), bool)
        with quietly():
            held = each_row(np.all, np.isfinite(x))
            rows = (x if held.all() else x[held]).astype(float)
            held[held] = self.support.holds(rows, resolution or Resolution.of(x))
        return held

    def contains(self, x: Array, logs: Floats | None = None) -> Bools:
        """Which rows are possible, or a few ulps from a possible one. `logs` are their values."""
        possible = (self.logdensity(x) if logs is None else logs) > -np.inf
        if possible.all() or self.discrete:
            return possible
        resolution, rng = Resolution.of(x), np.random.default_rng(0)
        for signs in (-1, 1, *rng.choice([-1, 0, 1], (24, *x.shape[1:]))):
            rows = x[~possible].astype(float)
            step = 4 * (resolution.eps * abs(rows) + resolution.tiny)
            near = self.evaluate(rows + signs * step, resolution.widened(2)) > -np.inf
            possible[~possible] = near & self.holds(rows, resolution)
        return possible

    def errors(self, x: Array, logs: Floats) -> Floats:
        """A bound on the error of each of `logs`, the finite values at the rows `x`."""
        declared: Any = self.error
        if callable(declared):
            rows = self._shaped(x.astype(float))
            declared = _per_row("the target's error", ask("the target's error", declared, rows), x)
        return np.nan_to_num(declared + ULPS * self.eps * (1 + abs(logs)), nan=np.inf)

    @property
    def is_whole(self) -> bool:
        return self.discrete and getattr(self.support, "whole", True)

    def _copy(self) -> "Density":
        twin = copy.copy(self)
        twin._exact = {}
        return twin

    def _made_exact(self, shape: tuple[int, ...], pilot: Array | None) -> Distribution | None:
        if not shape and isinstance(self.support, Box | Lattice):
            return Integrated(self, pilot)
        return enumerated(self, shape, pilot)

    def _shaped(self, x: Floats) -> Floats:
        return x if self._row_shape is None else x.reshape(len(x), *self._row_shape)

    def _ask(self, x: Floats) -> Floats:
        """Whole numbers go as floats, whose squares do not wrap round, unless `logpdf` objects."""
        dtypes = [kind for kind in self._dtypes if kind is not bool or np.isin(x, (0, 1)).all()]
        first_error = None
        for dtype in dtypes:
            try:
                return self._ask_as(self._shaped(x).astype(dtype))
            except UsageError as error:
                first_error = first_error or error
        raise first_error or AssertionError

    def _ask_as(self, x: Array) -> Floats:
        logs = np.full(len(x), -np.inf)
        asked = self.region.admits(x) if self.region else np.ones(len(x), bool)
        if asked.any():
            rows = x if asked.all() else x[asked]
            try:
                result = as_array(ask("the target's logpdf", self.logpdf, rows))
            except UsageError as error:
                if error.__cause__ is None:
                    raise
                given = f"It was given a numpy array of shape {rows.shape}. {ONE_A_ROW}"
                raise UsageError(f"{str(error).rstrip('.')}. {given}") from error.__cause__
            logs[asked] = _per_row("the target's logpdf", result, rows)
            if result.dtype.kind == "f" and result.itemsize < 8:
                self.eps = float(np.finfo(result.dtype).eps)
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
            f"A support is a tuple (low, high). If {reprlib.repr(given)} has a range for each "
            f"coordinate, write {reprlib.repr((lows, highs))}."
        )
    if given is not None and not (isinstance(given, tuple | list) and len(given) == 2):
        raise UsageError(
            f"{reprlib.repr(given)} is not a support. Give (low, high), a set of values, a name "
            "such as 'simplex', or a function that is true for possible rows."
        )
    box = Box(*given or ())
    if not discrete and (box.low == box.high).any():
        raise UsageError(f"A continuous support needs low below high, not {given}.")
    return Lattice(box) if discrete else box


def _is_range(ends: Any) -> bool:
    is_pair = isinstance(ends, tuple | list) and len(ends) == 2
    return is_pair and all(isinstance(end, Real) for end in ends) and ends[0] < ends[1]


def _per_row(what: str, result: Any, x: Array) -> Floats:
    values = as_array(result)
    if values.dtype.kind not in "iuf":
        raise UsageError(f"{what} must give real numbers, but gave {reprlib.repr(result)}")
    if values.size != len(x):
        hint = "Sum over the coordinates of each row." if values.shape == x.shape else ONE_A_ROW
        raise UsageError(
            f"{what} must give one value for each row, but for x of shape {x.shape} it gave shape "
            f"{values.shape}. {hint}"
        )
    return values.reshape(len(x)).astype(float)
