"""Batches of laws from scipy, torch and NumPyro. The last two are read without importing them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws import FloatType, as_array
from samplecheck.draws.foreign import is_array
from samplecheck.errors import UsageError
from samplecheck.targets.categorical import Categorical
from samplecheck.targets.reference import ask
from samplecheck.targets.rowwise.base import RowLaw, flat
from samplecheck.targets.rowwise.numbers import Entries, Numbers
from samplecheck.targets.rowwise.tokens import Tokens
from samplecheck.wording import brief

LIBRARIES = ("torch.", "pyro.", "numpyro.")
# These only relabel the axes of their `base_dist`, which broadcasting does as well.
WRAPPERS = ("Independent", "ExpandedDistribution")
# For each class, its parameters, and scipy's family with the arguments that those make.
FAMILIES: dict[str, tuple[str, Callable[..., tuple[Any, ...]]]] = {
    "Bernoulli": ("probs", lambda p: (stats.bernoulli, p)),
    "Beta": ("concentration1 concentration0", lambda a, b: (stats.beta, a, b)),
    "BetaBinomial": ("total_count concentration1 concentration0", lambda *p: (stats.betabinom, *p)),
    "Binomial": ("total_count probs", lambda n, p: (stats.binom, n, p)),
    "Cauchy": ("loc scale", lambda m, s: (stats.cauchy, m, s)),
    "Chi2": ("df", lambda df: (stats.chi2, df)),
    "DiscreteUniform": ("low high", lambda a, b: (stats.randint, a, b + 1)),
    "Exponential": ("rate", lambda r: (stats.expon, 0, 1 / r)),
    "FisherSnedecor": ("df1 df2", lambda a, b: (stats.f, a, b)),
    "Gamma": ("concentration rate", lambda a, r: (stats.gamma, a, 0, 1 / r)),
    "GammaPoisson": ("concentration rate", lambda a, r: (stats.nbinom, a, r / (1 + r))),
    "Geometric": ("probs", lambda p: (stats.geom, p, -1)),
    "Gumbel": ("loc scale", lambda m, s: (stats.gumbel_r, m, s)),
    "HalfCauchy": ("scale", lambda s: (stats.halfcauchy, 0, s)),
    "HalfNormal": ("scale", lambda s: (stats.halfnorm, 0, s)),
    "InverseGamma": ("concentration rate", lambda a, r: (stats.invgamma, a, 0, r)),
    "Laplace": ("loc scale", lambda m, s: (stats.laplace, m, s)),
    "LogNormal": ("loc scale", lambda m, s: (stats.lognorm, s, 0, np.exp(m))),
    "Logistic": ("loc scale", lambda m, s: (stats.logistic, m, s)),
    "NegativeBinomial": ("total_count probs", lambda n, p: (stats.nbinom, n, 1 - p)),
    "NegativeBinomial2": ("concentration rate", lambda a, r: (stats.nbinom, a, r / (1 + r))),
    "Normal": ("loc scale", lambda m, s: (stats.norm, m, s)),
    "Pareto": ("alpha scale", lambda a, s: (stats.pareto, a, 0, s)),
    "Poisson": ("rate", lambda r: (stats.poisson, r)),
    "StudentT": ("df loc scale", lambda *p: (stats.t, *p)),
    "Uniform": ("low high", lambda a, b: (stats.uniform, a, b - a)),
    "VonMises": ("concentration loc", lambda k, m: (stats.vonmises, k, m)),
    "Weibull": ("concentration scale", lambda c, s: (stats.weibull_min, c, 0, s)),
}


def is_law(value: object) -> bool:
    return isinstance(value, Categorical) or hasattr(value, "cdf") or hasattr(value, "log_prob")


def are_probabilities(value: Any) -> bool:
    """Whether it has rows of floats that are not negative, and add up to 1 within rounding."""
    if not (is_array(value) and np.ndim(value) > 1 and np.shape(value)[-1] > 1):
        return False
    if (rows := as_array(value)).dtype.kind != "f" or not rows.size:
        return False
    slack = max(4 * FloatType.of(rows.dtype).eps, 1e-4)
    return bool(rows.min() >= 0 and (abs(rows.sum(axis=-1, dtype=float) - 1) <= slack).all())


def row_law(law: Any) -> RowLaw:
    """A batch of laws of one number each, however it was given."""
    if isinstance(law, Categorical):
        return Tokens(law)
    if are_probabilities(law):
        return Tokens(Categorical(law))
    if not is_law(law) or isinstance(law, type):
        raise UsageError(
            f"The target gave {brief(law)}, which is not a law. Give a distribution of scipy, "
            "torch or NumPyro with a member for each row, a Categorical, a Mean or an Always."
        )
    if hasattr(law, "batch_shape"):
        return _of_tensors(law)
    if isinstance(family := getattr(law, "dist", law), stats.rv_continuous | stats.rv_discrete):
        if law is family and family.numargs:
            raise UsageError(f"The target {family.name} needs its parameters: {family.shapes}.")
        if family.name != "poisson_binom":  # whose parameter is a vector
            return _Classic(family, *getattr(law, "args", ()), **getattr(law, "kwds", {}))
    if type(law).__module__ == stats.multivariate_normal.__module__ or not hasattr(law, "cdf"):
        raise _of_vectors(type(law).__name__)
    return _Opaque(law)


def _of_tensors(law: Any) -> RowLaw:
    if not any(base.__module__.startswith(LIBRARIES) for base in type(law).__mro__):
        raise UsageError(
            f"A {type(law).__name__} of that library cannot be read as a law for each row. Give "
            "scipy's law with the same parameters, or a Categorical."
        )
    while _own_class(law) in WRAPPERS:
        law = law.base_dist
    name = _own_class(law).removesuffix("Probs").removesuffix("Logits")
    if name == "Categorical":
        given = _given(law)
        return Tokens(Categorical(**{given: getattr(law, given)}))
    if name not in FAMILIES:
        return _Tensors(law)
    names, equivalent = FAMILIES[name]
    parameters = {key: _parameter(law, key) for key in names.split()}
    found = _Classic(*equivalent(*parameters.values()))
    found.name, found.parameters = name, parameters
    return found


def _own_class(law: object) -> str:
    """The name of a library's own class. A user's subclass may mean another law."""
    return type(law).__name__ if type(law).__module__.startswith(LIBRARIES) else ""


def _given(law: Any) -> str:
    """Which of `probs` and `logits` was given. The other is derived, and rounded or clamped."""
    held = vars(law)
    if "_param" in held:
        return "probs" if held.get("probs") is held["_param"] else "logits"
    return next((name for name in held if name in ("probs", "logits")), "probs")


def _parameter(law: Any, name: str) -> Floats:
    if name == "probs" and _given(law) == "logits":
        return np.asarray(special.expit(_floats(law.logits)))
    return _floats(getattr(law, name))


def _floats(values: Any) -> Floats:
    return as_array(values).astype(float, copy=False)


def _of_vectors(name: str) -> UsageError:
    return UsageError(
        f"{name} is a law of vectors, and each row needs a law of one number or of independent "
        "coordinates. Transform the draws so that they have one, or claim a Mean."
    )


class _Classic(Numbers):
    """One of scipy's classic families, which can be asked about some members alone."""

    def __init__(self, family: Any, *args: Any, **kwds: Any) -> None:
        self._family, self.name = family, family.name
        self.discrete = isinstance(family, stats.rv_discrete)
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = dict(zip(names, args, strict=False)) | kwds
        self.parameters = self._arguments = {k: _floats(given[k]) for k in names if k in given}
        self.loc = self._arguments.get("loc", self.loc)
        self.scale = self._arguments.get("scale", self.scale)
        is_built_in = type(family).__module__.startswith("scipy.") and not hasattr(family, "xk")
        self.is_smooth = is_built_in and bool((self.loc == np.rint(self.loc)).all())
        try:
            self.shape = np.broadcast_shapes(*(value.shape for value in self._arguments.values()))
        except ValueError as error:
            raise UsageError(f"The parameters of the target do not fit together: {error}") from None

    def support(self) -> tuple[Array, Array]:
        start, end = self._family.support(**self._arguments)
        return start, end

    def cdf(self, x: Floats, shape: tuple[int, ...], at: Entries) -> Floats:
        return self._ask("cdf", x, shape, at).clip(0, 1)

    def sf(self, x: Floats, shape: tuple[int, ...], at: Entries) -> Floats:
        return self._ask("sf", x, shape, at).clip(0, 1)

    def density(self, x: Floats, shape: tuple[int, ...], at: Entries) -> Floats:
        return self._ask("pmf" if self.discrete else "pdf", x, shape, at)

    def may_be_narrow(self, x: Floats, shape: tuple[int, ...], ratio: float) -> Bools:
        found = abs(x) > ratio * flat(self.scale, shape)
        for name, values in self._arguments.items():
            size = abs(values)
            if name not in ("loc", "scale") and not 1 / ratio < size.min() <= size.max() < ratio:
                found |= flat((size > ratio) | (size < 1 / ratio), shape)
        return found

    def folded(self, x: Floats, shape: tuple[int, ...]) -> Floats:
        if self._family.name != "vonmises":
            return x
        turn = 2 * np.pi * flat(self.scale, shape)
        return np.asarray(x - turn * np.rint((x - flat(self.loc, shape)) / turn))

    def _ask(self, method: str, x: Floats, shape: tuple[int, ...], at: Entries) -> Floats:
        arguments = {k: flat(v, shape)[at] if v.ndim else v for k, v in self._arguments.items()}
        if self.discrete and "loc" in arguments:  # x − loc must not fall just short of an atom
            x = np.rint(x - arguments.pop("loc"))
        function = getattr(self._family, method)
        return np.asarray(ask(f"the target's {method}", lambda: function(x, **arguments)), float)


class _Opaque(Numbers):
    """Any other object with a `cdf`, such as scipy's new-style laws. It is asked about all rows."""

    def __init__(self, law: Any) -> None:
        self._law, self.name, self.parameters = law, type(law).__name__, {}
        kinds = {
            base.__name__
            for held in (law, getattr(law, "dist", law))
            for base in type(held).__mro__
        }
        self.discrete = bool(kinds & {"DiscreteDistribution", "rv_discrete"})
        self.shape = self._shape()

    def support(self) -> tuple[Array, Array]:
        support = getattr(self._law, "support", None)
        start, end = support() if callable(support) else (-np.inf, np.inf)
        return _floats(start), _floats(end)

    def cdf(self, x: Floats, shape: tuple[int, ...], at: Entries) -> Floats:
        return self._ask("cdf", x, shape, at)

    def sf(self, x: Floats, shape: tuple[int, ...], at: Entries) -> Floats:
        method = next((name for name in ("ccdf", "sf") if hasattr(self._law, name)), None)
        return self._ask(method, x, shape, at) if method else super().sf(x, shape, at)

    def member(self, shape: tuple[int, ...], entry: int) -> str:
        start, end = (flat(side, shape)[entry] for side in self.support())
        return f"{self.name} from {start:.6g} to {end:.6g}"

    def _shape(self) -> tuple[int, ...]:
        return np.shape(ask("the target's cdf", self._law.cdf, 0.0))

    def _ask(self, method: str, x: Floats, shape: tuple[int, ...], at: Entries) -> Floats:
        start, end = (flat(side, shape) for side in self.support())
        whole = np.clip(1.0, start, end)
        whole[at] = x
        found = self._evaluate(method, whole.clip(start, end).reshape(shape)).ravel()
        outside = [0, 1] if method == "cdf" else [1, 0]
        return np.select([whole < start, whole >= end], outside, found)[at].clip(0, 1)

    def _evaluate(self, method: str, x: Floats) -> Floats:
        return _floats(ask(f"the target's {method}", getattr(self._law, method), x))


class _Tensors(_Opaque):
    """A law in the style of torch that scipy lacks. Its own `cdf` is asked, in its own type."""

    def __init__(self, law: Any) -> None:
        if tuple(getattr(law, "event_shape", ())):
            raise _of_vectors(type(law).__name__)
        super().__init__(law)
        self._like = _some_tensor(law)
        self.discrete = bool(getattr(getattr(law, "support", None), "is_discrete", False))
        self.error = 16 * FloatType.of(as_array(self._like).dtype).eps

    def support(self) -> tuple[Array, Array]:
        support = getattr(self._law.support, "base_constraint", self._law.support)
        start = getattr(support, "lower_bound", -np.inf)
        return _floats(start), _floats(getattr(support, "upper_bound", np.inf))

    def _shape(self) -> tuple[int, ...]:
        return tuple(self._law.batch_shape)

    def _evaluate(self, method: str, x: Floats) -> Floats:
        # torch refuses the ends of an open support, and has no use for infinity.
        limits = np.finfo(as_array(self._like).dtype)
        x = np.where(x == 0, 0 if self.discrete else limits.tiny, x).clip(limits.min, limits.max)
        try:
            return _floats(
                getattr(self._law, method)(getattr(self._like, "new_tensor", np.asarray)(x))
            )
        except Exception as error:
            cause = f"{type(error).__name__}: {error}".splitlines()[0].rstrip(": ")
            raise UsageError(
                f"A law for each row needs a distribution function, and that of {self.name} raised "
                f"{cause}. Give an equal law of scipy if there is one, or else claim a Mean."
            ) from error


def _some_tensor(law: Any) -> Any:
    """One of a law's real parameters, for its type and its device."""
    parts = [law]
    for part in parts:
        for held in vars(part).values():
            if "float" in str(getattr(held, "dtype", "")):
                return held
            parts += [held] * hasattr(held, "batch_shape")
    return np.zeros((), np.float32)
