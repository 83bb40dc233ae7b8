"""A Markov kernel."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from samplecheck.arrays import Array
from samplecheck.kinds.subject import Rng, Subject
from samplecheck.targets import Target


@dataclass(frozen=True)
class Kernel(Subject):
    """`step(rng, x)` moves a batch of chains, one a row, by one step that keeps `target`."""

    kind = "kernel"
    step: Callable[[Rng, Array], ArrayLike]
    target: Target
    reversible: bool = False
    ensemble: bool = False
