"""Turns rows of any kind into named columns of floats.

An encoder is fitted to a pilot sample of the target, and to a first block of draws for their types.
Numbers and labels are the leaves. Records, sequences and values of several kinds are made of them.
"""

from samplecheck.arrays import Array, Floats
from samplecheck.draws.encoding.base import Encoder
from samplecheck.draws.encoding.kinds import Kinds
from samplecheck.draws.encoding.numbers import Numbers
from samplecheck.draws.records import are_records
from samplecheck.draws.rows import unboxed_rows, unnamed

__all__ = ["Encoder", "Encoding", "Numbers"]


class Encoding:
    """Converts draws to floats, with one row of output for each column of its `schema`."""

    def __init__(self, encoder: Encoder, by_name: bool = True) -> None:
        self._encoder, self._by_name = encoder, by_name
        self.schema, self.names = encoder.schema, encoder.schema.names

    @classmethod
    def fit(cls, pilot: Array, *others: Array) -> "Encoding":
        """Fit an encoding to the samples. Fields match by name, or else by position."""
        samples = [unboxed_rows(sample) for sample in (pilot, *others)]
        by_name = _share_names([sample for sample in samples if len(sample)])
        samples = samples if by_name else list(map(unnamed, samples))
        return cls(Kinds(samples, ""), by_name)

    def __call__(self, rows: Array) -> Floats:
        return self._encoder(rows if self._by_name else unnamed(rows))

    @property
    def arrays(self) -> list[tuple[int, Numbers]]:
        """Each numeric array that every draw contains, with the index of its first column."""
        return self._encoder.arrays


def _share_names(samples: list[Array]) -> bool:
    if not any(map(are_records, samples)):
        return True
    if not all(are_records(sample) or sample.dtype == object for sample in samples):
        return False
    named = [set(sample.dtype.names) for sample in samples if sample.dtype.names]
    return len(named) < 2 or bool(set.intersection(*named))
