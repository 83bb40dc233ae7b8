"""Any library's law that has `rvs` and `logpdf`, `logpmf` or `cdf`; or `sample` and `log_prob`.

Such an object declares little, so its shape and kind are read from its draws.
"""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from importlib import import_module
from itertools import product
from typing import Any

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array, Floats
from samplecheck.draws import as_array
from samplecheck.errors import UsageError
from samplecheck.quiet import quietly
from samplecheck.sampling.generators import MAKERS, globals_seeded, seeds
from samplecheck.targets import Distribution
from samplecheck.targets.exceptions import describe_error
from samplecheck.targets.foreign import name_of
from samplecheck.targets.functions import RowFunction
from samplecheck_plugins.adapters.laws import Claim, inferred
from samplecheck_plugins.adapters.laws.base import Law
from samplecheck_plugins.adapters.laws.supports import Declared

SAMPLERS = ("rvs", "sample")
# Each method of a `Law`, under the names that libraries give it.
METHODS = {
    "log_prob": ("log_prob", "logpmf", "logpdf", "pmf", "pdf"),
    "cdf": ("cdf",),
    "icdf": ("icdf", "ppf", "quantile"),
    "mean": ("mean",),
    "variance": ("variance", "var"),
    "entropy": ("entropy",),
}
GENERATORS = ("random_state", "rng", "key", "rng_key", "seed", "generator")
SIZES = ("size", "sample_shape", "shape", "n", "num_samples", "n_samples")
TRIAL_SIZES = (7, 11)


def adapt(obj: object, role: str) -> sc.Subject | sc.Target | None:
    is_ours = isinstance(obj, type | Distribution | sc.Subject)
    if is_ours or any(kind.__module__.startswith("scipy.") for kind in type(obj).__mro__):
        return None
    if not (_first(obj, SAMPLERS) and _first(obj, (*METHODS["log_prob"], "cdf"))):
        return None
    claim = Claim(ProtocolLaw, obj)
    if not _first(obj, ["log_prob"]):
        if role == "subject" and callable(obj):
            return None  # it is a sampler as it stands
        if role == "target" and _first(obj, ["cdf"]) and not _draws_arrays(claim):
            return None  # the framework reads a cdf, which needs no integration
    return claim.adapted(role)


def _first(obj: object, names: Any) -> str:
    return next((name for name in names if callable(getattr(obj, name, None))), "")


def _draws_arrays(claim: Claim) -> bool:
    with suppress(UsageError):
        return bool(claim.law.shape)
    return False


@dataclass(frozen=True)
class Call:
    """How the object's sampler is asked for n draws.

    Args:
        size: The keyword for their number, or "" if it gives one draw a call.
        axes: What follows n in a shape, or None if n stands alone.
        generator: The keyword for the generator, or "" if it uses a global one.
        kind: What that keyword takes: "numpy", or one of `MAKERS`.
    """

    size: str
    axes: tuple[int, ...] | None
    generator: str
    kind: str

    def __call__(self, method: Callable[..., Any], n: int, source: Any) -> Any:
        size = n if self.axes is None else (n, *self.axes)
        keywords = {self.size: size, self.generator: source}
        return method(**{name: value for name, value in keywords.items() if name})


class ProtocolLaw(Law):
    def __init__(self, given: Any) -> None:
        self.given, self.name = given, name_of(given)
        self._call, draws = self._working_call()
        self._library = type(draws).__module__.partition(".")[0].removesuffix("lib")
        self._example = as_array(draws)
        named = {
            method: [n for n in names if hasattr(given, n)] for method, names in METHODS.items()
        }
        self.spelling = {method: names[0] for method, names in named.items() if names}
        if not inferred.are_counts(self._example):  # scipy's style offers a mass for any law
            densities = [name for name in named["log_prob"] if "pmf" not in name]
            self.spelling |= {"log_prob": densities[0]} if densities else {}
        shape, axes = self._example.shape[1:], self._batch_axes()
        super().__init__(given, self.name, shape[:axes], shape[axes:])

    def draw(self, rng: sc.Rng, n: int) -> Any:
        if self._call.kind == "jax" and self._call.size:
            rows, sample = self._jax_sampler
            return _jax().in_blocks(sample, rows, rng, n)
        return self._draw(self._call, rng, n)

    def call(self, method: str, *x: Array, wide: bool = True) -> Array:
        if method not in self.spelling:
            raise NotImplementedError
        if not x:
            found = getattr(self.given, self.spelt(method))
            return as_array(found() if callable(found) else found)
        if method not in self._functions:
            self._functions[method] = self._function(method, x[0])
        values = self._functions[method](x[0])
        return np.log(values) if self.spelt(method) in ("pdf", "pmf") else values

    def support(self) -> Declared:
        ends = None
        with suppress(Exception):
            ends = self.given.support() if callable(self.given.support) else self.given.support
        return inferred.support(self, ends if isinstance(ends, tuple) and len(ends) == 2 else None)

    def atom_at_zero(self) -> Floats | None:
        return self._atom

    @cached_property
    def _atom(self) -> Floats | None:
        return inferred.atom_at_zero(self)

    @property
    def is_narrow(self) -> bool:
        is_float = self._example.dtype.kind == "f"
        return self._example.itemsize < 8 if is_float else self._library in ("jax", "torch")

    def _working_call(self) -> tuple[Call, Any]:
        """The first way to call the sampler that gives as many numeric rows as are asked for."""
        errors = []
        for call in self._calls():
            try:
                with quietly():
                    batches = [self._draw(call, np.random.default_rng(0), n) for n in TRIAL_SIZES]
                first, second = map(as_array, batches)
                fits = (len(first), len(second)) == TRIAL_SIZES and first[0].shape == second[
                    0
                ].shape
                if fits and first.dtype.kind in "biuf":
                    return call, batches[1]
            except Exception as error:
                errors.append(error)
        cause = (
            f"raised {describe_error(errors[0])}" if errors else "did not give n rows of numbers"
        )
        raise UsageError(
            f"{self.name} is not understood: its {_first(self.given, SAMPLERS)} {cause}. Wrap it "
            "in a function draw(rng, n), or its log-density in sc.targets.Density."
        )

    def _calls(self) -> Iterator[Call]:
        method = getattr(self.given, _first(self.given, SAMPLERS))
        parameters = inspect.signature(method).parameters.values()
        names = [p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
        names = names or ["size", "random_state"] * bool(parameters)
        generator = next((name for name in GENERATORS if name in names), "")
        others = [name for name in names if name != generator]
        size = next((name for name in (*SIZES, *others) if name in others), "")
        loaded = [library for library in ("jax", "torch") if sys.modules.get(library)]
        kinds = ["numpy", *loaded, "seed"] if generator else ["numpy"]
        for kind, axes in product(kinds, [(), None] if "shape" in size else [None, ()]):
            yield Call(size, axes, generator, kind)
        with suppress(Exception):  # in scipy's style, a size includes the parameters' own shape
            one = self._draw(Call("", None, generator, "numpy"), np.random.default_rng(0), 1)
            yield Call(size, np.shape(one)[1:], generator, "numpy")

    def _draw(self, call: Call, rng: sc.Rng, n: int) -> Any:
        method, seed = getattr(self.given, _first(self.given, SAMPLERS)), seeds(rng)

        def source() -> Any:
            return rng if call.kind == "numpy" else MAKERS[call.kind](seed(0))

        with globals_seeded(seed(0)):
            if call.size:
                return call(method, n, source())
            return np.array([as_array(call(method, 1, source())) for _ in range(n)])

    @cached_property
    def _jax_sampler(self) -> tuple[int, Callable[[Any], Any]]:
        rows = _jax().block_rows(self._example[0].size)
        sample = partial(self._call, getattr(self.given, _first(self.given, SAMPLERS)), rows)
        return rows, _jax().compiled(sample, MAKERS["jax"](0))

    def _batch_axes(self) -> int:
        """How many axes of a draw hold independent laws, each with a log-density of its own."""
        if self._example.ndim > 1 and hasattr(self.given, "batch_shape"):
            return len(self.given.batch_shape)
        with suppress(Exception), quietly():
            method = getattr(self.given, self.spelling.get("log_prob", "cdf"))
            shape = self._directly(method, self._example).shape
            return len(shape) - 1 if shape == self._example.shape[: len(shape) or 1] else 0
        return 0

    @cached_property
    def _functions(self) -> dict[str, Callable[[Array], Array]]:
        return {}

    def _function(self, method: str, x: Array) -> Callable[[Array], Array]:
        """The method as a function of numpy's rows."""
        function = getattr(self.given, self.spelt(method))
        if self._library == "jax":
            rows = _jax().block_rows(4 * self._example[0].size)
            example = np.resize(x, (rows, *x.shape[1:])).astype(float)
            with _jax().jax.enable_x64(self._example.dtype == float):
                return partial(_jax().padded, _jax().compiled(function, example), rows)
        if self.batch or method != "log_prob":
            return partial(self._directly, function)
        return partial(_in_own_precision, RowFunction(function, f"its {self.spelt(method)}"))

    def _directly(self, function: Callable[[Any], Any], x: Array) -> Array:
        x = x.astype(np.float32 if self.is_narrow else float)
        if self._library == "torch":
            return as_array(function(sys.modules["torch"].tensor(x)))
        try:
            return as_array(function(x))
        except (TypeError, ValueError):
            if x.ndim > 1:
                raise
            return np.array([function(value) for value in x])  # it takes one number at a time


def _in_own_precision(function: RowFunction, x: Array) -> Array:
    values = function(x)
    return values.astype(np.float32) if function.eps else values


def _jax() -> Any:
    return import_module("samplecheck_plugins.adapters.jax")
