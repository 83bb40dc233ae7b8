"""Turns any resolved target into tallies: one for each view of the draws."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from samplecheck.arrays import Array, as_rows
from samplecheck.errors import SubjectError
from samplecheck.tallies.events import Impossible
from samplecheck.tallies.watch.plans import plan_for
from samplecheck.tallies.watch.probe import Lens, Plan
from samplecheck.targets import Distribution, ScalarTarget

BLOCK = 2**19  # numbers viewed at once


class Watch:
    """Tallies of independent draws that should follow `target`; `most` of them at the last look.

    `rng` gives the pilot sample that chooses the views, and the exact draws that they are held
    against. The views depend on the type of the draws, so `tallies` is empty before `add`.
    """

    def __init__(
        self, target: Distribution, rng: np.random.Generator, most: int, label: str = ""
    ) -> None:
        self._target, self._rng, self._most, self._label = target, rng, most, label
        self._plans: dict[np.dtype, Plan] = {}
        self._plan: Plan | None = None
        self._impossible = Impossible(label)
        self._filled: dict[int, list[Any]] = {}  # by the id of their probe

    def blank(self, label: str = "") -> "Watch":
        """An empty watch that shares the views."""
        twin = Watch(self._target, self._rng, self._most, label)
        twin._plans = self._plans
        return twin

    @property
    def tallies(self) -> list[Any]:
        filled = [tally for tallies in self._filled.values() for tally in tallies]
        judged_elsewhere = isinstance(self._target, ScalarTarget) or not self._impossible.n
        return filled if judged_elsewhere else [self._impossible, *filled]

    def add(self, draws: Any) -> Array:
        """Count a block, and return its possible draws in the target's shape."""
        rows = _plain(draws if isinstance(draws, np.ndarray) else as_rows(draws))
        if not rows.ndim:
            raise SubjectError("the draws are one value, not an array with one draw a row")
        with np.errstate(all="ignore"):
            plan = self._plan = self._plan or self._plan_for(rows.dtype)
            rows = _shaped(rows, plan.shape)
            possible = plan.possible(rows)
            self._impossible.rule = plan.rule
            self._impossible.add(rows, possible)
            rows = rows if possible.all() else rows[possible]
            for block in _blocks(rows):
                for lens in plan.lenses:
                    self._view(lens, block)
        return rows

    def _plan_for(self, dtype: np.dtype) -> Plan:
        key = dtype if dtype.kind in "fc" else np.dtype(float)
        if key not in self._plans:
            self._plans[key] = plan_for(self._target, key, self._rng, self._most)
        return self._plans[key]

    def _view(self, lens: Lens, draws: Array) -> None:
        seen = lens.transform(self._rng, draws)
        samples = [seen, lens.exact(self._rng, len(seen))] if lens.exact and lens.paired else []
        for probes, given in ((lens.known, [seen]), (lens.paired, samples)):
            for probe in probes:
                if id(probe) not in self._filled:
                    self._filled[id(probe)] = list(map(self._blank, probe.tallies))
                inputs = zip(*map(probe.read, given), strict=True)
                for tally, values in zip(self._filled[id(probe)], inputs, strict=True):
                    tally.add(*values)

    def _blank(self, tally: Any) -> Any:
        label = ", ".join(filter(None, [self._label, tally.label]))
        return tally.blank(label[:1].upper() + label[1:])


def _plain(rows: Array) -> Array:
    """Numbers that come as Python objects, as an array of numbers."""
    if rows.dtype != object or not rows.size or not isinstance(rows.flat[0], int | float):
        return rows
    numbers = as_rows(rows.tolist())
    return numbers if numbers.dtype.kind in "biuf" else rows


def _shaped(rows: Array, shape: tuple[int, ...] | None) -> Array:
    if shape is None or rows.shape[1:] == shape:
        return rows
    if {rows.shape[1:], shape} == {(), (1,)}:
        return rows.reshape(len(rows), *shape)
    raise SubjectError(f"each draw has shape {rows.shape[1:]}, but the target's have shape {shape}")


def _blocks(rows: Array) -> Iterator[Array]:
    step = max(2, min(2**15, BLOCK // max(1, rows[:1].size)))
    return (rows[start : start + step] for start in range(0, len(rows), step))
