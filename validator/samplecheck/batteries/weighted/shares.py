"""The shares of sets that a law claims: from its distribution functions, or from exact draws."""

import math
from collections.abc import Sequence

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.law import flat_numbers
from samplecheck.batteries.weighted.measure import Measure
from samplecheck.batteries.weighted.sets import Projections, Sets, edges_of, levels
from samplecheck.draws import NUMERIC, Encoding, Rounding, draw_size, shaped, unboxed_rows, unnamed
from samplecheck.draws.formats import EXACT, Format
from samplecheck.errors import SubjectError, UsageError
from samplecheck.sampling.block import Block
from samplecheck.sampling.run import Run
from samplecheck.targets import Distribution, ScalarTarget, resolve
from samplecheck.targets.reference import ask

PILOT, MAX_REFERENCE, MAX_NUMBERS, CHUNK = 2**13, 2**21, 2**23, 2**16
MAX_COLUMNS = 256
ONLY_MARGINALS = "Only the marginals were tested: the target does not say how they are joined."


class Resampled(Distribution):
    """Old draws as a law, with the `shares` of their rows. They are worth `size` exact ones."""

    def __init__(self, rows: Array, shares: Floats | None, size: float) -> None:
        self._rows, self._shares, self.size = rows, shares, size

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        return self._rows[rng.choice(len(self._rows), n, p=self._shares)]


def as_the_law_reads(law: Distribution, rows: Array) -> Array:
    """The rows in the law's own shape, with their angles folded."""
    if law.is_scalar:
        return law.folded(flat_numbers(unboxed_rows(rows)))
    rows = unnamed(unboxed_rows(rows)) if law.flattens_records else unboxed_rows(rows)
    return law.folded(rows if law.shape is None else shaped(rows, law.shape))


def printed_formats(block: Block, columns: Floats) -> list[Format]:
    """How each of these columns of a block was printed. What a function returns never was."""
    if block.origin == "function":
        return [EXACT] * len(columns)
    given = block.formats if len(block.formats) == len(columns) else [EXACT] * len(columns)
    return [Format.coarsest([form, Format.of(x)]) for form, x in zip(given, columns, strict=True)]


class Shares(Measure):
    """Whether a draw lies in each of the `sets`, whose probabilities the law gives.

    The views are the columns of a draw; then, where there are exact draws, projections and the
    log-density; or else each conditional distribution function. Those probabilities that come
    from exact draws are known only within a bound, and about `wanted` are spent on them.
    `coarseness` is the most probability that lies between two edges of a column.
    """

    bounds = 0.0, 1.0

    def __init__(self, law: Distribution, pilot: Block, wanted: int, run: Run) -> None:
        self._law, rng = law, run.rng("exact")
        rows = as_the_law_reads(law, pilot.rows[:PILOT])
        count = max(min(PILOT, MAX_NUMBERS // 16 // draw_size(rows)), 256)
        exact = law.sample(rng, count) if law.can_sample else rows
        self._encoding = Encoding.fit(exact, rows)
        if exact.dtype.kind in NUMERIC and not rows.dtype.names:
            self._shape: tuple[int, ...] | None = exact.shape[1:]
            rows = shaped(rows, exact.shape[1:])
        else:
            self._shape = None
        x, names = self._encoding(exact), self._encoding.names
        known = self._marginals(len(x))
        self._columns = np.array([k for k in range(len(x)) if law.can_sample or known[k]], int)
        self._columns = self._columns[:: -(-len(self._columns) // MAX_COLUMNS) or 1]
        self._projections = Projections(names, x) if law.can_sample and len(x) > 1 else None
        steps, slack = self._rounding(pilot, self._encoding(rows), x)
        is_sharp = (steps + slack <= 1e-5 * x.std(axis=1))[~self._encoding.schema.whole].all()
        self._with_density = bool(self._projections and law.has_logdensity and is_sharp)
        if len(pilot.names) == len(names) and not rows.dtype.names:
            names = list(pilot.names)
        self._lay_out(names, self._views(exact), known, steps, slack, rng)
        self._low, self._high = self._probabilities(wanted, draw_size(rows), run)
        if not (law.can_sample or law.is_scalar or law.conditionals or law.has_logdensity):
            self.doubt = ONLY_MARGINALS

    def sums(
        self, rows: Array, weights: Floats, groups: Ints, count: int, rng: np.random.Generator
    ) -> Floats:
        rows = as_the_law_reads(self._law, rows)
        seen = self._views(rows if self._shape is None else shaped(rows, self._shape))
        return self.sets.sums(seen[self._kept], weights, groups, count)

    def limits(self) -> tuple[Floats, Floats]:
        return self._low, self._high

    def reach(self) -> Floats:
        return np.maximum(self._high, 1 - self._low)

    def variances(self) -> Floats:
        p = self._low / 2 + self._high / 2
        return (p * (1 - p)).clip(min=0.02)

    def _marginals(self, columns: int) -> list[ScalarTarget | None]:
        laws = [self._law] if self._law.is_scalar else self._law.marginals
        found = [None if law is None else resolve(law) for law in laws]
        if len(found) != columns:
            if found and not self._law.can_sample:
                raise SubjectError(f"A draw has {columns} numbers, and the target {len(found)}.")
            return [None] * columns
        return [law if isinstance(law, ScalarTarget) else None for law in found]

    def _rounding(self, pilot: Block, ours: Floats, exact: Floats) -> tuple[Floats, Floats]:
        """The grid that each column was printed on, and how far else rounding may move it."""
        schema, formats = self._encoding.schema, printed_formats(pilot, ours)
        self._formats = [
            EXACT if whole else f for f, whole in zip(formats, schema.whole, strict=True)
        ]
        size = np.quantile(abs(np.nan_to_num(exact)), 0.995, axis=1)
        steps = [form.step(x[None])[0] for form, x in zip(self._formats, size, strict=True)]
        return np.array(steps), schema.absolute + schema.relative * size

    def _views(self, rows: Array) -> Floats:
        x = self._encoding(rows)
        views = [x[self._columns]]
        if self._projections:
            views.append(self._projections(x))
        with np.errstate(all="ignore"):
            if self._with_density:
                views.append(np.asarray(self._law.logdensity(rows))[None])
            if not self._law.can_sample:
                views += [_conditional(function, rows) for function in self._law.conditionals]
        return np.vstack(views)

    def _lay_out(
        self,
        names: Sequence[str],
        seen: Floats,
        known: Sequence[ScalarTarget | None],
        steps: Floats,
        slack: Floats,
        rng: np.random.Generator,
    ) -> None:
        """Chooses the edges. Each view gets its name, its law if that is known, and its slack."""
        at, schema = levels(len(seen)), self._encoding.schema
        views: list[tuple[str, Floats, ScalarTarget | None, Floats | float]] = []
        self.coarseness = 0.0
        for k, values in zip(self._columns, seen, strict=False):
            if (law := known[k]) and law.can_sample and not self._law.can_sample:
                values = law.sample(rng, PILOT).astype(float)
            cuts = np.unique(Rounding(format=self._formats[k]).halfway(edges_of(values, at)))
            margin = schema.absolute[k] + schema.relative[k] * abs(cuts)
            views.append((names[k], cuts, law, margin))
            self.coarseness = max(self.coarseness, _coarseness(values, cuts))
        derived: list[tuple[str, float]] = []
        if self._projections:
            margins = self._projections.slack(slack + steps / 2)
            derived += zip(self._projections.names, margins, strict=True)
        self.linear = len(views) + len(derived)
        derived += [("the log-density", 1e-3 * len(names))] * self._with_density
        for (name, margin), values in zip(derived, seen[len(views) :], strict=False):
            views.append((name, edges_of(values, at), None, margin))
        noise = float(np.max((slack + steps) / seen.std(axis=1).min().clip(1e-300), initial=0))
        for k in range(len(seen) - len(views)):
            name = f"the conditional distribution function of coordinate {k}"
            views.append((name, at, resolve("uniform()"), min(max(noise, 1e-6), 1)))  # type: ignore[arg-type]
        self._kept = np.flatnonzero([len(view[1]) for view in views])
        self._laws, self._slack = ([views[k][part] for k in self._kept] for part in (2, 3))
        self.sets = Sets(*([views[k][part] for k in self._kept] for part in (0, 1)))  # type: ignore[arg-type]
        self.is_column = self._kept[self.sets.view] < len(self._columns)
        self._is_linear = self._kept[self.sets.view] < self.linear

    def _probabilities(self, wanted: int, size: int, run: Run) -> tuple[Floats, Floats]:
        sets = self.sets
        if not len(sets):
            return np.empty(0), np.empty(0)
        ends = [
            np.array([cuts - slack, cuts + slack])
            for cuts, slack in zip(sets.edges, self._slack, strict=True)
        ]
        is_counted = np.array([law is None for law in self._laws])
        n = int(np.clip(wanted, PILOT, max(min(MAX_REFERENCE, MAX_NUMBERS // size), PILOT)))
        below = self._counted(ends, n, size, run) if is_counted.any() else ends
        for k, law in enumerate(self._laws):
            if isinstance(law, ScalarTarget):
                x = ends[k].ravel()
                x = np.floor(x).astype(np.int64) if law.integer else x
                error = (law.uncertainty(x) + 1e-9).reshape(2, -1) * [[-1], [1]]
                found = law.cdf(x).reshape(2, -1) + error
                below[k] = np.where(np.isnan(found), [[0], [1]], found)
        surely, possibly = ([part[side] for part in below] for side in (0, 1))
        low, high = sets.between(possibly, surely), sets.between(surely, possibly)
        # Bernstein's bound, at a small part of alpha.
        own = self._law.size if isinstance(self._law, Resampled) else math.inf
        rate = math.log(20 * len(sets) / run.settings.alpha) * (1 / n + 1 / own)
        low, high = (
            p + side * is_counted[sets.view] * (np.sqrt(2 * rate * p * (1 - p)) + rate)
            for side, p in ((-1, low), (1, high))
        )
        if tolerance := run.settings.tolerance:
            allowed = np.where(self._is_linear, tolerance * (1 + (sets.first > 0)), 1)
            low, high = low - allowed, high + allowed
        return low.clip(0, 1), high.clip(0, 1)

    def _counted(self, ends: list[Floats], n: int, size: int, run: Run) -> list[Floats]:
        """The share of n exact draws that lies at or below each of the ends, for each view."""
        below, step = [np.zeros(x.shape) for x in ends], max(min(CHUNK, 2**20 // size), 2)
        for start in range(0, n, step):
            run.tick()
            rows = self._law.sample(run.rng("exact", 1 + start), min(step, n - start))
            for k, values in enumerate(self._views(rows)[self._kept]):
                if self._laws[k] is None:
                    below[k] += np.sort(values).searchsorted(ends[k], side="right") / n
        return below


def _coarseness(values: Floats, cuts: Floats) -> float:
    """An atom alone in its cell leaves nothing unresolved."""
    ordered = np.sort(values)
    cells = np.split(ordered, ordered.searchsorted(cuts, side="right"))
    return max((len(x) / len(values) for x in cells if len(x) and x[0] < x[-1]), default=0.0)


def _conditional(function: object, rows: Array) -> Floats:
    values = np.asarray(ask("a conditional", function, rows))  # type: ignore[arg-type]
    if values.dtype.kind != "f" or values.shape != (len(rows),):
        raise UsageError(
            "With weighted or dependent draws, each of Joint's conditionals must give the value "
            "of its distribution function for each row. Or give Joint a sample or a logdensity."
        )
    return values[None]
