"""A kernel's claimed transition matrix, and the counts of the steps that it really takes."""

import reprlib
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.errors import UsageError
from samplecheck.targets import Distribution
from samplecheck.targets.finite import hashables

ROUNDING = 1e-11


class Matrix:
    """Transition probabilities among `states`, to which the target gives `masses`."""

    def __init__(self, states: Array, matrix: Any, target: Distribution, reversible: bool) -> None:
        if not states.ndim or not len(states):
            raise UsageError("Transitions needs a list of states, one a row")
        self.states, self.reversible = list(hashables(states)), reversible
        self._places = {state: place for place, state in enumerate(self.states)}
        if len(self._places) < len(states):
            raise UsageError("the states of Transitions must be distinct")
        self.probabilities, self.rounding = _square(matrix, len(states))
        self.masses = _masses(states, target)

    def places(self, x: Array) -> Ints:
        """The row of each state, or −1."""
        return np.fromiter(map(self._places.get, hashables(x), repeat(-1)), np.int64, len(x))

    def spell(self, place: int | np.integer) -> str:
        return reprlib.repr(self.states[place])

    @cached_property
    def supported(self) -> Ints:
        """The states with positive mass, which are the only ones that a chain must reach."""
        return np.arange(len(self.states)) if self.masses is None else np.flatnonzero(self.masses)

    @cached_property
    def links(self) -> sparse.csr_array:
        """The transition graph on supported states, without self-loops that are only rounding."""
        within = self.probabilities[self.supported][:, self.supported].tocoo()
        real = within.data > np.where(within.row == within.col, self.rounding / 100, 0)
        return sparse.csr_array(
            (within.data[real], (within.row[real], within.col[real])), within.shape
        )

    @cached_property
    def classes(self) -> Ints:
        """The index of each supported state's communicating class."""
        return csgraph.connected_components(self.links, connection="strong")[1]


def _square(matrix: Any, size: int) -> tuple[sparse.csr_array, float]:
    try:
        given = matrix if sparse.issparse(matrix) else np.asarray(matrix)
        eps = float(np.finfo(given.dtype).eps) if given.dtype.kind == "f" else 0.0
        given = given.astype(float)
    except (TypeError, ValueError) as error:
        raise UsageError(f"the matrix of Transitions must hold numbers: {error}") from None
    if given.shape != (size, size):
        raise UsageError(f"Transitions has {size} states, but a matrix of shape {given.shape}")
    square = sparse.csr_array(given)
    square.sum_duplicates()
    square.eliminate_zeros()
    return square, max(ROUNDING, 16 * eps)


def _masses(states: Array, target: Distribution) -> Floats | None:
    with np.errstate(all="ignore"):
        logs = target.logdensity(states)
    if logs is None:
        return None
    possible = logs > -np.inf
    if not possible.any():
        raise UsageError(f"none of the states of Transitions is possible under {target}")
    weights = np.where(possible, np.exp(logs - logs[possible].max()).clip(min=1e-300), 0)
    return weights / weights.sum()


class Steps:
    """One step of each of n independent chains, counted for each nonzero entry of the matrix."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix, self.entries, self.n = matrix, matrix.probabilities.tocoo(), 0
        size = len(matrix.states)
        self._keys = self.entries.row.astype(np.int64) * size + self.entries.col
        self.counts, self.departures = np.zeros(len(self._keys), np.int64), np.zeros(size, np.int64)
        self.forbidden: tuple[object, object] | None = None

    def add(self, before: Array, after: Array) -> None:
        origins, ends, size = (
            self.matrix.places(before),
            self.matrix.places(after),
            len(self.departures),
        )
        keys = origins * size + ends
        entry = self._keys.searchsorted(keys).clip(max=len(self._keys) - 1)
        allowed = (origins >= 0) & (ends >= 0) & (self._keys[entry] == keys)
        if self.forbidden is None and not allowed.all():
            self.forbidden = before[~allowed][:1].tolist()[0], after[~allowed][:1].tolist()[0]
        self.counts += np.bincount(entry[allowed], minlength=len(self.counts))
        self.departures += np.bincount(origins[allowed], minlength=size)
        self.n += len(before)
