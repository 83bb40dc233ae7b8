"""Adapts another library's distribution object as a subject and as a target.

Each library's adapter wraps its objects in a `Law`. `targets` derives the target that its density
implies, and `claims` checks its other methods against that density.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import samplecheck as sc
from samplecheck_plugins.adapters.laws.base import Law, WithoutCaches
from samplecheck_plugins.adapters.laws.targets import Judgement


class Claim(WithoutCaches):
    """A lazy stand-in for a law's own target, and for the claims of its other methods.

    The library is imported, and the object's code runs, only once a trial needs them. So both count
    towards the timeout.
    """

    def __init__(self, build: Callable[..., Law], *arguments: Any) -> None:
        self._build, self._arguments = build, arguments

    @cached_property
    def law(self) -> Law:
        return self._build(*self._arguments)

    @cached_property
    def judgement(self) -> Judgement:
        return Judgement(self.law)

    def draw(self, rng: sc.Rng, n: int) -> Any:
        return self.law.draw(rng, n)

    def adapted(self, role: str) -> sc.Subject | sc.Target:
        if role == "target":
            return self.judgement.target
        return sc.Sampler(self.draw, self, tables=(self,))
