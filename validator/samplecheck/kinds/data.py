"""Draws that were made elsewhere."""

from dataclasses import KW_ONLY, dataclass

from samplecheck.arrays import Array
from samplecheck.kinds.subject import Subject
from samplecheck.targets import Target


@dataclass(frozen=True, eq=False)
class Data(Subject):
    """`values` were printed with so many `decimals` or significant `digits`, if at all.

    `empty` counts the cells of their file that held no value. The draws of a `chain` depend on
    each other.
    """

    kind = "sampler"
    values: Array
    target: Target
    decimals: int | None = None
    digits: int | None = None
    _: KW_ONLY
    empty: int = 0
    chain: bool = False
