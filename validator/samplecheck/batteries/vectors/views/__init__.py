"""Turns any resolved target into tallies: one for each view of the draws."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.vectors.tallies.events import Doubts, Impossible
from samplecheck.batteries.vectors.views.plans import plan_for
from samplecheck.batteries.vectors.views.sets import Plan, TransformedViews
from samplecheck.draws import FloatType, as_rows, shaped, unboxed_rows
from samplecheck.errors import SubjectError
from samplecheck.targets import Distribution, ScalarTarget
from samplecheck.wording import capitalised

BLOCK, VIEWED = 2**19, 2**19  # numbers that are drawn, and viewed, at once


class ViewTallies:
    """Tallies of independent draws that should follow `target`; `most` of them at the last look.

    `rng` gives the pilot sample that chooses the views, and the exact draws that they are held
    against. The views allow for the precision of the first draws, so `tallies` is empty before
    `add`.
    """

    def __init__(
        self,
        target: Distribution,
        rng: np.random.Generator,
        most: int,
        label: str = "",
    ) -> None:
        self._target, self._rng, self._most, self._label = target, rng, most, label
        self._plans: dict[FloatType, Plan] = {}
        self._plan: Plan | None = None
        self._impossible = Impossible(label)
        self._filled: dict[int, list[Any]] = {}  # by the id of their view_set

    def blank(self, label: str = "") -> "ViewTallies":
        """Empty tallies that share the views."""
        twin = ViewTallies(self._target, self._rng, self._most, label)
        twin._plans = self._plans
        return twin

    @property
    def tallies(self) -> list[Any]:
        filled = [tally for tallies in self._filled.values() for tally in tallies]
        filled += [Doubts(self._plan.doubts)] if self._plan and self._plan.doubts else []
        judged_elsewhere = isinstance(self._target, ScalarTarget) or not self._impossible.n
        return filled if judged_elsewhere else [self._impossible, *filled]

    def add(self, draws: Any) -> Array:
        """Count a block, and return its possible draws in the target's shape."""
        rows = unboxed_rows(draws if type(draws) is np.ndarray else as_rows(draws))
        if not rows.ndim:
            raise SubjectError("the draws are one value, not an array with one draw a row")
        with np.errstate(all="ignore"):
            plan = self._plan = self._plan or self._plan_for(rows)
            rows = shaped(rows, plan.shape)
            possible = plan.possible(seen := plan.encode(rows))
            self._impossible.rule = plan.rule
            self._impossible.add(rows, possible)
            if not possible.all():
                rows, seen = rows[possible], seen[possible]
            for block in _blocks(seen):
                for group in plan.transformed:
                    self._view(group, block)
        return rows

    def _plan_for(self, first: Array) -> Plan:
        key = FloatType.of(first.dtype)
        if key not in self._plans:
            self._plans[key] = plan_for(self._target, first, self._rng, self._most)
        return self._plans[key]

    def _view(self, group: TransformedViews, draws: Array) -> None:
        seen = group.transform(self._rng, draws)
        samples = [seen, group.exact(self._rng, len(seen))] if group.exact and group.paired else []
        for view_sets, given in ((group.known, [seen]), (group.paired, samples)):
            for view_set in view_sets:
                if id(view_set) not in self._filled:
                    self._filled[id(view_set)] = list(map(self._blank, view_set.tallies))
                inputs = zip(*map(view_set.read, given), strict=True)
                for tally, values in zip(self._filled[id(view_set)], inputs, strict=True):
                    tally.add(*values)

    def _blank(self, tally: Any) -> Any:
        label = ", ".join(filter(None, [self._label, tally.label]))
        may_be_a_field = not self._label and self._plan and self._plan.shape is None
        return tally.blank(label if may_be_a_field else capitalised(label))


def _blocks(rows: Array) -> Iterator[Array]:
    step = max(2, min(2**15, VIEWED // max(1, rows[:1].size)))
    return (rows[start : start + step] for start in range(0, len(rows), step))
