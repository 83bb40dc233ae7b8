"""Uniform permutations."""

from collections.abc import Iterable
from itertools import islice
from numbers import Integral

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.errors import UsageError
from samplecheck.targets.base import Distribution

MAX_ITEMS = 2**20


class Permutations(Distribution):
    """Every order of distinct `items` is equally likely. A number n stands for 0, 1, …, n − 1."""

    def __init__(self, items: int | Iterable[object]) -> None:
        listed = _listed(items)
        if listed.ndim != 1 or not listed.size or listed.dtype.kind not in "iufU":
            raise UsageError("Permutations needs a size of at least 1, or numbers or strings")
        self.items = np.sort(listed)
        self.size, self.shape = len(listed), listed.shape
        if (self.items[1:] == self.items[:-1]).any():
            raise UsageError("the items of Permutations must be distinct: shuffle their places")

    def __str__(self) -> str:
        first, last = self.items[[0, -1]].tolist()
        return f"uniform permutations of the {self.size:,} items {first!r} to {last!r}"

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        return rng.permuted(np.tile(self.items, (n, 1)), axis=1)

    def logdensity(self, x: Array) -> Floats:
        possible = (np.sort(self.ranks(x), axis=1) == np.arange(self.size)).all(axis=1)
        return np.where(possible, 0.0, -np.inf)

    def ranks(self, x: Array) -> Ints:
        """The rank of each entry among the items, or −1 if it is none of them."""
        x = np.array(x.tolist()) if x.dtype == object else x
        if x.dtype.kind not in ("U" if self.items.dtype.kind == "U" else "biuf"):
            return np.full(x.shape, -1)
        if x.dtype.kind in "iu" and np.array_equal(self.items, np.arange(self.size)):
            return np.where((x >= 0) & (x < self.size), x.astype(np.int64), -1)
        ranks = np.searchsorted(self.items, x).clip(max=self.size - 1)
        return np.where(self.items[ranks] == x, ranks, -1)


def _listed(items: object) -> Array:
    if isinstance(items, Integral):
        items = range(min(int(items), MAX_ITEMS + 1))
    listed = list(islice(items, MAX_ITEMS + 1)) if isinstance(items, Iterable) else []
    if len(listed) > MAX_ITEMS:
        raise UsageError(f"Permutations takes at most {MAX_ITEMS:,} items.")
    return np.array(listed)
