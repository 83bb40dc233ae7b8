"""NumPyro's distributions as subjects and targets."""

import math
from collections import defaultdict
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cached_property, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpyro import distributions
from numpyro.distributions import Distribution

import samplecheck as sc
from samplecheck.arrays import Array
from samplecheck_plugins.adapters.jax import block_rows, in_blocks, padded
from samplecheck_plugins.adapters.laws import Claim
from samplecheck_plugins.adapters.laws.tensors import (
    TensorLaw,
    is_built_in,
    part_of,
    parts_of,
    rebuilt,
)

PARTS = Distribution, distributions.transforms.Transform, distributions.constraints.Constraint


def adapt(obj: object, role: str) -> sc.Subject | sc.Target | None:
    return Claim(NumPyroLaw, obj).adapted(role) if isinstance(obj, Distribution) else None


def wrapped(obj: Distribution) -> "NumPyroLaw":
    return NumPyroLaw(obj)


def array(values: Any) -> jax.Array:
    return jnp.asarray(values)


class NumPyroLaw(TensorLaw):
    """The library's own classes are compiled with their parameters as arguments.

    Any other is called as it is: compiling could lose its attributes, or freeze a draw that it
    takes from elsewhere.
    """

    def __init__(self, given: Any) -> None:
        super().__init__(given)
        # To draw one of k categories takes k random numbers.
        width = max([1, *(np.size(vars(self.inner).get(name)) for name in ("logits", "probs"))])
        self._rows = block_rows(max(math.prod(self.shape), width // 512))
        self._is_x64 = bool(jax.config.jax_enable_x64)

    def draw(self, rng: sc.Rng, n: int) -> Array:
        with jax.enable_x64(self._is_x64):
            sample = partial(self._run, "sample", self.given, shape=(self._rows,))
            return in_blocks(sample, self._rows, rng, n)

    @property
    def is_narrow(self) -> bool:
        return not self._is_x64 or (self.pilot is not None and self.pilot.dtype == np.float32)

    def indexed(self, copy: Any, index: tuple[int, ...]) -> Any:
        def one(part: Any) -> Any:
            if isinstance(part, Distribution):
                part._batch_shape = part._batch_shape[len(index) :]
            is_array = isinstance(part, jax.Array | np.ndarray)
            return part_of(np.asarray(part), self.batch, index) if is_array else part

        return rebuilt(copy, PARTS, one)

    def ask(self, copy: Any, wide: bool, method: str, *x: Array) -> Array:
        with self._precision(wide):
            run = partial(self._run, method, copy)
            if not x:
                return np.asarray(run())
            whole = method != "icdf" and getattr(self.inner.support, "is_discrete", False)
            rows = block_rows(4 * math.prod(x[0].shape[1:]))
            return padded(run, rows, x[0].astype(int if whole else float))

    def apply(self, function: Callable[..., Any], *x: Array) -> Array:
        with self._precision(wide=True):
            return np.asarray(function(*x)) if x else function()

    def copy(self, wide: bool) -> Any:
        with self._precision(wide):
            whole = rebuilt(self.inner, PARTS, partial(self._prepared, wide))
        whole._validate_args = False
        return whole

    def _precision(self, wide: bool) -> AbstractContextManager[Any]:
        return jax.enable_x64(wide or self._is_x64)

    def _prepared(self, wide: bool, part: Any) -> Any:
        if isinstance(part, Distribution):
            part._validate_args = not part.event_shape  # which gives -inf outside the support
        is_array = isinstance(part, jax.Array | np.ndarray | np.floating | float)
        if not (wide and is_array and jnp.issubdtype(jnp.result_type(part), np.floating)):
            return part
        # The sampler sees the parameter in JAX's own precision.
        widened = np.asarray(part, float if self._is_x64 else np.float32).astype(float)
        if type(part) is not float:
            return jax.device_put(widened)
        return part if widened == part else widened.item()

    @cached_property
    def _compilers(self) -> defaultdict[str, list[Callable[..., Any]]]:
        """For each method, the ways to compile it that have not failed yet.

        The second takes the law as a constant, for one that JAX cannot take apart. Called as it
        is, such a law would compile its loops anew for each block.
        """
        parts = parts_of(self.given, PARTS)
        if not all(is_built_in(part) for part in parts if isinstance(part, PARTS)):
            return defaultdict(list)
        return defaultdict([_compiled, jax.jit(partial(_called), static_argnums=(0, 1, 2))].copy)

    def _run(self, method: str, law: Any, *arguments: Any, shape: Any = None) -> Any:
        compilers = self._compilers[method]
        while compilers:
            try:
                return compilers[0](method, shape, law, *arguments)
            except Exception:
                del compilers[0]
        return _called(method, shape, law, *map(jax.device_put, arguments))


def _called(method: str, shape: tuple[int] | None, law: Any, *arguments: Any) -> Any:
    found = getattr(law, method)
    if shape:
        return found(*arguments, shape)
    return found(*arguments) if callable(found) else found


_compiled = jax.jit(_called, static_argnums=(0, 1))
