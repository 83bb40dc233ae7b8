"""Calls JAX on blocks of one size, since it compiles a function anew for each shape."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import jax
import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array

NUMBERS = 2**13
MIN_ROWS = 2**6
WITHOUT_SHAPE = ("multinomial", "permutation")


def draw(name: str, rng: sc.Rng, size: int, /, **parameters: Any) -> Array:
    """From one of the functions of jax.random."""
    arrays = {key: np.asarray(it) for key, it in parameters.items() if isinstance(it, list)}
    if name in WITHOUT_SHAPE:
        whole = tuple(item for item in parameters.items() if item[0] not in arrays)
        sample = partial(_one_by_one, name, whole, arrays)
    else:
        sample = partial(getattr(jax.random, name), shape=(NUMBERS,), **parameters | arrays)
    return in_blocks(sample, NUMBERS, rng, size)


def block_rows(size: int) -> int:
    """For draws of `size` numbers each."""
    return max(NUMBERS >> max(size - 1, 0).bit_length(), MIN_ROWS)


def in_blocks(sample: Callable[[Any], Any], rows: int, rng: sc.Rng, n: int) -> Array:
    """n draws from `sample(key)`, which gives `rows` of them. All of a key's bits are random."""
    words = rng.integers(2**32, size=(-(-n // rows), *_key_shape()), dtype=np.uint32)
    return np.concatenate([np.asarray(sample(jax.random.wrap_key_data(key))) for key in words])[:n]


def padded(function: Callable[[Array], Any], rows: int, x: Array) -> Array:
    """`function(x)`, for a function of rows."""
    filled = x[np.minimum(np.arange(len(x) + -len(x) % rows), len(x) - 1)]
    blocks = [np.asarray(function(filled[k : k + rows])) for k in range(0, len(filled), rows)]
    return np.concatenate(blocks)[: len(x)] if blocks else np.zeros(0)


def compiled(function: Callable[[Any], Any], example: Any) -> Callable[[Any], Any]:
    """The function under `jit`, unless that fails or changes its result for the `example`.

    Compiling would freeze any randomness that does not come from the argument.
    """
    expected, fast = np.asarray(function(example)), jax.jit(lambda x: function(x))
    with suppress(Exception):
        if np.isclose(fast(example), expected, 1e-3, 1e-4, equal_nan=True).mean() > 0.99:
            return fast
    return function


@partial(jax.jit, static_argnums=(0, 1))
def _one_by_one(name: str, whole: Any, arrays: dict[str, Array], key: jax.Array) -> jax.Array:
    function = partial(getattr(jax.random, name), **dict(whole), **arrays)
    return jax.vmap(function)(jax.random.split(key, NUMBERS))


def _key_shape() -> tuple[int, ...]:
    return _shape_for(jax.config.jax_default_prng_impl)


@cache
def _shape_for(_implementation: str) -> tuple[int, ...]:
    return jax.eval_shape(lambda: jax.random.key_data(jax.random.key(0))).shape
