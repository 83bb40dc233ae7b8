"""A library's random functions as families of samplers, and the ranges that sweeps take."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import samplecheck as sc


class Method(NamedTuple):
    """A random function's target and parameters.

    `parameters` maps each name to its lowest, ordinary and highest value. `fixed` are not swept.
    """

    target: Callable[..., sc.Target] | str
    parameters: Mapping[str, tuple[float, float, float]] = {}
    fixed: Mapping[str, object] = {}


SHAPE = (1e-6, 2.5, 1e18)
FREEDOM = (1e-3, 5.0, 1e12)
NONCENTRALITY = (0.0, 2.0, 1e6)
LOCATION = (-1e9, 1.0, 1e9)
SCALE = (1e-100, 2.0, 1e100)
# Beside a location, a smaller scale would be lost in rounding.
WIDTH = (1e-3, 2.0, 1e100)
LOG_MEAN, LOG_SCALE = (-500.0, 0.5, 500.0), (1e-12, 0.75, 20.0)
KAPPA = (1e-12, 4.0, 1e12)
COUNT = (1, 10, 2**62)
CHANCE = (1e-18, 0.3, 1 - 1e-12)
PLACED = {"loc": LOCATION, "scale": WIDTH}


def lognormal(mu: float, sigma: float) -> str:
    return f"lognorm({sigma}, scale={math.exp(mu)})"


def _shown(value: object) -> str:
    return f"{value:g}" if isinstance(value, int | float) else str(value)


def registered(
    prefix: str, owner: str, call: Callable[..., Any], methods: Mapping[str, Method]
) -> Iterator[tuple[str, sc.Subject]]:
    """Yield a name and a subject for each method, at its ordinary parameters.

    `call(name, rng, size, **parameters)` makes the draws.
    """
    for name, (target, parameters, fixed) in methods.items():
        ranges = {key: (low, high) for key, (low, _, high) in parameters.items()}
        ordinary = {key: value for key, (_, value, _) in parameters.items()}
        family = sc.Family(partial(call, name, **fixed), target, ranges, ordinary=ordinary)
        shown = ", ".join(f"{key}={_shown(value)}" for key, value in {**fixed, **ordinary}.items())
        description = f"{owner}.{name}({shown})"
        yield f"{prefix}/{name}", family.at(ordinary, description=description, default=False)
