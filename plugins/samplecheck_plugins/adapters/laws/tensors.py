"""What torch's and NumPyro's distributions share, since NumPyro follows torch's design."""

from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np
from scipy import stats

import samplecheck as sc
from samplecheck.arrays import Array, Floats
from samplecheck.draws import as_array
from samplecheck.errors import UsageError
from samplecheck.quiet import quietly
from samplecheck_plugins.adapters.laws import inferred, supports
from samplecheck_plugins.adapters.laws.base import Law
from samplecheck_plugins.adapters.laws.supports import Declared, not_understood

FEW = 8
SIZES, WRAPPED = ("dim", "dimension"), ("base_dist", "_component_distribution")
GATED = ("Hurdle", "ZeroInflated")
LIBRARIES = ("torch.", "pyro.", "numpyro.")
LIKELIHOOD = "Its log_prob is a term of a likelihood, and not the density of its draws."
REFUSED = {
    "ImproperUniform": "It is improper.",
    "Unit": "It is a factor of a model, and has no values.",
    "MaskedDistribution": f"{LIKELIHOOD} Test its base_dist.",
    "LeftCensoredDistribution": f"{LIKELIHOOD} Test its base_dist.",
    "RightCensoredDistribution": f"{LIKELIHOOD} Test its base_dist.",
    "IntervalCensoredDistribution": f"{LIKELIHOOD} Test its base_dist.",
    "Delta": "It is a point mass, and its log_prob any weight. Give it a target such as {0: 1}.",
    "ExpRelaxedCategorical": "Its draws are the logs of shares. Test RelaxedOneHotCategorical.",
}
# The classes whose log_prob cancels large terms. `p` gives a parameter by its name.
KNOWN: dict[str, Callable[[Callable[[str], float]], sc.Target]] = {
    "Beta": lambda p: stats.beta(p("concentration1"), p("concentration0")),
    "Binomial": lambda p: stats.binom(int(p("total_count")), p("probs")),
    "Chi2": lambda p: stats.chi2(p("df")),
    "Gamma": lambda p: stats.gamma(p("concentration"), scale=1 / p("rate")),
    "Geometric": lambda p: stats.geom(p("probs"), loc=-1),
    "LogNormal": lambda p: stats.lognorm(p("scale"), scale=np.exp(p("loc"))),
    "NegativeBinomial": lambda p: stats.nbinom(p("total_count"), 1 - p("probs")),
    "Poisson": lambda p: stats.poisson(p("rate")),
    "StudentT": lambda p: stats.t(p("df"), p("loc"), p("scale")),
}


class TensorLaw(Law):
    """An object with `sample`, `log_prob` and a `support` that is a constraint."""

    def __init__(self, given: Any) -> None:
        self.inner = given
        # The coordinates of an Independent are then judged as the members of a batch are.
        while is_built_in(self.inner) and type(self.inner).__name__ == "Independent":
            self.inner = self.inner.base_dist
        super().__init__(given, _name(given), self.inner.batch_shape, self.inner.event_shape)

    @abstractmethod
    def copy(self, wide: bool) -> Any:
        """`inner` in its own precision or float64. Its parts give -inf outside their supports."""

    @abstractmethod
    def apply(self, function: Callable[..., Any], *x: Array) -> Array:
        """A function of the float64 copy's, such as a transform."""

    @abstractmethod
    def ask(self, copy: Any, wide: bool, method: str, *x: Array) -> Array:
        """A method or a property of one of the copies."""

    @abstractmethod
    def indexed(self, copy: Any, index: tuple[int, ...]) -> Any:
        """A guess at one member of the batch, made by indexing all that has the batch's shape."""

    def call(self, method: str, *x: Array, wide: bool = True) -> Array:
        wide = wide and self._can_widen
        return self.ask(self._copies[wide], wide, method, *x)

    def member_log_prob(self, member: int, x: Floats) -> Array:
        """Asking the whole batch about each member in turn would cost the square of its size."""
        if member not in self._alone:
            self._alone[member] = self._split_off(member)
        if self._alone[member] is None:
            return super().member_log_prob(member, x)
        return self.ask(self._alone[member], True, "log_prob", x)

    @cached_property
    def _copies(self) -> dict[bool, Any]:
        return {wide: self.copy(wide) for wide in (False, True)}

    @cached_property
    def _alone(self) -> dict[int, Any]:
        return {}

    @cached_property
    def _can_widen(self) -> bool:
        """A class may hold float32 where no copy reaches it, and then refuse float64."""
        if self.pilot is None:
            return True
        try:
            self.ask(self._copies[True], True, "log_prob", self.pilot[:2].astype(float))
        except Exception:
            return False
        return True

    @cached_property
    def _pilots_log_prob(self) -> Array:
        assert self.pilot is not None
        return self.log_prob(self.pilot.astype(float)).reshape(len(self.pilot), -1)

    def _split_off(self, member: int) -> Any:
        if self.members < FEW or self.pilot is None or not self._can_widen:
            return None
        x = self.pilot.reshape(len(self.pilot), -1)[:, member].astype(float)
        with suppress(Exception):
            alone = self.indexed(self._copies[True], self.index(member))
            logs = self.ask(alone, True, "log_prob", x)
            whole = self._pilots_log_prob[:, member]
            if logs.shape == x.shape and np.allclose(logs, whole, rtol=1e-12, atol=1e-12):
                return alone
        return None

    def support(self) -> Declared:
        for kind in type(self.inner).__mro__:
            if kind.__name__ in REFUSED and kind.__module__.startswith(LIBRARIES):
                raise UsageError(f"{self.name} cannot be its own target. {REFUSED[kind.__name__]}")
        with quietly():
            if not _declares_support(self.inner):
                return inferred.support(self)
            return inferred.on_circle(self, self._support(self._copies[True]))

    def known(self, member: int) -> sc.Target | None:
        name = type(self.inner).__name__.removesuffix("Probs").removesuffix("Logits")
        if self.event or name not in KNOWN or not is_built_in(self.inner):
            return None
        return KNOWN[name](lambda parameter: self.of_member(self.call(parameter), member))

    def scipy_equivalent(self, member: int) -> sc.Target | None:
        parent = next(k for k in type(self.inner).__mro__ if k.__module__.startswith(LIBRARIES))
        name = parent.__name__.removesuffix("Probs").removesuffix("Logits")
        if name.endswith("MultivariateNormal") and not self.batch:
            return stats.multivariate_normal(self.call("mean"), self.call("covariance_matrix"))
        if name in KNOWN:
            return KNOWN[name](lambda parameter: self.of_member(self.call(parameter), member))
        return name + _name(self.inner).removeprefix(type(self.inner).__name__)

    def atom_at_zero(self) -> Floats | None:
        names = (kind.__name__ for kind in type(self.inner).__mro__)
        return self.call("gate") if any(name.startswith(GATED) for name in names) else None

    def _support(self, law: Any) -> Declared:
        """A mixture or a transformed law may declare more than it has, or in torch less."""
        declarer = next((k.__name__ for k in type(law).__mro__ if "support" in vars(k)), "")
        if declarer == "MixtureGeneral":
            return supports.hull([self._support(part) for part in law.component_distributions])
        if declarer == "MixtureSameFamily":
            parts = self._support(law.component_distribution)
            return _across(parts, law.component_distribution, -1 - len(law.event_shape))
        if declarer in ("Independent", "ExpandedDistribution"):
            return self._support(law.base_dist)
        declared = supports.read(self.apply(partial(_declared, law)))
        if declarer != "TransformedDistribution" or not declared.is_box:
            return declared
        base = self._support(law.base_dist)
        if base.discrete or not base.is_box:
            raise not_understood("the image of a discrete or constrained law")
        if any(transform.domain.event_dim for transform in law.transforms):
            return declared
        shape = (*law.batch_shape, *law.event_shape)
        ends = np.array([np.broadcast_to(end, shape) for end in (base.low, base.high)], float)
        ends = self.apply(lambda x: reduce(lambda x, step: step(x), law.transforms, x), ends)
        low, high = np.fmax(ends.min(0), declared.low), np.fmin(ends.max(0), declared.high)
        is_monotone = np.all(low < high) and all(map(_is_bijective, law.transforms))
        return Declared(low, high) if is_monotone else declared


def is_built_in(law: object) -> bool:
    return type(law).__module__.startswith(LIBRARIES)


def rebuilt(value: Any, kinds: tuple[type, ...], finish: Callable[[Any], Any]) -> Any:
    """A copy of the objects of these `kinds` within `value`, with `finish` applied to each part.

    The last kind is the constraints, which the libraries compare by identity. One that holds
    nothing new is kept.
    """
    seen: dict[int, Any] = {}

    def visit(part: Any) -> Any:
        if id(part) in seen:
            return seen[id(part)]
        if type(part) in (list, tuple):
            return type(part)(map(visit, part))
        if isinstance(part, kinds):
            seen[id(part)] = twin = object.__new__(type(part))
            vars(twin).update({key: visit(held) for key, held in vars(part).items()})
            is_same = all(vars(twin)[key] is held for key, held in vars(part).items())
            twin = part if is_same and isinstance(part, kinds[-1]) else twin
        else:
            twin = part
        seen[id(part)] = finish(twin)
        return seen[id(part)]

    return visit(value)


def parts_of(value: Any, kinds: tuple[type, ...]) -> list[Any]:
    parts = []

    def note(part: Any) -> Any:
        parts.append(part)
        return part

    rebuilt(value, kinds, note)
    return parts


def part_of(array: Any, batch: tuple[int, ...], index: tuple[int, ...]) -> Any:
    """One member's part of an array whose first axes are the batch's, or broadcast to them."""
    sizes = array.shape[: len(batch)]
    if len(sizes) < len(batch) or any(a not in (1, b) for a, b in zip(sizes, batch, strict=True)):
        return array
    return array[tuple(min(i, size - 1) for i, size in zip(index, sizes, strict=True))]


def _declares_support(law: Any) -> bool:
    with suppress(NotImplementedError):
        return law.support is not None
    return False


def _declared(law: Any) -> Any:
    with suppress(NotImplementedError):
        if law.support is not None:
            return law.support
    raise not_understood("none is declared")


def _across(parts: Declared, components: Any, axis: int) -> Declared:
    shape = (*components.batch_shape, *components.event_shape)
    low, high = (np.broadcast_to(end, shape) for end in (parts.low, parts.high))
    return replace(parts, low=low.min(axis), high=high.max(axis))


def _is_bijective(transform: Any) -> bool:
    return getattr(transform, "bijective", type(transform).__name__ != "AbsTransform")


def _name(law: Any) -> str:
    """The class, with those of its parameters that are short."""
    shown = [f"{key}={vars(law)[key]}" for key in SIZES if isinstance(vars(law).get(key), int)]
    try:
        names = list(law.arg_constraints)
    except NotImplementedError:
        names = []
    for name in names:
        is_derived = name == "logits" and "probs" in names and "probs" in vars(law)
        if vars(law).get(name) is not None and not is_derived:
            shown.append(f"{name}={_short(vars(law)[name])}")
    shown = shown or [_name(vars(law)[key]) for key in WRAPPED if key in vars(law)]
    return f"{type(law).__name__}({', '.join(shown)})"


def _short(parameter: Any) -> str:
    try:
        values = np.asarray(as_array(parameter), float)
    except Exception:
        return "…"
    if values.ndim > 1 or values.size > 4:
        return f"<{'×'.join(map(str, values.shape))}>"
    listed = ", ".join(f"{value:.6g}" for value in values.flat)
    return f"[{listed}]" if values.ndim else listed
