"""Values that can only be compared: text, or members of an enum."""

from bisect import bisect_left
from collections import Counter
from dataclasses import replace
from itertools import pairwise, repeat
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.draws.columns import Schema, indicator
from samplecheck.draws.encoding.base import Encoder
from samplecheck.draws.labels import in_order, spelling
from samplecheck.errors import UsageError

MAX_INDICATORS = 32
UNSEEN = 0.2  # the share of the draws that may be values which the pilot never gave
ADVICE = (
    "Return numbers, arrays, labels or records of them instead, such as a graph's adjacency matrix."
)


class Categories(Encoder):
    """A label's number among those of the pilot, or −1, and whether it is each of the commonest.

    Where labels seldom recur, their place in sorted order stands for them.
    """

    def __init__(self, samples: list[Array], name: str) -> None:
        name, values = name or "the value", samples[0].tolist()
        for sample in samples:
            _require_hashable(sample, name)
        counts = Counter(values)
        self._members = in_order(counts)
        self._numbers = {member: k for k, member in enumerate(self._members)}
        unseen = sum(count == 1 for count in counts.values()) / len(values)
        self.recur = unseen <= UNSEEN or len(values) < 64
        if not self.recur and _are_ordered(self._members):
            place = f"the place in sorted order among {len(counts):,} exact draws"
            self._common: list[int] | None = None
            self.schema = Schema.exact(place if name == "the value" else f"{name}'s {place[4:]}")
            return
        if unseen > 0.8 and not self.recur:
            kind = type(values[0]).__name__
            raise UsageError(f"{name} is a {kind}, which samplecheck cannot see into. {ADVICE}")
        common = sorted(self._members, key=lambda member: -counts[member])[:MAX_INDICATORS]
        common = common if len(common) > 2 and name != "the value" else []
        self._common = [self._numbers[member] for member in common]
        schema = Schema.exact(name, *(indicator(name, spelling(m)) for m in common))
        doubt = f"Not tested in full: {unseen:.0%} of {name} are too rare to compare. {ADVICE}"
        doubts = () if self.recur else (doubt,)
        self.schema = replace(schema, labels={0: self._members}, doubts=doubts)

    def __call__(self, values: Array) -> Floats:
        if self._common is None:
            try:
                places = list(map(bisect_left, repeat(self._members), values.tolist()))
            except TypeError:
                places = list(map(self._place, values.tolist()))
            return np.array([places], float)
        _require_hashable(values, self.schema.names[0])
        found = map(self._numbers.get, values.tolist(), repeat(-1))
        numbers = np.fromiter(found, float, len(values))
        return np.vstack([numbers, numbers == np.array(self._common)[:, None]])

    def _place(self, value: Any) -> int:
        try:
            return bisect_left(self._members, value)
        except TypeError:
            return -1


def _require_hashable(values: Array, name: str) -> None:
    for kind in set(map(type, values)) if values.dtype == object else ():
        if kind.__hash__ is None:
            raise UsageError(
                f"{name} is a {kind.__name__}, which samplecheck cannot see into. {ADVICE}"
            )


def _are_ordered(members: list[Any]) -> bool:
    try:
        return all(first < second for first, second in pairwise(members))
    except TypeError:
        return False
