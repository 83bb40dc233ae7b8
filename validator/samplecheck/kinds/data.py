"""Draws that were made elsewhere."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.draws.formats import Format
from samplecheck.kinds.subject import Rng, Subject
from samplecheck.targets import Distribution, Target


@dataclass(frozen=True, eq=False)
class Data(Subject):
    """`values` were printed with so many `decimals` or significant `digits`, if at all.

    `formats` gives those two for each column instead, and `columns` their names. Each row stands
    for one draw, or for its number in `counts`. `parts` has the name and length of each chain or
    file, in the order of the rows. The draws of a `chain` depend on each other. `empty` counts the
    cells that held no value, `gaps` those of them before the last draw, and `remarks` tell the
    report what else was read or left out.

    `log_weights` has the log of each row's weight, up to a constant: its importance weight or, in
    a chain, how long the state was held.
    """

    kind = "sampler"
    values: Array
    target: Target
    decimals: int | None = None
    digits: int | None = None
    _: KW_ONLY
    empty: int = 0
    gaps: int = 0
    chain: bool = False
    formats: Sequence[Format] = ()
    columns: Sequence[str] = ()
    counts: Ints | None = None
    parts: Mapping[str, int] = field(default_factory=dict)
    remarks: Sequence[str] = ()
    log_weights: Floats | None = None

    @property
    def n(self) -> int:
        return len(self.values) if self.counts is None else int(self.counts.sum())

    def format(self, column: int = 0) -> Format:
        return Format(*self.formats[column]) if self.formats else Format(self.decimals, self.digits)


class OtherDraws(Distribution):
    """The draws of a second file, where they stand in place of a target."""

    def __init__(self, name: str, data: Data) -> None:
        self.name, self.data = name, data

    def __str__(self) -> str:
        return f"the draws of {self.name}"

    def sample(self, rng: Rng, n: int) -> Any:
        """With replacement, so only for descriptions: the comparison takes each draw once."""
        shares = None if self.data.counts is None else self.data.counts / self.data.n
        return rng.choice(self.data.values, n, p=shares)
