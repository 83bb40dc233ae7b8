"""A trusted sampler as the target."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Array
from samplecheck.draws import as_rows
from samplecheck.errors import UsageError
from samplecheck.sampling.calling import as_draw
from samplecheck.sampling.run import timed
from samplecheck.targets.base import Distribution
from samplecheck.targets.exceptions import describe_error
from samplecheck.wording import brief

Draw = Callable[[np.random.Generator, int], ArrayLike]


class Reference(Distribution):
    """Whatever `draw(rng, n)` draws from: scalars, vectors, matrices or hashable values."""

    def __init__(self, draw: Draw, name: str = "") -> None:
        if not callable(draw):
            raise UsageError(f"a reference sampler is a function draw(rng, n), not {brief(draw)}")
        self._draw = as_draw(draw)
        self._name = name or getattr(draw, "__name__", "").replace("<lambda>", "")

    def __str__(self) -> str:
        return f"reference sampler {self._name}".strip()

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        return exact_draws("the reference sampler", self._draw, rng, n)


def exact_draws(what: str, draw: Draw, rng: np.random.Generator, n: int) -> Array:
    """n draws from a sampler that is part of a target, so that its faults are the caller's."""
    asked = max(n, 2)  # scipy drops the first axis of a single draw
    with timed():
        draws = as_rows(ask(what, draw, rng, asked))
    if draws.shape[:1] != (asked,):
        raise UsageError(f"{what} returned shape {draws.shape} when asked for {asked} draws")
    if draws.dtype.kind in "fc" and np.isnan(draws).any():
        raise UsageError(f"{what} returned NaN, so it cannot serve as a target")
    return draws[:n]


def ask(what: str, function: Callable[..., Any], *arguments: object) -> Any:
    """Call one of a target's own functions."""
    try:
        with np.errstate(all="ignore"):
            return function(*arguments)
    except UsageError:
        raise
    except Exception as error:
        raise UsageError(f"{what} raised {describe_error(error)}") from error
