"""What a step does with its random numbers, where that looks like a slip in wrapping it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from samplecheck.batteries.kernels.tallies.flows import Flows
from samplecheck.batteries.kernels.tallies.pairs import Changes


@dataclass(frozen=True)
class Slip:
    """The step does the same whatever the `seed`, or for all `rows`.

    A correct kernel may do either: a mirror needs no noise, and all rows may share a choice of
    move. So unless the slip is `certain`, it is only blamed for `effects` on the target.
    """

    same_for: Literal["seed", "rows"]
    certain: bool = False
    effects: Sequence[Changes | Flows] = ()


@dataclass(frozen=True)
class OneAtATime:
    """The step is read as moving a single state, since on a batch it does what `cause` says."""

    cause: str
