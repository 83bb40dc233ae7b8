"""scipy's frozen and new-style distributions as subjects. As targets, they need no adapter."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import stats

import samplecheck as sc
from samplecheck.arrays import Array, Floats
from samplecheck.errors import UsageError
from samplecheck.quiet import quietly
from samplecheck.targets import describe
from samplecheck.targets.families import parameters
from samplecheck.targets.multivariate import require_small
from samplecheck_plugins.adapters.laws import Claim
from samplecheck_plugins.adapters.laws.base import Law, NoDensity
from samplecheck_plugins.adapters.laws.supports import Declared

CLASSIC = stats.rv_continuous, stats.rv_discrete
# A class has a formula of its own for a method if it overrides one of these.
FORMULAS = {
    "log_prob": ("_pdf", "_logpdf", "_pmf", "_logpmf"),
    "cdf": ("_cdf",),
    "icdf": ("_ppf",),
    "mean": ("_stats", "_munp"),
    "variance": ("_stats", "_munp"),
    "entropy": ("_entropy",),
}
SLOW = {"ksone", "kstwo", "levy_stable", "studentized_range"}
CIRCULAR = {"vonmises", "wrapcauchy"}


def adapt(obj: Any, role: str) -> sc.Subject | None:
    if role != "subject":
        return None
    if isinstance(obj, CLASSIC):
        if obj.numargs:
            raise UsageError(f"The subject {obj.name} needs its parameters: {obj.shapes}.")
        obj = obj()
    if isinstance(getattr(obj, "dist", None), CLASSIC):
        return Claim(Frozen, obj).adapted(role)
    bases = {kind.__name__: kind.__module__ for kind in type(obj).__mro__}
    if bases.get("_ProbabilityDistribution", "").startswith("scipy."):
        return Claim(NewStyle, obj).adapted(role)
    for name, module in bases.items():
        if module == "scipy.stats._multivariate" and name.endswith("_frozen"):
            return Claim(Multivariate, obj, name.removesuffix("_frozen")).adapted(role)
    return None


class Univariate(Law):
    """What both styles share."""

    def __init__(self, given: Any, discrete: bool) -> None:
        with quietly():
            low, high = given.support()
        if not np.all(low <= high):
            raise UsageError("The parameters of this distribution are out of range.")
        super().__init__(given, describe(given), np.shape(low), ())
        self._support = Declared(low, high, discrete)
        self.spelling = {**self.spelling, "log_prob": "logpmf" if discrete else "logpdf"}

    def support(self) -> Declared:
        return self._support

    def known(self, member: int) -> sc.Target | None:
        return None if self.batch else self.given


class Frozen(Univariate):
    spelling = {"icdf": "ppf", "variance": "var"}  # noqa: RUF012

    def __init__(self, given: Any) -> None:
        super().__init__(given, isinstance(given.dist, stats.rv_discrete))

    def draw(self, rng: sc.Rng, n: int) -> Array:
        return self.given.rvs(size=(n, *self.batch), random_state=rng)

    def call(self, method: str, *x: Array, wide: bool = True) -> Array:
        own, generic = type(self.given.dist), CLASSIC[self._support.discrete]
        if all(getattr(own, name, 0) is getattr(generic, name, 0) for name in FORMULAS[method]):
            raise NotImplementedError
        return np.asarray(getattr(self.given, self.spelt(method))(*x))

    def known(self, member: int) -> sc.Target:
        if not self.batch:
            return self.given
        pick = partial(self.of_member, member=member)
        keywords = {name: pick(value) for name, value in self.given.kwds.items()}
        return self.given.dist(*map(pick, self.given.args), **keywords)

    def member_log_prob(self, member: int, x: Floats) -> Array:
        if member not in self._alone:
            self._alone[member] = getattr(self.known(member), self.spelt("log_prob"))
        return self._alone[member](x)

    @cached_property
    def _alone(self) -> dict[int, Callable[[Floats], Array]]:
        return {}

    def prefers_known(self) -> bool:
        """Where the density takes milliseconds, or values are off the integers or on a circle."""
        family = self.given.dist
        is_table = hasattr(family, "xk") or isinstance(family, stats.rv_histogram)
        if is_table or family.name in CIRCULAR:
            return True
        if self._support.discrete:
            return bool(np.any(parameters(self.given)[1] % 1))
        is_built_in = type(family).__module__.startswith("scipy.")
        return is_built_in and family.name in SLOW


class NewStyle(Univariate):
    def __init__(self, given: Any) -> None:
        super().__init__(given, "DiscreteDistribution" in (k.__name__ for k in type(given).__mro__))

    def draw(self, rng: sc.Rng, n: int) -> Array:
        return self.given.sample(n, rng=rng)

    def call(self, method: str, *x: Array, wide: bool = True) -> Array:
        """What scipy would have to integrate or solve for is not the object's own claim."""
        function = getattr(self.given, self.spelt(method))
        if method == "log_prob" or isinstance(self.given, stats.Mixture):
            return np.asarray(function(*x))
        if method in ("mean", "variance"):
            with suppress(NotImplementedError):
                return np.asarray(function(method="formula"))
            return np.asarray(function(method="transform"))
        return np.asarray(function(*x, method="formula"))


class Multivariate(Law):
    """The families in `DENSITIES` are judged by their own, and the others need a target."""

    def __init__(self, given: Any, family: str) -> None:
        if not hasattr(given, "rvs"):
            raise UsageError(f"scipy's {family} has no sampler.")
        require_small(given, family)
        self._family = family
        event = self._rvs(given, np.random.default_rng(0), 2).shape[1:]
        super().__init__(given, describe(given), (), event)
        self.spelling = {"log_prob": "logpmf" if hasattr(given, "logpmf") else "logpdf"}

    def draw(self, rng: sc.Rng, n: int) -> Array:
        return self._rvs(self.given, rng, max(n, 2))[:n]

    def call(self, method: str, *x: Array, wide: bool = True) -> Array:
        if method != "log_prob" or self._family not in DENSITIES:
            raise NotImplementedError
        return np.asarray(DENSITIES[self._family][1](getattr(self.given, self.spelt(method)), *x))

    def support(self) -> Declared:
        if self._family not in DENSITIES and not self.prefers_known():
            raise NoDensity(f"scipy's {self._family} cannot be judged alone. Give it a target.")
        return DENSITIES[self._family][0] if self._family in DENSITIES else Declared()

    def prefers_known(self) -> bool:
        """samplecheck's own samplers of these serve where they are singular too."""
        return self._family in ("multivariate_normal", "multivariate_t")

    def known(self, member: int) -> sc.Target:
        return self.given

    def _rvs(self, law: Any, rng: sc.Rng, n: int) -> Array:
        draws = np.asarray(law.rvs(size=n, random_state=rng))
        return draws.T if self._family == "normal_inverse_gamma" else draws


def _by_row(logpdf: Callable[..., Array], x: Array) -> Array:
    return logpdf(x)


def _by_column(logpdf: Callable[..., Array], x: Array) -> Array:
    return logpdf(np.moveaxis(x, 0, -1))


def _of_counts(logpmf: Callable[..., Array], x: Array) -> Array:
    return logpmf(x.astype(np.int64))


COUNTS = Declared(0, discrete=True), _of_counts
DENSITIES: dict[str, tuple[Declared, Callable[..., Array]]] = {
    "dirichlet": (Declared(surface="simplex"), _by_column),
    "invwishart": (Declared(surface="positive-definite"), _by_column),
    "matrix_normal": (Declared(), _by_row),
    "matrix_t": (Declared(), _by_row),
    "multinomial": COUNTS,
    "multivariate_hypergeom": COUNTS,
    "normal_inverse_gamma": (Declared(np.array([-np.inf, 0])), lambda logpdf, x: logpdf(*x.T)),
    "vonmises_fisher": (Declared(surface="sphere"), _by_row),
    "wishart": (Declared(surface="positive-definite"), _by_column),
}
