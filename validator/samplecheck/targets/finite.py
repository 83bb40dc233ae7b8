"""A distribution on a finite set of hashable values."""

from collections.abc import Hashable, Iterable, Mapping, Sized
from itertools import repeat
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.draws import as_rows, unnamed
from samplecheck.draws.labels import hashables, in_order
from samplecheck.errors import UsageError
from samplecheck.targets.base import MAX_VALUES, Distribution
from samplecheck.targets.weights import normalised, read_weights
from samplecheck.wording import brief


class Finite(Distribution):
    """Equally likely `members`, or a mapping from member to weight. Tuples are drawn as rows.

    `members` and `probabilities` hold those of positive weight, in an order that does not depend
    on how they were given. `rows` is the members as an array.
    """

    def __init__(self, members: Iterable[Hashable] | Mapping[Any, Any]) -> None:
        require_few(members)
        given = members if isinstance(members, Mapping) else dict.fromkeys(members, 1)
        if not given:
            raise UsageError("a finite target needs a member of positive weight")
        weights = dict(zip(given, read_weights(given), strict=True))
        self.members = in_order(member for member, weight in weights.items() if weight)
        self.probabilities = normalised([weights[member] for member in self.members])
        plain = [tuple(one) if isinstance(one, tuple) else one for one in self.members]
        self.rows = as_rows(plain)
        if all(type(member) is str for member in self.members):
            self.rows = self.rows.astype(str)
        self.shape = None if self.rows.dtype == object else self.rows.shape[1:]
        self._places = {member: place for place, member in enumerate(self.members)}

    def __str__(self) -> str:
        shown = ", ".join(map(brief, self.members[:3]))
        more = f", … ({len(self.members):,} values)" if len(self.members) > 3 else ""
        return f"{{{shown}{more}}}"

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        return self.rows[rng.choice(len(self.members), n, p=self.probabilities)]

    def logdensity(self, x: Array) -> Floats:
        return np.append(np.log(self.probabilities), -np.inf)[self.index(x)]

    def index(self, x: Array) -> Ints:
        """The place of each draw in `members`, or −1."""
        places = self._places
        if x.shape[1:] == (1,) and not any(isinstance(member, tuple) for member in places):
            x = x[:, 0]  # as random.choices gives one member
        if x.dtype.names and isinstance(self.members[0], tuple):
            x = unnamed(x)
        if x.dtype.kind == "U" and self.rows.dtype == object:
            # An array of strings holds ("a", 1) as ("a", "1").
            places = {_as_text(member): place for member, place in places.items()} | places
        return np.fromiter(map(places.get, hashables(x), repeat(-1)), np.int64, len(x))


def require_few(values: object) -> None:
    """Refuse more values than a table can hold, before they are listed."""
    values = values[: MAX_VALUES + 1] if isinstance(values, range) else values
    if isinstance(values, Sized) and len(values) > MAX_VALUES:
        raise UsageError(f"A finite target takes at most {MAX_VALUES:,} values.")


def _as_text(member: object) -> Hashable:
    return tuple(map(_as_text, member)) if isinstance(member, tuple) else str(member)
