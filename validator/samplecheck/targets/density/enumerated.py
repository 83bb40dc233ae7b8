"""A density on a small finite space, summed state by state."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.draws import hashables
from samplecheck.errors import UsageError
from samplecheck.targets.base import Target
from samplecheck.targets.density.summed import NOWHERE, Summed
from samplecheck.targets.density.supports import Lattice, Values
from samplecheck.targets.finite import Finite
from samplecheck.targets.table import Table

if TYPE_CHECKING:
    from samplecheck.targets.density.claim import Density

MAX_STATES = 2**20
STATES_AT_ONCE = 2**14
# The rank of a state at which the log-density is undefined. It has no mass, unless it is drawn.
UNDEFINED = -2


class Enumerated(Finite, Summed):
    """The rows of positive mass, in lexical order. Trials read it as any `Finite`."""

    def __init__(
        self, source: "Density", values: list[Floats], shape: tuple[int, ...], dtype: np.dtype
    ) -> None:
        self.source, self._values = source, values
        self._sizes = [len(column) for column in values]
        states = math.prod(self._sizes)
        rows, logs = np.empty((states, *shape), dtype), np.empty(states)
        errors = np.zeros(states)
        for start in range(0, states, STATES_AT_ONCE):
            at = np.arange(start, min(start + STATES_AT_ONCE, states))
            places = zip(values, np.unravel_index(at, self._sizes), strict=True)
            block = np.column_stack([column[k] for column, k in places]).reshape(len(at), *shape)
            rows[at], logs[at] = block, source.evaluate(block)
            if (known := np.isfinite(logs[at])).any():
                errors[at[known]] = source.errors(block[known], logs[at[known]])
        is_undefined = np.isnan(logs)
        if is_undefined.all():
            source.refuse_nan(rows, logs)
        logs[is_undefined] = -np.inf
        self.undefined = rows[is_undefined]
        if np.isposinf(logs).any():
            raise UsageError(f"The target's logpdf is +inf at {rows[logs.argmax()].tolist()}.")
        if not (kept := logs > -np.inf).any():
            raise UsageError(NOWHERE)
        self.log_mass = float(special.logsumexp(logs))
        self.rows, self._logs = rows if kept.all() else rows[kept], logs[kept] - self.log_mass
        self.probabilities = np.exp(self._logs).clip(np.finfo(float).tiny)
        self.errors = self.probabilities * errors[kept].clip(max=1)
        self.mass_error = float(np.sqrt(self.probabilities @ errors[kept] ** 2))
        self.shape = shape
        self._ranks = np.where(kept, np.cumsum(kept) - 1, np.where(is_undefined, UNDEFINED, -1))
        self._cumulative = np.cumsum(self.probabilities)

    def __str__(self) -> str:
        return str(self.source)

    def notes(self) -> list[str]:
        return self.source.notes()

    @cached_property
    def members(self) -> list[Any]:  # type: ignore[override]
        return list(hashables(self.rows))

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        return self.rows[self._cumulative[:-1].searchsorted(rng.random(n), side="right")]

    def logdensity(self, x: Array) -> Floats:
        return np.append(self._logs, -np.inf)[self.index(x)]

    def index(self, x: Array) -> Ints:
        found = np.full(len(x), -1)
        if x.shape[1:] == self.rows.shape[1:] and (held := self.source.holds(x)).any():
            free = self.source.support.free(x[held].astype(float))
            if isinstance(self.source.support, Lattice):
                free = free - [column[0] for column in self._values]
            states = np.ravel_multi_index(tuple(free.T.astype(np.int64)), self._sizes)
            found[held] = self._ranks[states]
        self.source.refuse_nan(x, np.where(found == UNDEFINED, np.nan, 0))
        return found


class Tabulated(Table, Summed):
    """The same for single numbers, which the scalar battery reads."""

    def __init__(self, states: Enumerated) -> None:
        numbers = states.rows.astype(np.int64 if states.source.is_whole else float)
        self._fill(numbers, states.probabilities / states.probabilities.sum())
        self.source, self.log_mass = states.source, states.log_mass
        self.mass_error = states.mass_error
        self._error_below = np.append(0, np.cumsum(states.errors))
        self._error_above = np.append(np.cumsum(states.errors[::-1])[::-1], 0)

    def scipy_equivalent(self) -> Target | None:
        return self.source.scipy_equivalent()

    def uncertainty(self, x: Array) -> Floats:
        at = np.searchsorted(self.values, x, side="right")
        return self._error_below[at] * self._above[at] + self._error_above[at] * self._below[at]

    def ppf(self, u: ArrayLike) -> Array:
        return self.values[self._below[1:-1].searchsorted(u)]

    def expect(self, function: Callable[[Floats], ArrayLike]) -> float:
        kept = self.masses > 1e-300
        return float(self.masses[kept] @ np.asarray(function(self.values[kept].astype(float))))

    def __str__(self) -> str:
        return str(self.source)

    def notes(self) -> list[str]:
        return self.source.notes()


def enumerated(
    density: "Density", shape: tuple[int, ...], pilot: Array | None
) -> Enumerated | Tabulated | None:
    """None if the space is endless or too large."""
    support, size = density.support, math.prod(shape)
    if isinstance(support, Values):
        values = [support.values] * size
    elif isinstance(support, Lattice):
        low, high = (np.broadcast_to(end, shape).ravel() for end in (support.low, support.high))
        if max(abs(low).max(), abs(high).max()) > 2**53:
            return None
        if np.log2(high - low + 1).sum() > math.log2(MAX_STATES) + 1:
            return None
        values = [np.arange(start, end + 1) for start, end in zip(low, high, strict=True)]
    else:
        return None
    if math.prod(map(len, values)) > MAX_STATES:
        return None
    states = Enumerated(density, values, shape, dtype_for(np.concatenate(values), pilot))
    if pilot is not None and len(states.undefined):
        states.index(pilot)  # which refuses a draw of an undefined state
    return states if shape else Tabulated(states)


def dtype_for(values: Floats, pilot: Array | None) -> np.dtype:
    """The pilot's type if it can hold these values; else integers, if they are whole."""
    wanted = [] if pilot is None or pilot.dtype.kind not in "biuf" else [pilot.dtype]
    fitting = (
        kind for kind in (*wanted, np.dtype(np.int64)) if (values.astype(kind) == values).all()
    )
    return next(fitting, np.dtype(float))
