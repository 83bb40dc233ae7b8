"""How draws reach tallies."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from samplecheck.arrays import Array, Bools
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.batteries.vectors.tallies.two_samples import Cuts, Slack, TwoSamples
from samplecheck.errors import UsageError
from samplecheck.targets import ScalarTarget, Target, resolve

CELLS = 128

# A view is one number for each draw; its key is its label in messages.
Views: TypeAlias = Callable[[Array], Mapping[str, Array]]


@dataclass(frozen=True)
class ViewSet:
    """Empty tallies, and `read`, which turns a block of draws into what each of them adds."""

    tallies: Sequence[Any]
    read: Callable[[Array], Iterable[Array]]


@dataclass(frozen=True)
class TransformedViews:
    """Sets of views that read the same `transform` of the draws.

    Those in `known` know their law. Those in `paired` also read as many rows from `exact`, which
    has the law that the transformed draws should have.
    """

    known: Sequence[ViewSet] = ()
    paired: Sequence[ViewSet] = ()
    exact: Callable[[np.random.Generator, int], Array] | None = None
    transform: Callable[[np.random.Generator, Array], Array] = lambda rng, draws: draws


@dataclass(frozen=True)
class Plan:
    """The shape of a draw if it is known, which draws are possible, and how to view them.

    `possible` and the views read what `encode` makes of the draws.
    """

    shape: tuple[int, ...] | None
    possible: Callable[[Array], Bools]
    transformed: Sequence[TransformedViews]
    rule: str = ""  # ends the sentence "A draw must be …"
    doubts: tuple[str, ...] = ()
    encode: Callable[[Array], Array] = np.asarray


def counts(law: Target, most: int, label: str) -> Counts:
    scalar = resolve(law)
    if not isinstance(scalar, ScalarTarget):
        raise UsageError(f"the law of {label} must be a scalar target, not {scalar}")
    return Counts(scalar, most, label)


def single(tally: Any, read: Callable[[Array], Array] = np.asarray) -> ViewSet:
    return ViewSet([tally], lambda draws: [read(draws)])


def compared(
    views: Views, pilot: Array, rounding: Mapping[str, Slack] | None = None, cells: int = CELLS
) -> ViewSet:
    """Two-sample tallies of the views that `rounding` names; without it, of all, as exact."""
    seen = views(pilot)
    kept = dict.fromkeys(seen, Slack()) if rounding is None else rounding
    cuts = {label: Cuts.fit(seen[label], cells, kept[label]) for label in kept}
    tallies = [TwoSamples(cuts[label], label, is_derived=True) for label in kept]
    return ViewSet(tallies, lambda draws: map(views(draws).__getitem__, kept))
