"""BlackJAX's sampling algorithms as kernels, with a key for each chain and its state carried."""

import inspect
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import numpy as np
from blackjax.base import SamplingAlgorithm

import samplecheck as sc

# JAX compiles anew for each shape, so chains are moved in groups of one of two sizes.
NARROW, WIDE = 32, 512


@dataclass(frozen=True)
class States:
    """The states of n chains, in `groups` of `width` each. The last group is filled with copies."""

    groups: list[Any]
    width: int
    n: int


def adapt(obj: object, role: str) -> sc.Kernel | None:
    if role != "subject" or not isinstance(obj, SamplingAlgorithm):
        return None
    init, step = (jax.jit(jax.vmap(partial(one, obj))) for one in (_init_one, _step_one))
    return sc.Kernel(partial(_step, step), None, init=partial(_init, init), position=_position)


def _init_one(algorithm: SamplingAlgorithm, bits: jax.Array, position: Any) -> Any:
    """Initialise one chain's state, with a key if the algorithm's `init` takes one."""
    init: Any = algorithm.init
    keyed = len(inspect.signature(init).parameters) > 1
    return init(position, _key(bits)) if keyed else init(position)


def _step_one(algorithm: SamplingAlgorithm, bits: jax.Array, state: Any) -> Any:
    return algorithm.step(_key(bits), state)[0]


def _key(bits: jax.Array) -> jax.Array:
    return jax.random.wrap_key_data(bits, impl="threefry2x32")


def _bits(rng: sc.Rng, n: int) -> np.ndarray:
    return rng.integers(2**32, size=(n, 2), dtype=np.uint32)


def _init(init: Any, rng: sc.Rng, x: Any) -> States:
    if isinstance(x, np.ndarray) and x.dtype == object:  # a record for each chain
        x = jax.tree.map(lambda *leaves: np.stack(leaves), *x)
    n = len(jax.tree.leaves(x)[0])
    width = WIDE if n >= WIDE else NARROW
    rows = (np.arange(first, first + width) for first in range(0, n, width))
    groups = (jax.tree.map(partial(np.take, indices=k, axis=0, mode="clip"), x) for k in rows)
    return States([init(_bits(rng, width), group) for group in groups], width, n)


def _step(step: Any, rng: sc.Rng, states: States) -> States:
    groups = [step(_bits(rng, states.width), group) for group in states.groups]
    return States(groups, states.width, states.n)


def _position(states: States) -> Any:
    positions = (group.position for group in states.groups)
    return jax.tree.map(lambda *parts: np.concatenate(parts)[: states.n], *positions)
