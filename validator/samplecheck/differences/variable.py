"""One named number or label of each row, in both samples."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.differences.difference import Tier
from samplecheck.differences.phrases import number
from samplecheck.wording import brief

VALUE = "the value"
MIN_ROWS = 8


@dataclass(frozen=True, eq=False)
class Variable:
    """One number of each row of both samples. Where there are `labels`, it is an index into them.

    `part` says what it is of a draw, such as "field", and is empty if it was derived from several.
    Values that differ by less than `rounding`, relative to their size, count as the same.
    """

    name: str
    ours: Floats
    theirs: Floats
    labels: Sequence[object] | None = None
    part: str = ""
    tier: Tier = Tier.PLAIN
    rounding: float = 0.0

    def spelt(self, value: float) -> str:
        assert self.labels is not None
        return brief(self.labels[int(value)])


class Word(str):
    """A label of our own, which is shown without quotes."""

    __repr__ = str.__str__


def labelled(variable: Variable) -> Variable:
    """The same numbers, as labels."""
    values, codes = np.unique(np.append(variable.ours, variable.theirs), return_inverse=True)
    ours, theirs = np.split(codes.astype(float), [len(variable.ours)])
    return replace(variable, ours=ours, theirs=theirs, labels=[Word(number(x)) for x in values])


def count_distinct(columns: Array) -> Ints:
    """How many different values lie along the first axis."""
    return 1 + np.count_nonzero(np.diff(np.sort(columns, axis=0), axis=0), axis=0)
