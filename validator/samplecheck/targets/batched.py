"""scipy's scalar laws with arrays as parameters: one independent coordinate for each entry."""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.errors import UsageError
from samplecheck.quiet import quietly
from samplecheck.targets.base import MAX_NUMBERS
from samplecheck.targets.deferred import Deferred
from samplecheck.targets.families import CIRCULAR, Classic, parameters
from samplecheck.targets.joint import Joint
from samplecheck.wording import brief

# Beyond this, freezing a law for each entry costs more than it gives.
MAX_FROZEN = 64


def from_batch(law: Any, shape: tuple[int, ...]) -> Joint:
    family = getattr(law, "dist", None)
    title = family.name if family else type(law).__name__
    name = f"{title} with parameters of shape {shape}"
    if math.prod(shape) > MAX_NUMBERS:
        raise UsageError(f"The target {name} has more than {MAX_NUMBERS:,} numbers in a draw.")
    with quietly():
        low, high = (np.broadcast_to(end, shape) for end in law.support())
    if not (low <= high).all():
        raise UsageError(f"Some parameters of the target {name} are out of range.")
    is_few = math.prod(shape) <= MAX_FROZEN
    is_separable = (
        isinstance(family, stats.rv_continuous | stats.rv_discrete) and title != "poisson_binom"
    )
    if is_separable and (is_few or title in CIRCULAR):
        marginals = [_entry(law, shape, at) for at in np.ndindex(shape)]
        return Joint(marginals=marginals, independent=True, shape=shape, name=_spelled(law))
    bases = {base.__name__ for base in type(law).__mro__}
    discrete = isinstance(family, stats.rv_discrete) or "DiscreteDistribution" in bases
    is_whole = discrete and not (is_separable and np.any(np.mod(parameters(law)[1], 1)))
    is_separable &= is_whole == discrete

    def sample(rng: np.random.Generator, n: int) -> Array:
        return law.rvs(size=(n, *shape), random_state=rng) if family else law.sample(n, rng=rng)

    def support(x: Array) -> Bools:
        inside = (low <= x) & (x <= high) & (x == np.rint(x) if is_whole else True)
        return np.asarray(inside.reshape(len(x), -1).all(axis=1))

    def logdensity(x: Array) -> Floats:
        return (law.logpmf if discrete else law.logpdf)(x).reshape(len(x), -1).sum(axis=1)

    marginals = [
        Deferred(partial(_resolved_entry, law, shape, at), f"{title}{list(at)}", is_whole)
        for at in (np.ndindex(shape) if is_separable else ())
    ]
    return Joint(
        marginals=marginals, sample=sample, support=support, logdensity=logdensity, name=name
    )


def _resolved_entry(law: Any, shape: tuple[int, ...], at: tuple[int, ...]) -> Classic:
    return Classic(_entry(law, shape, at))


def _entry(law: Any, shape: tuple[int, ...], at: tuple[int, ...]) -> Any:
    def pick(value: Any) -> Any:
        return np.broadcast_to(value, shape)[at].item()

    return law.dist(*map(pick, law.args), **{key: pick(value) for key, value in law.kwds.items()})


def _spelled(law: Any) -> str:
    def short(value: Any) -> str:
        return brief(np.asarray(value).tolist())

    arguments = [*map(short, law.args), *(f"{k}={short(v)}" for k, v in law.kwds.items())]
    return f"{law.dist.name}({', '.join(arguments)})"
