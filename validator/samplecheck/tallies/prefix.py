"""The first draws of a sampler, for checks that need the draws themselves."""

from dataclasses import dataclass

from samplecheck.arrays import Array


@dataclass(frozen=True, eq=False)
class Prefix:
    values: Array
