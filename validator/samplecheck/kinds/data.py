"""Draws that were made elsewhere."""

from dataclasses import dataclass

from samplecheck.arrays import Array
from samplecheck.kinds.subject import Subject
from samplecheck.targets import Target


@dataclass(frozen=True, eq=False)
class Data(Subject):
    """`values` were printed with so many `decimals` or significant `digits`, if at all."""

    kind = "sampler"
    values: Array
    target: Target
    decimals: int | None = None
    digits: int | None = None
