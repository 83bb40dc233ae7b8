"""A `Mean` or an `Always` for each row.

A mean is tested through terms whose expectation is at most 0 under the claim, in all and in each
run of bands. The terms are the excess over the upper limit, the shortfall below the lower, and a
bet that a second draw errs on the side that the first did.
"""

from collections.abc import Callable, Mapping, Set
from functools import partial
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.batteries.conditional.axes import COORDINATE, features
from samplecheck.batteries.conditional.dependence import Dependence
from samplecheck.batteries.conditional.regions import Grid, RegionsFor
from samplecheck.batteries.conditional.source import Call
from samplecheck.batteries.conditional.support import Violations
from samplecheck.batteries.conditional.terms import AVERAGE, KINDS, Batch, Terms
from samplecheck.batteries.means.summary import Summary
from samplecheck.draws import FloatType, Rounding, as_array, unpacked
from samplecheck.draws.floats import FLOAT32
from samplecheck.entries import as_numeric, leaves, numbers
from samplecheck.errors import UsageError
from samplecheck.sampling.run import Run
from samplecheck.targets.expectations import Always, Mean
from samplecheck.targets.reference import ask
from samplecheck.wording import brief

MAX_CELLS = 2**14  # of bands times entries


def _applied(what: str, function: Callable[[Any], Any], call: Call) -> Any:
    """The function gets arrays. If it refuses them, as beside tensors, it gets what was drawn."""
    try:
        return ask(what, function, unpacked(call.rows.copy()))
    except UsageError:
        if isinstance(call.result, np.ndarray):
            raise
        return ask(what, function, call.result)


def _offender(call: Call, row: int) -> str:
    return f"{brief(call.rows[row : row + 1].tolist()[0])} for {call.inputs.row(row)}"


class Invariant:
    """The tally of an `Always`."""

    def __init__(self, claim: Always) -> None:
        self.readings = [Violations(f"break the claim {claim}")]

    def add(self, claim: Always, call: Call) -> None:
        held = as_array(_applied("the predicate", claim.predicate, call))
        if held.dtype != bool or held.shape[:1] != (len(call),):
            raise UsageError(
                f"The predicate of Always must give a boolean for each of {len(call)} rows, not "
                f"{held.dtype} of shape {held.shape}."
            )
        self.readings[0].add(
            np.asarray(held.reshape(len(call), -1).all(axis=1)), partial(_offender, call)
        )


class Means:
    """The tallies of a `Mean`. `regions` gives those for draws of a shape, with more features."""

    def __init__(self, claim: Mean, pilot: Call, regions: RegionsFor, run: Run) -> None:
        if claim._has_sampler:
            raise UsageError("The value of a Mean for each row must be numbers, and not a sampler.")
        first = _Claimed(claim, pilot)
        self._rounding, self._gap = Rounding.of(first.values), _smallest_gap(first.values)
        self._regions, size = regions(first.shape, first.features), first.values.shape[1]
        # Entries of a row may depend on each other, so each has cells of its own.
        self._chosen = [k for k, grid in enumerate(self._regions.grids) if _serves(grid, size)]
        grids = [self._regions.grids[k] for k in self._chosen]
        errors = abs(first.values - first.values.clip(first.low, first.high))
        unit = float(errors[np.isfinite(errors)].max(initial=0)) or 1.0
        make = partial(Terms, example=self._regions.example, unit=unit, alpha=run.settings.alpha)
        self._errors, self._average_errors = Summary(), Summary()
        self._each = {kind: make(kind, first.names, grids, self._errors) for kind in KINDS}
        self._whole = {
            kind: make(kind, [AVERAGE], grids[:1], self._average_errors) for kind in KINDS
        }
        self._outside = Violations("are NaN, infinite or outside the bounds of their Mean")
        self._dependence = Dependence(has_coordinates=False)
        self._previous = first.values

    @property
    def readings(self) -> list[object]:
        filled = [terms for terms in (*self._each.values(), *self._whole.values()) if terms.sums]
        return [self._outside, self._dependence, *filled]

    def add(self, claim: Mean, call: Call) -> None:
        claimed = _Claimed(claim, call)
        y, low, high = claimed.values.astype(float), claimed.low, claimed.high
        self._outside.add(claimed.is_inside(self._rounding), partial(_offender, call))
        if self._outside.count:
            return
        found = {"above": y - high, "below": low - y}
        if call.is_twin:
            first = self._previous
            found["again"] = np.where(first > high, y - high, np.where(first < low, low - y, 0))
            self._dependence.add("value", np.sign(y - first))
        self._previous = y
        known = features(call.inputs, claimed.shape) | claimed.features
        cells = self._regions.cells(known, y.size)
        nearest = y.clip(low, high)
        steps = self._rounding.step(np.maximum(abs(y), abs(nearest))).clip(self._gap)
        batch = Batch(y, nearest, steps)
        self._errors.add(y - nearest)
        self._average_errors.add((y - nearest).mean(axis=1))
        for kind, terms in found.items():
            if np.isneginf(terms).all():  # there is no limit on that side
                continue
            self._each[kind].add(terms, batch, [cells[k] for k in self._chosen])
            if y.shape[1] > 1:
                average, *rest = (x.mean(axis=1, keepdims=True) for x in (terms, *batch))
                self._whole[kind].add(average, Batch(*rest), [np.zeros(len(y), np.int64)])


def _serves(grid: Grid, entries: int) -> bool:
    is_by_entry = any(axis.name == COORDINATE for axis in grid.axes)
    return not grid.axes or (grid.size * entries <= MAX_CELLS and not is_by_entry)


def _smallest_gap(values: Array) -> float:
    """Draws that round to a grid may miss a neighbour for long, which is a whole step away."""
    distinct = np.unique(values[np.isfinite(values)].astype(float))
    if len(distinct) > 1:
        return float(np.diff(distinct).min())
    return float((distinct == np.rint(distinct)).all())


class _Claimed:
    """The `values` of which a Mean speaks, and their limits, with a row for each draw."""

    def __init__(self, claim: Mean, call: Call) -> None:
        self._claim, n = claim, len(call)
        limits = [x for x in (claim.value, claim.at_least, claim.at_most) if x is not None]
        given = [(path, x) for limit in limits for path, x in numbers(limit, "the value").items()]
        found = leaves(_applied("of", claim.of, call) if claim.of else call.rows)
        self._parts = _chosen(found, {path for path, _ in given}, n)
        self.values = np.concatenate([x.reshape(n, -1) for x in self._parts.values()], axis=1)
        self.shape = self._parts[""].shape if "" in self._parts else self.values.shape
        low, high = claim._limits(self._spread)
        # Only the claim's own rounding is allowed for. That of the draws may be the very bias.
        slack = 4 * min(max(FloatType.of(x.dtype).eps for _, x in given), FLOAT32.eps)
        self.low, self.high = low - slack * abs(low), high + slack * abs(high)
        self.features = {"the claimed mean": np.where(np.isinf(high), low, high).ravel()}

    @property
    def names(self) -> list[str]:
        """Of the columns. A lone number has none."""
        return [
            f"{path or 'entry '}{list(at)}" if at else path
            for path, part in self._parts.items()
            for at in np.ndindex(part.shape[1:])
        ]

    def is_inside(self, rounding: Rounding) -> Bools:
        y, inside = self.values.astype(float), np.isfinite(self.values)
        if (bounds := self._claim.bounds) is not None:
            inside &= y + rounding.reach(y) >= self._spread(bounds[0], -np.inf)
            inside &= y - rounding.reach(y) <= self._spread(bounds[1], np.inf)
        return np.asarray(inside.all(axis=1))

    def _spread(self, given: Any, default: float) -> Floats:
        claimed, columns = numbers(given, "the value"), []
        for path, part in self._parts.items():
            value = claimed.get(path, claimed.get("", np.array(default)))
            if value.squeeze().shape == part.squeeze().shape:
                value = value.reshape(part.shape)
            try:
                columns.append(np.broadcast_to(value, part.shape).reshape(len(part), -1))
            except ValueError:
                raise UsageError(
                    f"The Mean has the shape {value.shape}, but what it is about has {part.shape}."
                ) from None
        return np.concatenate(columns, axis=1, dtype=float)


def _chosen(found: Mapping[str, Any], paths: Set[str], n: int) -> dict[str, Array]:
    """The fields that the claim names, or all if it names none."""
    if unknown := sorted(paths - {"", *found}):
        raise UsageError(f"The Mean names the field {unknown[0]!r}, which the draws lack.")
    arrays = {}
    for path in (path for path in found if paths & {"", path}):
        array = as_numeric(found[path])
        if array is None or array.dtype.kind == "c" or array.shape[:1] != (n,):
            got = brief(found[path])
            raise UsageError(f"A Mean needs real numbers for each of {n} rows, not {got}.")
        arrays[path] = array
    return arrays
