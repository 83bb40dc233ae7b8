"""Helpers that draw from a source of randomness, which needs only `random(size)`."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import samplecheck as sc
from samplecheck.arrays import Array, Floats
from samplecheck.errors import UsageError

Draw: TypeAlias = Callable[[sc.Rng, int], Array]

# The arrays of one block fit in the cache together.
BLOCK = 2**14


def uniforms(rng: sc.Rng, n: int) -> Floats:
    """n uniforms in [0, 1). The array may be the source's own: never write to it."""
    return np.asarray(rng.random(n), dtype=float)


def flips(rng: sc.Rng, n: int) -> NDArray[np.uint8]:
    """n fair bits: the source's `bits(n)` if it has that, else the top 16 of each uniform.

    Lower bits are not used, since many generators have only 24 or 31 good ones.
    """
    if hasattr(rng, "bits"):
        return np.asarray(rng.bits(n), dtype=np.uint8)
    words = (uniforms(rng, -(-n // 16)) * 2**16).astype(">u2")
    return np.unpackbits(words.view(np.uint8), count=n)


def flipped_numbers(rng: sc.Rng, n: int, width: int) -> Array:
    """n whole numbers below 2^width, each from `width` flips."""
    numbers = np.zeros(n, dtype=np.min_scalar_type(2**width - 1))
    for row in flips(rng, width * n).reshape(width, n):
        numbers += numbers
        numbers += row
    return numbers.astype(np.int64)


def in_blocks(draw: Draw, rng: sc.Rng, n: int, block: int = BLOCK) -> Array:
    """n draws, made a block at a time so that each step finds its input in the cache."""
    first = draw(rng, min(n, block))
    if n <= block:
        return first
    draws = np.empty((n, *first.shape[1:]), dtype=first.dtype)
    draws[:block] = first
    for start in range(block, n, block):
        more = draw(rng, min(block, n - start))
        draws = draws.astype(common_type([draws, more]), copy=False)
        draws[start : start + block] = more
    return draws


def common_type(parts: Sequence[Array]) -> np.dtype[Any]:
    """The dtype that holds all the parts. Mixed numbers and strings give object, not str."""
    shapes = sorted({part.shape[1:] for part in parts})
    if len(shapes) > 1:
        raise UsageError(f"draws of shape {shapes[0]} and of shape {shapes[1]} cannot be mixed")
    texts = {part.dtype.kind in "US" for part in parts}
    return np.dtype(object) if len(texts) > 1 else np.result_type(*parts)
