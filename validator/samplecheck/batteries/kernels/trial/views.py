"""The numbers by which the states of chains are compared."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.kernels.tallies.chains import noise
from samplecheck.batteries.kernels.trial.chains import Chains, handed
from samplecheck.batteries.vectors.views.pilot import HUGE
from samplecheck.draws import NUMERIC, Encoding, columns, coordinate_names, rounded_like
from samplecheck.errors import UsageError
from samplecheck.sampling.run import Run
from samplecheck.targets.reference import ask

MIN_HALVED, MAX_PROJECTED = 8, 128
FIRST_DATA = 2
T = TypeVar("T")


class Views:
    """The coordinates of a state, some sums of them, and the log-density, as far as they exist.

    They are fitted to a pilot sample, which is counted in no test. States that a step has `moved`
    show its precision, to which all columns are rounded. It `rounds` if its types do not tell so.
    """

    def __init__(
        self, chains: Chains, rng: np.random.Generator, moved: Array | None = None
    ) -> None:
        self.chains, self.size = chains, chains.size
        rows = max(256, min(2**13, 2**19 // max(self.size, 1))) if chains.exact else 64
        self.pilot, self.data = chains.draw(rng, rows)
        # Scattered starts may be all alike, and say nothing of the precision of later states.
        is_plain = not chains.exact and self.pilot.dtype.kind in NUMERIC
        self._encoding = None if is_plain else Encoding.fit(self.pilot)
        self.rounds = False
        if self._encoding and moved is not None:
            both, x = Encoding.fit(self.pilot, moved), rounded_like(self.pilot, moved)
            self.rounds = not np.array_equal(both(x), self._encoding(x), equal_nan=True)
            self._encoding = both if self.rounds else self._encoding
        self.names = list(self._encoding.names if self._encoding else coordinate_names(self.pilot))
        self.names = chains.fields + self.names[len(chains.fields) :]
        self._data_encoding = _data_encoding(self.data)
        self.coordinates = len(self.names)
        x = self.columns(self.pilot)
        self._centre, axes = np.median(x, axis=1, keepdims=True), _axes(x)
        self._axes = np.array(list(axes.values())).reshape(len(axes), len(x))
        logs = None if self.rounds else self._logdensity(self.pilot, self.data)
        self._with_density = (
            logs is not None and np.ptp(np.nan_to_num(logs).clip(-HUGE, HUGE)) > 1e-6
        )
        self.names += [*axes, *["the log-density"] * int(self._with_density)]
        self.seen = self(self.pilot, self.data)
        self.noise = noise(self.seen)

    def __call__(self, x: Array, data: tuple[Array, ...]) -> Floats:
        """A row for each view, and a column for each chain."""
        values = self.columns(x)
        rows = [values, self._axes @ (values - self._centre)]
        logs = self._logdensity(x, data) if self._with_density else None
        return np.vstack(rows if logs is None else [*rows, np.nan_to_num(logs).clip(-HUGE, HUGE)])

    def columns(self, x: Array) -> Floats:
        if self._encoding:
            return self._encoding(x).clip(-HUGE, HUGE)
        return columns(x.astype(complex) if self.pilot.dtype.kind == "c" else x).clip(-HUGE, HUGE)

    def of_data(self, data: tuple[Array, ...]) -> dict[str, Floats]:
        """Views of a posterior's data, which parameters should depend on as at the start."""
        if self._data_encoding:
            values = np.nan_to_num(self._data_encoding(data[0])).clip(-HUGE, HUGE)
        elif data and data[0].dtype.kind in NUMERIC:
            values = np.nan_to_num(columns(data[0])).clip(-HUGE, HUGE)
        else:
            return {}
        if len(values) == 1:
            return {"the data": values[0]}
        first = {f"entry {k} of the data": row for k, row in enumerate(values[:FIRST_DATA])}
        return first | {"the data's average": values.mean(0), "the data's variance": values.var(0)}

    def _logdensity(self, x: Array, data: tuple[Array, ...]) -> Floats | None:
        with np.errstate(all="ignore"):
            logs = self.chains.target.logdensity(x)
        loglikelihood = self.chains.kernel.loglikelihood
        if loglikelihood is None:
            return logs
        given = self.chains.given(x), *map(handed, data)
        added = np.asarray(ask("loglikelihood", loglikelihood, *given), dtype=float)
        if added.shape != (len(x),):
            raise UsageError(
                f"loglikelihood must give {len(x)} values, not the shape {added.shape}"
            )
        return added if logs is None else logs + added


def remotely(work: Callable[[Views, Run, object], T], views: Views, run: Run) -> Iterator[T]:
    """Runs `work` where the blocks run, since it calls the user's code. `next` gives its result."""
    portable = replace(run, spread=map, progress=None)
    return iter(run.spread(partial(work, views, portable), [None]))


def _data_encoding(data: tuple[Array, ...]) -> Encoding | None:
    """Data that cannot be seen into cost only some power."""
    try:
        return Encoding.fit(data[0]) if data and data[0].dtype.kind not in NUMERIC else None
    except UsageError:
        return None


def _axes(x: Floats) -> dict[str, Floats]:
    spread = x.std(axis=1)
    unit = np.where(spread > 1e-12 * abs(x).max(axis=1), spread, np.inf)[:, None]
    return _halves(unit[:, 0]) | _principal(x, unit)


def _halves(unit: Floats) -> dict[str, Floats]:
    """What is too faint in any one of many coordinates adds up, such as the order of a scan."""
    if len(unit) < MIN_HALVED:
        return {}
    first = np.arange(len(unit)) < len(unit) / 2
    return {
        "the sum of the early coordinates": first / unit,
        "the sum of the late coordinates": ~first / unit,
    }


def _principal(x: Floats, unit: Floats) -> dict[str, Floats]:
    """A kernel tends to be slowest along the widest axis, and least exact across the narrowest."""
    if not 2 <= len(x) <= min(MAX_PROJECTED, x.shape[1] / 16):
        return {}
    variances, axes = np.linalg.eigh(np.cov(x / unit))
    proper = (axes / unit).T[variances > 1e-9]
    if len(proper) < 2:
        return {}
    return {"the widest principal axis": proper[-1], "the narrowest principal axis": proper[0]}
