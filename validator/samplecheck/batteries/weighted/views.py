"""The numbers by which draws are held against a law, and where each is cut."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.law import flat_numbers
from samplecheck.batteries.weighted.sets import Projections, edges_of, levels
from samplecheck.draws import (
    NUMERIC,
    Encoding,
    Rounding,
    columns,
    draw_size,
    shaped,
    unboxed_rows,
    unnamed,
)
from samplecheck.draws.formats import EXACT, Format
from samplecheck.errors import SubjectError, UsageError
from samplecheck.sampling.block import Block
from samplecheck.targets import Distribution, ScalarTarget, resolve
from samplecheck.targets.reference import ask

PILOT, MAX_PILOT_NUMBERS, MAX_COLUMNS = 2**13, 2**19, 256
COARSE = 0.25  # the probability of one printed value


def as_the_law_reads(law: Distribution, rows: Array) -> Array:
    """The rows in the law's own shape, with their angles folded."""
    if law.is_scalar:
        return law.folded(flat_numbers(unboxed_rows(rows)))
    rows = unnamed(unboxed_rows(rows)) if law.flattens_records else unboxed_rows(rows)
    return law.folded(rows if law.shape is None else shaped(rows, law.shape))


def printed_formats(block: Block, x: Floats) -> list[Format]:
    """How each of these columns of a block was printed. What a function returns never was."""
    if block.origin == "function":
        return [EXACT] * len(x)
    given = block.formats if len(block.formats) == len(x) else [EXACT] * len(x)
    return [Format.coarsest([form, Format.of(one)]) for form, one in zip(given, x, strict=True)]


@dataclass(frozen=True, eq=False)
class View:
    """One number for each draw. Rounding may move it by `slack` at its `edges`.

    Its `law` is None where only exact draws can tell. `coarseness` is the most probability that
    lies between two edges of a column, unless that is one atom.
    """

    name: str
    edges: Floats
    slack: Floats | float
    law: Distribution | None = None
    is_column: bool = False
    is_linear: bool = False
    coarseness: float = 0.0


class Views:
    """Called with draws, it gives a row for each of its `views`.

    They are the columns of a draw; then, where there are exact draws, projections and the
    log-density; or else each conditional distribution function. So many views were `searched` on
    draws that are then tested. `is_coarse` says that printing left few values of a continuous law.
    """

    def __init__(self, law: Distribution, pilot: Block, rng: np.random.Generator) -> None:
        self._law, rows = law, as_the_law_reads(law, pilot.rows[:PILOT])
        count = max(min(PILOT, MAX_PILOT_NUMBERS // draw_size(rows)), 256)
        exact = law.sample(rng, count) if law.can_sample else rows
        is_plain = exact.dtype.kind in NUMERIC and not rows.dtype.names
        self._shape = exact.shape[1:] if is_plain else None
        self._encoding = Encoding.fit(exact, rows := self._shaped(rows))
        x, schema = self._encoding(exact), self._encoding.schema
        is_named = len(pilot.names) == len(x) and not rows.dtype.names
        self._names = list(pilot.names if is_named else schema.names)
        self._marginals = _marginals(law, len(x))
        if law.can_sample and not (is_plain and np.array_equal(x, columns(exact), equal_nan=True)):
            self._marginals = [None] * len(x)  # very large and very small numbers are rescaled
        known = [k for k in range(len(x)) if law.can_sample or self._marginals[k]]
        self._columns = np.array(known[:: -(-len(known) // MAX_COLUMNS) or 1], int)
        formats = zip(printed_formats(pilot, self._encoding(rows)), schema.whole, strict=True)
        self._formats = [EXACT if is_whole else form for form, is_whole in formats]
        size = np.quantile(abs(np.nan_to_num(x)), 0.995, axis=1)
        steps = [form.step(size[[k]])[0] for k, form in enumerate(self._formats)]
        slack = schema.absolute + schema.relative * size + np.array(steps) / 2
        blur = float((slack / x.std(axis=1).clip(1e-300))[~schema.whole].max(initial=0))
        self._projections, self.searched = None, 0
        if law.can_sample and len(x) > 1:
            self._projections = Projections(self._names, x, self._encoding(rows))
            self.searched = 2 * self._projections.candidates * (pilot.origin != "function")
        self._with_density = bool(self._projections and law.has_logdensity and blur <= 1e-5)
        seen = self._all(exact)
        found = [*self._of_columns(seen, rng), *self._derived(seen, slack, blur)]
        self._kept = [k for k, view in enumerate(found) if len(view.edges)]
        self.views = [found[k] for k in self._kept]
        printed = zip(found, self._columns.tolist(), strict=False)
        self.is_coarse = any(
            v.coarseness > COARSE and self._formats[k] != EXACT for v, k in printed
        )

    def __call__(self, rows: Array) -> Floats:
        return self._all(self._shaped(as_the_law_reads(self._law, rows)))[self._kept]

    def _shaped(self, rows: Array) -> Array:
        return rows if self._shape is None else shaped(rows, self._shape)

    def _all(self, rows: Array) -> Floats:
        x = self._encoding(rows)
        views = [x[self._columns], *([self._projections(x)] if self._projections else [])]
        with np.errstate(all="ignore"):
            if self._with_density:
                views.append(np.asarray(self._law.logdensity(rows))[None])
            if not self._law.can_sample:
                views += [_conditional(function, rows) for function in self._law.conditionals]
        return np.vstack(views)

    def _of_columns(self, seen: Floats, rng: np.random.Generator) -> Iterator[View]:
        schema = self._encoding.schema
        for k, values in zip(self._columns.tolist(), seen, strict=False):
            if (law := self._marginals[k]) and law.can_sample and not self._law.can_sample:
                values = law.sample(rng, PILOT).astype(float)
            edges = edges_of(values, levels(len(seen)))
            edges = np.unique(Rounding(format=self._formats[k]).halfway(edges))
            slack = schema.absolute[k] + schema.relative[k] * abs(edges)
            yield View(self._names[k], edges, slack, law, True, True, _coarseness(values, edges))

    def _derived(self, seen: Floats, slack: Floats, blur: float) -> Iterator[View]:
        """Rounding may move each column by its `slack`, which is at most `blur` of its sd."""
        at, rest = levels(len(seen)), iter(seen[len(self._columns) :])
        if projections := self._projections:
            for name, margin in zip(projections.names, projections.slack(slack), strict=True):
                yield View(name, edges_of(next(rest), at), margin, is_linear=True)
        if self._with_density:
            yield View("the log-density", edges_of(next(rest), at), 1e-3 * len(slack))
        for k, _ in enumerate(rest):
            name = f"the conditional distribution function of coordinate {k}"
            yield View(name, at, min(max(4 * blur, 1e-6), 1), resolve("uniform()"))


def _marginals(law: Distribution, size: int) -> list[ScalarTarget | None]:
    given = [law] if law.is_scalar else law.marginals
    found = [None if marginal is None else resolve(marginal) for marginal in given]
    if len(found) != size:
        if found and not law.can_sample:
            raise SubjectError(f"A draw has {size} numbers, and the target {len(found)}.")
        return [None] * size
    return [marginal if isinstance(marginal, ScalarTarget) else None for marginal in found]


def _coarseness(values: Floats, edges: Floats) -> float:
    ordered = np.sort(values)
    cells = np.split(ordered, ordered.searchsorted(edges, side="right"))
    return max((len(x) / len(values) for x in cells if len(x) and x[0] < x[-1]), default=0.0)


def _conditional(function: Callable[..., Any], rows: Array) -> Floats:
    values = np.asarray(ask("a conditional", function, rows))
    if values.dtype.kind != "f" or values.shape != (len(rows),):
        raise UsageError(
            "With weighted or dependent draws, each of Joint's conditionals must give the value "
            "of its distribution function for each row. Or give Joint a sample or a logdensity."
        )
    return values[None]
