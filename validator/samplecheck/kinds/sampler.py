"""A sampler: code that claims to give independent draws."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from samplecheck.claims import Flips, Proposals
from samplecheck.kinds.subject import Rng, Subject
from samplecheck.targets import Target


@dataclass(frozen=True)
class Sampler(Subject):
    """`draw(rng, n)` gives n independent draws of `target`, at the claimed `cost` if it has one."""

    kind = "sampler"
    draw: Callable[[Rng, int], ArrayLike]
    target: Target
    _: KW_ONLY
    cost: Proposals | Flips | Sequence[Proposals | Flips] | None = None
