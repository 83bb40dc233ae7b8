"""A `Mean` or an `Always` for each row.

A mean is tested through terms whose expectation is at most 0 under the claim, in all and in each
run of bands. The terms are the excess over the upper limit, the shortfall below the lower, and a
bet that a second draw errs on the side that the first did.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.conditional.axes import COORDINATE, features
from samplecheck.batteries.conditional.bands import Grid, Region, share_of_alpha
from samplecheck.batteries.conditional.dependence import Dependence
from samplecheck.batteries.conditional.fit import Regions
from samplecheck.batteries.conditional.source import Call
from samplecheck.batteries.conditional.support import Violations
from samplecheck.batteries.means.onesample import MeanTest
from samplecheck.batteries.means.summary import Summary
from samplecheck.draws import FloatType, Rounding, as_array, unpacked
from samplecheck.draws.floats import FLOAT32
from samplecheck.entries import as_numeric, leaves, numbers
from samplecheck.errors import UsageError
from samplecheck.finding import Figure, Finding, Series
from samplecheck.sampling.run import Run
from samplecheck.targets.expectations import Always, Mean
from samplecheck.targets.reference import ask
from samplecheck.wording import apart, brief

MAX_CELLS = 2**14  # of bands times entries
MIN_REPLICATES, MIN_IN_REGION, MIN_HITS = 50, 128, 8
# The sums that each cell keeps.
COUNT, FIRST, SECOND, THIRD, DRAWS, HITS = range(6)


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
        self.readings[0].add(held.reshape(len(call), -1).all(axis=1), partial(_offender, call))


@dataclass(eq=False)
class Terms:
    """Moments of terms of one `kind`, for each entry in each cell of the grids.

    They are kept in units of `unit`. `step` is how far from the others an unseen term may lie.
    """

    kind: str
    names: Callable[[int], str]
    grids: list[Grid]
    regions: Regions
    unit: float
    alpha: float
    sums: list[Floats] = field(default_factory=list)
    # The largest of minus the terms, of the terms, and of their steps.
    peaks: list[Floats] = field(default_factory=list)

    def add(self, terms: Floats, draws: Floats, steps: Floats, cells: list[Ints]) -> None:
        """One row of `terms` is one replicate."""
        size = terms.shape[1]
        if not self.sums:
            self.sums = [np.zeros((6, grid.size * size)) for grid in self.grids]
            self.peaks = [np.full((3, grid.size * size), -np.inf) for grid in self.grids]
        is_open = np.isneginf(terms)  # where there is no limit
        x, live = (terms / self.unit).ravel(), ~is_open.ravel() if is_open.any() else slice(None)
        x, y, steps = x[live], draws.ravel()[live], steps.ravel()[live] / self.unit
        for sums, peaks, cell in zip(self.sums, self.peaks, cells, strict=True):
            at = (cell.reshape(len(terms), -1) * size + np.arange(size)).ravel()[live]
            sums += [
                np.bincount(at, w, sums.shape[1]) for w in (None, x, x * x, x * x * x, y, y != 0)
            ]
            for peak, values in zip(peaks, (-x, x, steps), strict=True):
                np.maximum.at(peak, at, values)


class Means:
    """The tallies of a `Mean`."""

    def __init__(self, claim: Mean, pilot: Call, regions: Any, run: Run) -> None:
        if claim._has_sampler:
            raise UsageError("The value of a Mean for each row must be numbers, and not a sampler.")
        values, low, high, self._names = _read(claim, pilot)
        self._rounding, self._gap = Rounding.of(values), _smallest_gap(values)
        self._shape = (
            as_array(pilot.rows).shape[1:]
            if values[:1].size == pilot.rows[:1].size
            else values.shape[1:]
        )
        self._regions = found = regions(
            (len(values), *self._shape),
            {"the claimed mean": np.where(np.isinf(high), low, high).ravel()},
        )
        size = values.shape[1]
        self._chosen = [
            k
            for k, grid in enumerate(found.grids)
            if not grid.axes
            or (
                grid.size * size <= MAX_CELLS and all(axis.name != COORDINATE for axis in grid.axes)
            )
        ]
        grids = [found.grids[k] for k in self._chosen]
        errors = abs(values - values.clip(low, high))
        make = partial(
            Terms,
            regions=found,
            unit=float(errors[np.isfinite(errors)].max(initial=0)) or 1.0,
            alpha=run.settings.alpha,
        )
        self._terms = {kind: make(kind, self._names, grids) for kind in ("above", "below")}
        self._terms["again"] = make("again", lambda _: "", grids if size == 1 else grids[:1])
        if size > 1:
            self._terms |= {
                f"{side} in all": make(f"{side} in all", lambda _: "", grids[:1])
                for side in ("above", "below")
            }
        self._outside = Violations("are NaN, infinite or outside the bounds of their Mean")
        self._dependence = Dependence(has_coordinates=False)
        self._previous: Floats | None = None

    @property
    def readings(self) -> list[object]:
        return [self._outside, self._dependence, *(t for t in self._terms.values() if t.sums)]

    def add(self, claim: Mean, call: Call) -> None:
        values, low, high, _ = _read(claim, call)
        y = values.astype(float)
        reach, inside = self._rounding.reach(y), np.isfinite(y)
        if claim.bounds is not None:
            least, most = (
                _spread(claim, call, end, sign * np.inf)
                for end, sign in zip(claim.bounds, (-1, 1), strict=True)
            )
            inside &= (least - reach <= y) & (y <= most + reach)
        self._outside.add(inside.all(axis=1), partial(_offender, call))
        if self._outside.count:
            return
        known = features(call.inputs, (len(y), *self._shape))
        known["the claimed mean"] = np.where(np.isinf(high), low, high).ravel()
        every = self._regions.cells(known, y.size)
        cells, whole = [every[k] for k in self._chosen], [np.zeros(len(y), np.int64)]
        steps = np.maximum(
            self._rounding.step(np.maximum(abs(y), abs(y.clip(low, high)))), self._gap
        )
        total = partial(np.sum, axis=1, keepdims=True)
        for side, terms in (("above", y - high), ("below", low - y)):
            if not np.isneginf(terms).all():
                self._terms[side].add(terms, y, steps, cells)
                if y.shape[1] > 1:
                    self._terms[f"{side} in all"].add(total(terms), total(y), total(steps), whole)
        if call.is_twin and (first := self._previous) is not None:
            bet = np.where(first > high, y - high, np.where(first < low, low - y, 0))
            widest = steps.max(axis=1, keepdims=True)
            self._terms["again"].add(
                total(bet), total(abs(y)), widest, cells if y.shape[1] == 1 else whole
            )
            self._dependence.add("value", np.sign(y - first))
        self._previous = y


def _smallest_gap(values: Array) -> float:
    """Draws that round to a grid may miss a neighbour for long, which is a whole step away."""
    distinct = np.unique(values[np.isfinite(values)].astype(float))
    if (distinct == np.rint(distinct)).all() and abs(distinct).min(initial=0) < 2**24:
        return float(max(1, np.diff(distinct).min(initial=np.inf) if len(distinct) > 1 else 1))
    return float(np.diff(distinct).min()) if len(distinct) > 1 else 0.0


def _leaves(claim: Mean, call: Call) -> dict[str, Array]:
    """The terms of which the claim speaks, by the paths of their fields."""
    found = leaves(_applied("of", claim.of, call) if claim.of else call.rows)
    named = [
        p
        for given in (claim.value, claim.at_least, claim.at_most)
        if given is not None
        for p in leaves(given)
    ]
    if unknown := [path for path in named if path and path not in found]:
        raise UsageError(f"The Mean names the field {unknown[0]!r}, which the draws lack.")
    arrays = {
        path: as_numeric(leaf) for path, leaf in found.items() if "" in named or path in named
    }
    for path, array in arrays.items():
        if array is None or array.dtype.kind == "c" or array.shape[:1] != (len(call),):
            raise UsageError(
                f"A Mean needs real numbers for each of {len(call)} rows, not {brief(found[path])}."
            )
    return {path: array for path, array in arrays.items() if array is not None}


def _read(claim: Mean, call: Call) -> tuple[Array, Floats, Floats, Callable[[int], str]]:
    """The terms and their limits, with a row for each draw, and the name of each column."""
    parts = _leaves(claim, call)
    values = np.concatenate([part.reshape(len(call), -1) for part in parts.values()], axis=1)
    low, high = claim._limits(partial(_fitted, parts))
    # Only the claim's own rounding is allowed for. That of the draws may be the very bias.
    given = [
        x
        for limit in (claim.value, claim.at_least, claim.at_most)
        if limit is not None
        for x in numbers(limit, "the value").values()
    ]
    slack = 4 * min(max(FloatType.of(x.dtype).eps for x in given), FLOAT32.eps)
    names = [
        f"{path}{list(at) if at else ''}" if path else f"entry {list(at)}" * bool(at)
        for path, part in parts.items()
        for at in (np.ndindex(part.shape[1:]) if not call.start and not call.is_twin else ())
    ]
    return values, low - slack * abs(low), high + slack * abs(high), names.__getitem__


def _spread(claim: Mean, call: Call, given: Any, default: float) -> Floats:
    return _fitted(_leaves(claim, call), given, default)


def _fitted(parts: dict[str, Array], given: Any, default: float) -> Floats:
    claimed, columns = numbers(given, "the value"), []
    for path, part in parts.items():
        value = claimed.get(path, claimed.get("", np.array(default)))
        try:
            value = (
                value.reshape(part.shape)
                if value.squeeze().shape == part.squeeze().shape
                else value
            )
            columns.append(np.broadcast_to(value, part.shape).reshape(len(part), -1))
        except ValueError:
            raise UsageError(
                f"The Mean has the shape {value.shape}, but what it is about has {part.shape}."
            ) from None
    return np.concatenate(columns, axis=1, dtype=float)


def mean(tally: Terms) -> Finding | None:
    tests = [test for k in range(len(tally.grids)) for test in _tests(tally, k)]
    n = int(tally.sums[0][COUNT].max())
    if not tests or (n < MIN_REPLICATES and tally.kind != "again"):
        return (
            None if tally.kind == "again" else Finding(f"Too few draws to judge: {n}.", doubt=True)
        )
    worst = min(tests, key=lambda test: (test.pvalue, -test.z))
    detail = worst.region.sentence(_clause(tally, worst)) + tally.regions.example(worst.region)
    is_far = worst.is_far and worst.pvalue > tally.alpha / 100
    return Finding(
        detail + " A few large terms could make up for that: give more draws." * is_far,
        min(1.0, worst.pvalue),
        statistic=worst.z,
        observed=worst.mean,
        expected=0,
        doubt=worst.is_far,
        note=_sensitivity(tally),
        figure=partial(_figure, tally, worst) if len(tally.grids) > 1 else None,
    )


@dataclass(frozen=True)
class _Test:
    """The `mean` of n terms, in one entry and region. `drawn` is the mean of their draws."""

    pvalue: float
    z: float
    region: Region
    entry: int
    n: int
    mean: float
    drawn: float
    is_far: bool


def _tests(tally: Terms, k: int) -> Iterator[_Test]:
    """The test of a mean is dear, so only the region with the largest z gets it."""
    grid, size = tally.grids[k], tally.sums[0].shape[1]
    sums = np.array([grid.over_runs(part.reshape(grid.size, size)) for part in tally.sums[k]])
    n = sums[COUNT].clip(1)
    means = sums[FIRST] / n
    sd = np.sqrt((sums[SECOND] / n - means**2).clip(0))
    # Draws that are nearly always 0 may owe their mean to a jackpot, as large as any that was seen.
    widest = np.maximum(tally.peaks[0][0], tally.peaks[0][1])
    level = np.log(sums[0].size * len(tally.grids) / tally.alpha) + 4
    jackpot = np.where(sums[HITS] < MIN_HITS, widest * level / n, 0) * bool(grid.axes)
    is_tested = sums[COUNT] >= (MIN_IN_REGION if grid.axes else 2)
    z = np.where(
        is_tested, (means - jackpot) / (sd + 1e-6 * abs(means) + 1e-300) * np.sqrt(n), -np.inf
    )
    for flat in np.argsort(-z, axis=None)[: min(3, np.count_nonzero(is_tested))]:
        at = number, entry = np.unravel_index(flat, z.shape)
        peaks = tally.peaks[k].reshape(3, *grid.shape, size)[
            (slice(None), *grid.slices(int(number)), entry)
        ]
        least, most, step = peaks.reshape(3, -1).max(axis=1)
        third = sums[THIRD][at] / n[at] - 3 * means[at] * sd[at] ** 2 - means[at] ** 3
        skew = third / sd[at] ** 3 if sd[at] > 1e-4 * abs(means[at]) else 0
        moments = (np.array([x]) for x in (means[at], sd[at], skew, -least, most))
        test = MeanTest(Summary(int(n[at]), *moments))
        limit = max(jackpot[at], step * level / n[at])
        tests = z.size / share_of_alpha(grid, tally.grids)
        yield _Test(
            tests * float(test.pvalues(-np.inf, limit)[0]),
            float(z[at]),
            grid.region(int(number)),
            int(entry),
            int(n[at]),
            means[at] * tally.unit,
            sums[DRAWS][at] / n[at],
            not grid.axes and bool(test.is_far(-np.inf, limit)[0]) and bool(z[at] > 8),
        )


def _clause(tally: Terms, test: _Test) -> str:
    if tally.kind == "again":
        return (
            "each input has a bias of its own: a second draw errs on the same side as the first, "
            f"by {test.mean:.3g} on average over {test.n:,} inputs. Rounding to the nearest value "
            "does that."
        )
    is_above = tally.kind.startswith("above")
    name = "the total of a row" if "all" in tally.kind else tally.names(test.entry)
    seen, claimed = apart(test.drawn, test.drawn - test.mean * (1 if is_above else -1))
    return (
        f"{f'{name} is' if name else 'the draws are'} too {'large' if is_above else 'small'}: over "
        f"{test.n:,} draws the mean is {seen}, and should be {claimed}."
    )


def _sensitivity(tally: Terms) -> str:
    """In the claim's own units. Both sides say the same, so the judge shows it once."""
    if tally.kind not in ("above", "below"):
        return ""
    n = tally.sums[0][COUNT].clip(1)
    sd = np.sqrt((tally.sums[0][SECOND] / n - (tally.sums[0][FIRST] / n) ** 2).clip(0))
    level = np.log(1e3 * len(n) / tally.alpha)
    reach = np.maximum(abs(tally.peaks[0][:2]).max(axis=0) * 4, tally.peaks[0][2])
    bias = (np.sqrt(2 * level) + 2.33) * sd / np.sqrt(n) + reach * level / n
    return (
        f"A bias of about {float(bias[np.isfinite(bias)].max()) * tally.unit:.2g} in all rows "
        "would have been caught."
    )


def _figure(tally: Terms, test: _Test, threshold: float) -> Figure:
    axis = test.region.spans[0][0] if test.region.spans else tally.grids[1].axes[0]
    k = next(k for k, grid in enumerate(tally.grids) if grid.axes == (axis,))
    sums = tally.sums[k].reshape(6, len(axis), -1)[:, :, test.entry]
    shown = np.flatnonzero(sums[COUNT])[:128]
    errors = (
        sums[FIRST, shown] / sums[COUNT, shown] * tally.unit * (-1 if tally.kind == "below" else 1)
    )
    x = axis.centres[shown]
    return Figure(
        f"Misfit by {axis.name}",
        axis.name,
        "bias of each input" if tally.kind == "again" else "mean of the draws − claimed mean",
        [
            Series("expected", "guide", x[[0, -1]].tolist(), [0, 0]),
            Series("draws", "points", x.tolist(), errors.tolist()),
        ],
        xlog=axis.is_log,
    )
