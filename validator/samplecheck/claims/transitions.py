"""The transition probabilities of a kernel on a finite state space."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Transitions:
    """One step goes from `states[i]` to `states[j]` with probability `matrix[i, j]`.

    `matrix` is an array, a scipy sparse matrix, or a function that builds one when it is needed.
    """

    states: ArrayLike
    matrix: Any | Callable[[], Any]
