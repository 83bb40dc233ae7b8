"""What is kept of draws that were made elsewhere, beside the tallies of the other batteries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from samplecheck.arrays import Ints
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.batteries.vectors.tallies.order import DrawOrder
from samplecheck.batteries.vectors.tallies.two_samples import Cuts
from samplecheck.draws.formats import Format
from samplecheck.kinds import Data


@dataclass(frozen=True)
class Intake:
    """The n draws came beside `empty` cells, and their columns count as rounded to `formats`.

    `coarse` says that rounding left few distinct values of a continuous law. `remarks` tell what
    was read, and `unseen` what the draws in this form cannot show. Of the empty cells, `gaps` lie
    before the last draw.
    """

    n: int
    empty: int
    formats: Sequence[Format]
    coarse: bool = False
    remarks: Sequence[str] = ()
    unseen: str = ""
    gaps: int = 0

    @classmethod
    def of(cls, data: Data, formats: Sequence[Format] = (), coarse: bool = False) -> "Intake":
        return cls(data.n, data.empty, formats, coarse, data.remarks, gaps=data.gaps)


@dataclass(frozen=True)
class Chain:
    """Its n draws are worth `effective` independent ones. One in each `step` is judged."""

    name: str
    n: int
    effective: float
    step: int


@dataclass(frozen=True)
class ThinnedChains:
    """The chains of the draws, or of the file that `label` names.

    Some were `interleaved`, and were told apart by their correlations. If each state was `held`
    for a time of its own, the chains were read at evenly spaced moments.
    """

    chains: Sequence[Chain]
    label: str = ""
    interleaved: bool = False
    held: bool = False


@dataclass(frozen=True)
class PartCounts:
    """Each chain or file, counted in the cells of a scalar target."""

    counts: Mapping[str, Counts]


@dataclass(frozen=True)
class Twins:
    """The names of two chains or files with the very same draws."""

    first: str
    second: str


@dataclass(frozen=True, eq=False)
class Column:
    """A column of several samples, in the cells of `cuts`, with a row of counts for each sample.

    A value within rounding of an edge is `possibly` below it, but not `surely`.
    """

    name: str
    cuts: Cuts
    surely: Ints
    possibly: Ints


@dataclass(frozen=True, eq=False)
class Split:
    """Samples of any `sizes` that should have one law. Each is held against all the others."""

    names: Sequence[str]
    sizes: Ints
    columns: Sequence[Column]


class PartSplit(Split):
    """The samples are the chains or files of one subject."""


class OtherSplit(Split):
    """The samples are the chains of the file that the subject is compared with."""


@dataclass(frozen=True)
class OtherOrder:
    """The order of the draws that the subject is compared with, in the file that `label` names."""

    order: DrawOrder
    label: str
