"""Rejection without a second uniform: keep the proposals that fall in a region."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

import samplecheck as sc
from samplecheck.arrays import Array, Bools
from samplecheck.claims import Proposals
from samplecheck.claims.functions import require_functions, rows_from, truths_at
from samplecheck.errors import UsageError
from samplecheck_plugins.rejection.loop import Loop
from samplecheck_plugins.sources import Draw, flipped_numbers


@dataclass(frozen=True)
class Restriction(Loop):
    """Keeps the draws of `propose` that are `inside` a region. `c` is 1 / acceptance rate."""

    propose: Draw
    inside: Callable[[Array], Bools]
    c: float | None = None

    def __post_init__(self) -> None:
        require_functions(propose=self.propose, inside=self.inside)

    @classmethod
    def die(cls, sides: int) -> Self:
        """A fair die with faces from 0: flip coins for a number, and again if it is too large."""
        if not (isinstance(sides, Integral) and 1 <= sides <= 2**63):
            raise UsageError(f"A die has from 1 to 2^63 sides, not {sides!r}.")
        last = int(sides) - 1
        width = last.bit_length()
        return cls(
            lambda rng, n: flipped_numbers(rng, n, width), lambda y: y <= last, 2**width / sides
        )

    def attempt(self, rng: sc.Rng, n: int) -> tuple[Array, Bools]:
        y = rows_from("propose", self.propose, rng, n, n=n)
        return y, truths_at("inside", self.inside, y)

    @property
    def cost(self) -> Proposals:
        return Proposals(self.count, self.c or 1.0, mass=1.0 if self.c else None)

    def sampler(self, target: sc.Target, **keywords: Any) -> sc.Sampler:
        return sc.Sampler(self.draw, target, **{"cost": self.cost, **keywords})
