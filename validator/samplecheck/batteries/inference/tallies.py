"""What the checks of an inference read."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from samplecheck.arrays import Ints


@dataclass(frozen=True)
class Ranks:
    """`counts` has a row for each of the quantities `names`: in how many fits each rank came up.

    A finding is worded as a fault at or below `threshold`. `plainer` are the ranks of quantities
    that could explain it, and `slip` a fault in the wrapper that could. `note` and `doubt` say
    what was not tested.
    """

    names: Sequence[str]
    counts: Ints
    threshold: float
    plainer: Sequence["Ranks"] = ()
    slip: str = ""
    note: str = ""
    doubt: str = ""

    @property
    def fits(self) -> int:
        return int(self.counts[0].sum())


@dataclass(frozen=True)
class ParameterRanks(Ranks):
    """`labels` are the rows that number labels, which are neither high nor low."""

    labels: frozenset[int] = field(default_factory=frozenset)


class ProductRanks(Ranks):
    """A name is that of two parameters."""


class LikelihoodRanks(Ranks):
    """One row."""


@dataclass(frozen=True)
class DataRanks(Ranks):
    """A row is a parameter, whose ranks are mirrored where one of the data's `summaries` is low."""

    summaries: Sequence[str] = ()


@dataclass(frozen=True)
class Kept:
    """Among how many draws of a typical fit the truth was ranked, for the `slowest` quantity."""

    slowest: str
    draws: int
    is_chain: bool
