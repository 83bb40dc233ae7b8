"""Claims that are less than a law, alone or in a list with others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from samplecheck.arrays import Array
from samplecheck.errors import UsageError
from samplecheck.sampling.claim import Claim
from samplecheck.targets.base import Distribution, Target

MAX_CLAIMS = 4096  # a longer list holds draws or probabilities


class Declared:
    """A claim whose tallies live in a battery. `batteries.dispatch.CLAIMS` has a row for it."""


@dataclass(frozen=True, eq=False)
class Claims(Distribution):
    """All that a target claims: perhaps a `law`, and the `others`."""

    law: Distribution | None
    others: Sequence[Claim | Declared]

    def __str__(self) -> str:
        return " and ".join(str(part) for part in (self.law, *self.others) if part is not None)

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        raise UsageError(f"A law is needed here, and {self} gives no draws.")


def gathered(target: Target, resolve: Callable[[Target], Distribution]) -> Claims | None:
    """The claims of a target, or None if it is neither a claim nor a list that holds one."""
    if isinstance(target, Claim | Declared):
        return Claims(None, (target,))
    if not isinstance(target, list | tuple) or len(target) > MAX_CLAIMS:
        return None
    if not any(
        isinstance(entry, Claim | Declared | Claims) or _is_text_of_claim(entry, resolve)
        for entry in target
    ):
        return None
    parts = list(map(resolve, target))
    laws = [law for part in parts if (law := law_in(part)) is not None]
    if len(laws) > 1:
        raise UsageError(
            f"A list of claims may hold one law, and not both {laws[0]} and {laws[1]}."
        )
    others = [claim for part in parts if isinstance(part, Claims) for claim in part.others]
    return Claims(laws[0] if laws else None, tuple(others))


def law_in(target: Distribution) -> Distribution | None:
    """The law that a resolved target claims, if any."""
    return target.law if isinstance(target, Claims) else target


def _is_text_of_claim(entry: object, resolve: Callable[[Target], Distribution]) -> bool:
    try:
        return isinstance(entry, str) and entry.endswith(")") and isinstance(resolve(entry), Claims)
    except UsageError:
        return False  # a label among old draws
