"""scipy's distributions as targets: the classic ones, and the new-style objects."""

import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import stats
from scipy.optimize import elementwise
from scipy.stats import sampling

from samplecheck.arrays import Array, Floats
from samplecheck.errors import UsageError
from samplecheck.quiet import quietly
from samplecheck.targets.circle import on_turn_of
from samplecheck.targets.scalar import TURN, ScalarTarget
from samplecheck.wording import brief

# Their distribution functions are integrals or long sums, though not scipy's generic ones.
INTEGRATED = {"genhyperbolic", "geninvgauss", "ksone", "kstwo", "levy_stable", "studentized_range"}
# Laws of angles, and where the turn that their distribution function covers starts.
CIRCULAR = {"vonmises": -np.pi, "wrapcauchy": 0.0}
MAX_SUMMED = 2**18
MAX_SUMMED_IF_BOUNDED = 2**22
MAX_ATOMS = 2**16
MAX_SHOWN = 16


class ScipyLaw(ScalarTarget):
    """What both styles share. `law` is scipy's object."""

    def __init__(self, law: Any, name: str, discrete: bool) -> None:
        self.law, self.name, self.discrete = law, name, discrete
        self.start, self.end = self._declared_support()
        if not self.start <= self.end:
            raise UsageError(f"The parameters of the target {name} are out of range.")
        self.integer = self.rounds_integers = discrete

    def __str__(self) -> str:
        return self.name

    def pieces(self, integer: bool) -> tuple[Array, Array]:
        if integer or not self.discrete:
            return np.array([self.start], dtype=object), np.array([self.end], dtype=object)
        atoms = self._likely_atoms()
        starts = [min(self.start, atoms[0]), *atoms, min(self.end, atoms[-1] + 1)]
        ends = [max(self.start, atoms[0] - 1), *atoms, max(self.end, atoms[-1])]
        return np.array(starts, dtype=float), np.array(ends, dtype=float)

    def _declared_support(self) -> tuple[Any, Any]:
        with quietly():
            ends: Any = getattr(self.law, "support", None)
            ends = ends() if callable(ends) else ends
        start, end = (-np.inf, np.inf) if np.shape(ends)[:1] != (2,) else ends
        return np.ravel(start)[0], np.ravel(end)[0]

    def _median(self) -> float:
        return float(self.law.median())

    def _likely_atoms(self) -> Floats:
        """The run of atoms around the median that holds all but a trace of the mass."""
        centre, reach = self._median(), 16
        while reach < MAX_ATOMS and self.cdf(centre - reach) + self.sf(centre + reach) > 1e-15:
            reach *= 2
        atoms = centre + np.arange(-reach, reach + 1)
        return atoms[(self.start <= atoms) & (atoms <= self.end)]


class Classic(ScipyLaw):
    """A frozen `rv_continuous` or `rv_discrete`."""

    def __init__(self, law: Any) -> None:
        super().__init__(law, _call_text(law), isinstance(law.dist, stats.rv_discrete))
        _, location, scale = parameters(law)
        location = np.ravel(location)[0]
        self.offset = abs(float(location))
        self.integer = self.discrete and self.offset.is_integer()
        self.rounds_integers = law.dist.name != "randint"
        self.gapless = type(law.dist).__module__.startswith("scipy.")
        self.slow = law.dist.name in INTEGRATED
        if law.dist.name in CIRCULAR and self.gapless and np.ravel(scale)[0] == 1:
            self.circle = float(location) + CIRCULAR[law.dist.name]
            self.start, self.end = self.circle, self.circle + TURN
            self.offset, self.needs_pilot = max(abs(self.start), abs(self.end)), True
        self._sums = np.zeros(0)

    @property
    def lacks_cdf(self) -> bool:
        """scipy's own discrete families lack nothing: their masses are summed from the start."""
        is_summed = self.discrete and (self.gapless or not self.integer)
        return not (self._has("_cdf") or is_summed) and self._has(
            "_pdf", "_logpdf", "_pmf", "_logpmf"
        )

    def located(self, pilot: Array) -> ScalarTarget:
        return on_turn_of(pilot, self)

    def tails(self, x: Array) -> tuple[Floats, Floats]:
        if self.circle is not None:  # scipy's cdf goes on counting turns
            below = safely(self.law.cdf, x.astype(float).clip(self.start, self.end)).clip(0, 1)
            return below, 1 - below
        if self.integer and x.dtype.kind == "f":  # between whole numbers, hypergeom gives NaN
            x = np.floor(x)
        summed = self.discrete and not self._has("_cdf")
        below = self._summed(x) if summed else safely(self.law.cdf, x)
        return _complete(below, safely(self.law.sf, x) if self._has("_sf") else 1 - below)

    def density(self, x: Array) -> Floats | None:
        if isinstance(self.law.dist, stats.rv_histogram) or not self._has("_pdf", "_pmf"):
            return None
        values = safely(self.law.pmf if self.discrete else self.law.pdf, x)
        return values if self.circle is None else values * ((self.start <= x) & (x <= self.end))

    def logdensity(self, x: Array) -> Floats:
        return safely(self.law.logpmf if self.discrete else self.law.logpdf, x)

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        # Without a formula of its own, `rvs` takes milliseconds for each draw.
        if not (self.discrete or self._has("_rvs", "_ppf")):
            if self._has("_pdf") and (inverse := _interpolated(self.law)):
                return np.asarray(inverse.ppf(rng.random(n)))
            return self._solved(rng.random(n))
        return self.folded(np.asarray(self.law.rvs(size=n, random_state=rng)))

    def _solved(self, u: Floats) -> Floats:
        def gap(x: Floats, u: Floats) -> Floats:
            return self.cdf(x) - u

        around = elementwise.bracket_root(gap, *self.law.ppf([0.25, 0.75]), args=(u,)).bracket
        return elementwise.find_root(gap, around, args=(u,)).x.clip(self.start, self.end)

    def _has(self, *methods: str) -> bool:
        """Whether the family has its own formula, where scipy would fall back on a generic one."""
        own, generic = type(self.law.dist), stats.rv_continuous
        if self.discrete:
            generic = stats.rv_discrete
        return any(getattr(own, name, None) is not getattr(generic, name, None) for name in methods)

    def _summed(self, x: Array) -> Floats:
        """Sum the masses once, and only so far: scipy's generic cdf holds all terms for each x."""
        if np.isinf(self.start):
            return np.full(len(x), np.nan)
        span = float(self.end) - float(self.start)
        most = int(span) + 1 if span < MAX_SUMMED_IF_BOUNDED else MAX_SUMMED
        terms = np.floor(x.astype(float) - float(self.start)) + 1
        known = (terms > 0) & (terms <= most)
        if (needed := int(terms[known].max(initial=0))) > len(self._sums):
            values = self.start + np.arange(min(max(2 * needed, 64), most))
            masses = safely(self.law.pmf, values)
            self._sums = np.cumsum(masses, dtype=np.longdouble).astype(float)
        below = np.where(terms <= 0, 0.0, np.nan)
        below[known] = self._sums[terms[known].astype(int) - 1]
        return np.where(x >= self.end, 1.0, below)


class NewStyle(ScipyLaw):
    """An object such as `stats.Normal()`."""

    def __init__(self, law: Any, name: str = "", discrete: bool = False) -> None:
        discrete |= "DiscreteDistribution" in {base.__name__ for base in type(law).__mro__}
        super().__init__(law, name or " ".join(str(law).split()), discrete)
        self.offset = _offset(law)
        self.can_sample = hasattr(law, "sample") or hasattr(law, "rvs")

    def pieces(self, integer: bool) -> tuple[Array, Array]:
        """Those of each component, since a pole at the end of one gathers draws by rounding."""
        if not isinstance(self.law, stats.Mixture):
            return super().pieces(integer)
        parts = (NewStyle(part).pieces(integer) for part in self.law.components)
        starts, ends = zip(*parts, strict=True)
        return np.concatenate(starts), np.concatenate(ends)

    def tails(self, x: Array) -> tuple[Floats, Floats]:
        # Between its atoms, a new-style discrete cdf interpolates.
        x = np.floor(x.astype(float)) if self.discrete else x
        below = safely(self.law.cdf, x)
        upper = self._method("ccdf", "sf")
        return _complete(below, safely(upper, x) if upper else 1 - below)

    def density(self, x: Array) -> Floats | None:
        density = self._method(*["pmf"] * self.discrete, "pdf")
        return safely(density, x) if density else None

    def logdensity(self, x: Array) -> Floats | None:
        logdensity = self._method(*["logpmf"] * self.discrete, "logpdf")
        return safely(logdensity, x) if logdensity else None

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        if hasattr(self.law, "sample"):
            return np.asarray(self.law.sample(n, rng=rng))
        if hasattr(self.law, "rvs"):
            return np.asarray(self.law.rvs(size=n, random_state=rng))
        raise UsageError(f"The target {self} cannot be sampled: give it a method sample(n, rng=).")

    def _method(self, *names: str) -> Callable[[Array], Any] | None:
        return next((getattr(self.law, name) for name in names if hasattr(self.law, name)), None)


def parameters(law: Any) -> tuple[tuple[Any, ...], Any, Any]:
    """The shape parameters, the location and the scale of one of scipy's frozen laws."""
    shapes = (law.dist.shapes or "").replace(",", " ").split()
    given = dict(zip([*shapes, "loc", "scale"], law.args, strict=False)) | law.kwds
    return tuple(given[name] for name in shapes), given.get("loc", 0), given.get("scale", 1)


def _offset(law: Any) -> float:
    """The largest shift in a new-style law, or in the laws that it is made of."""
    parts = [*getattr(law, "components", ()), *filter(None, [getattr(law, "_dist", None)])]
    return max([abs(float(np.ravel(getattr(law, "loc", 0.0))[0])), *map(_offset, parts)])


@lru_cache(maxsize=8)
def _interpolated(law: Any) -> Any:
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            centre, domain = law.median(), law.support()
            inverse = sampling.NumericalInversePolynomial(law, center=centre, domain=domain)
    except (sampling.UNURANError, RuntimeWarning):
        return None
    # It stops at the first valley that looks like a tail, and so may lack a mode.
    u = np.linspace(0, 1, 33).clip(1e-6, 1 - 1e-6)
    return inverse if abs(safely(law.cdf, inverse.ppf(u)) - u).max() < 1e-7 else None


def safely(function: Callable[[Array], Any], x: Array) -> Floats:
    """A target's function, with NaN in place of its warnings and errors."""
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            return np.array(function(x), dtype=float).reshape(np.shape(x))
    except Exception:
        if np.size(x) > 1 and np.ndim(x) == 1:
            return np.concatenate([safely(function, half) for half in np.array_split(x, 2)])
        if np.shape(x) == (1,):  # it may take only plain numbers
            return safely(function, x[0]).reshape(1)
        return np.full(np.shape(x), np.nan)


def _complete(below: Floats, above: Floats) -> tuple[Floats, Floats]:
    """Where one tail is NaN, the other stands in for it."""
    return np.where(np.isnan(below), 1 - above, below), np.where(np.isnan(above), 1 - below, above)


def _call_text(law: Any) -> str:
    arguments = [_plain(value) for value in law.args]
    arguments += [f"{key}={_plain(value)}" for key, value in law.kwds.items()]
    is_named = law.dist.name not in (None, "Distribution")
    return f"{law.dist.name if is_named else type(law.dist).__name__}({', '.join(arguments)})"


def _plain(value: Any) -> str:
    listed = np.asarray(value).tolist()
    return repr(listed) if np.size(value) <= MAX_SHOWN else brief(listed)
