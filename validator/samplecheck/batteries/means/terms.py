"""The claim, tally and check of `Mean`. Each draw's term is a replicate."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.means import claimed
from samplecheck.batteries.means.comparison import Clipped, Comparison
from samplecheck.batteries.means.margin import common_spacing
from samplecheck.batteries.means.onesample import MeanTest
from samplecheck.batteries.means.summary import Summary
from samplecheck.draws import as_rows
from samplecheck.errors import SubjectError, UsageError
from samplecheck.finding import Finding
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Claim, Tally
from samplecheck.sampling.run import Run
from samplecheck.targets.expectations import Mean, name_of
from samplecheck.targets.reference import ask
from samplecheck.wording import apart, brief, capitalised

PILOT, MAX_SPACED = 256, 2**14
MANY_ENTRIES = 16  # from which their average is tested too: it shows a small error in all
# A pilot this skewed has a tail that is worth cutting off at its farthest term.
LONG_TAIL = 5.0


@dataclass(frozen=True)
class MeanClaim(Claim):
    """A `Mean`, as the loop takes it."""

    mean: Mean

    def tallies(self, pilot: Block, run: Run) -> list[Tally]:
        return [Terms(self.mean, pilot, run)]

    def __str__(self) -> str:
        return str(self.mean)


class Terms(Tally):
    """Summaries of the terms. Against another sampler, the replicates are paired differences."""

    def __init__(self, claim: Mean, pilot: Block, run: Run) -> None:
        self.claim, self.run, self.names = claim, run.portable(), claimed.column_names(pilot)
        first = self._values(pilot.rows[: claimed.MAX_ROWS])
        what = "the draws" if claim.of is None else "the values of `of`"
        self.entries = claimed.entries_of(claim, first, what, is_batch=True)
        self.bounds = self._bounds()
        self.own, self.other, self.differences = Summary(), Summary(), Summary()
        self.clipped, self.averages = Summary(), Summary()
        terms = self.entries.flat(first, min(len(pilot), claimed.MAX_ROWS))
        self.dependence = claimed.dependence(terms)
        self.spacing = common_spacing(terms[: max(MAX_SPACED // terms.shape[1], 8)])
        self.formats = pilot.formats if claim.of is None else ()
        self.cuts = None if claim._has_sampler or self.bounds else _cuts(terms[:PILOT])

    def add(self, block: Block) -> None:
        if block.log_weights is not None:
            raise UsageError(f"{self.claim} cannot be claimed of weighted draws in this way.")
        terms = self.entries.flat(self._values(block.rows), len(block))
        self.own.add(terms)
        if self.cuts is not None:
            self.clipped.add(np.clip(terms, *self.cuts))
        if self.claim._has_sampler:
            others = self._other_terms(block)
            self.other.add(others)
            self.differences.add(terms := np.subtract(terms, others, dtype=float))
        if terms.shape[1] >= MANY_ENTRIES:
            self.averages.add(terms.mean(axis=1, dtype=float))

    def merge(self, later: "Terms") -> None:
        for part in ("own", "other", "differences", "clipped", "averages"):
            getattr(self, part).merge(getattr(later, part))

    def name(self, k: int) -> str:
        quantity = "the rate" if self.own.is_boolean else "the mean"
        if function := name_of(self.claim.of):
            entry = self.entries.name(k)
            return f"{quantity} of {function}{entry and f', {entry},'}"
        return claimed.of_entry(quantity, self.entries, k)

    def comparison(self) -> Comparison:
        own, bounds, is_paired = self.own, self.bounds, self.claim._has_sampler
        if is_paired and (ends := (0, 1) if own.is_boolean and self.other.is_boolean else bounds):
            bounds = (np.subtract(*ends), -np.subtract(*ends))
        clipped = self.cuts and Clipped(
            MeanTest(self.clipped, spacing=self.spacing), np.isfinite(self.cuts[1])
        )
        return Comparison(
            MeanTest(self.differences if is_paired else own, bounds, spacing=self.spacing),
            *claimed.limits(self.claim, self.entries, self.other),
            alpha=self.run.settings.alpha,
            name=self.name,
            rounding=claimed.rounding(own) * abs(own.mean) + self._printing(),
            clipped=clipped or None,
            reference=self.other.mean if is_paired else None,
            doubt=self.dependence,
            hint=self.dependence,
        )

    def _values(self, rows: Array) -> Any:
        if self.claim.of is None:
            return claimed.as_table(rows, self.names)
        values = ask("`of`", self.claim.of, claimed.for_user(rows))
        if type(values) in (tuple, list) and len(values) != len(rows):  # such as (x, x**2)
            values = {f"term {k}": part for k, part in enumerate(values)}
        try:
            if (terms := as_rows(values)).shape[:1] == (len(rows),):
                return claimed.as_table(terms)
        except SubjectError as error:
            raise UsageError(f"`of` must give a value for each draw. {error}") from None
        got = f"shape {terms.shape}" if terms.size > 1 else brief(values)
        raise UsageError(
            f"`of` gets a batch of draws, one a row, and must give a value for each. For "
            f"{len(rows):,} draws it gave {got}. For one value a batch, use Statistic."
        )

    def _other_terms(self, block: Block) -> Array:
        values = self._values(claimed.other_rows(self.claim, self.run, block))
        try:
            terms = self.entries.flat(values, len(block))
        except SubjectError as error:
            raise UsageError(f"The other sampler's draws are not like these. {error}") from None
        if stray := self.stray(Summary.of(terms)):
            raise UsageError(f"The other sampler cannot serve as a target. {stray}")
        return terms

    def _bounds(self) -> tuple[Floats, Floats] | None:
        low, high = claimed.limits(self.claim, self.entries)
        if self.claim.bounds is None:
            return None
        start, end = self.claim.bounds
        start = self.entries.spread(start, -np.inf, is_limit=True)
        end = self.entries.spread(end, np.inf, is_limit=True)
        if (start > end).any():
            raise UsageError(f"bounds must be (low, high), in that order, in {self.claim}.")
        if not self.claim._has_sampler and ((high < start) | (low > end)).any():
            raise UsageError(f"No terms within the bounds can satisfy {self.claim}.")
        return start, end

    def stray(self, summary: Summary) -> str:
        """A sentence about a term that is not finite or is out of bounds, if there is one."""
        low, high = self.bounds or (-np.inf, np.inf)
        slack = claimed.rounding(summary) * np.maximum(abs(summary.min), abs(summary.max))
        slack = slack + self._printed_step(abs(summary.mean) + summary.sd) / 2
        below, above = summary.min + slack < low, summary.max - slack > high
        for k in np.flatnonzero(~np.isfinite(summary.mean))[:1]:
            value = "NaN" if np.isnan(summary.max[k]) else "infinite"
            return f"{capitalised(self.name(k).rstrip(','))} is undefined: a term is {value}."
        for k in np.flatnonzero(below | above)[:1]:
            side, term, end = (
                ("below", summary.min, low) if below[k] else ("above", summary.max, high)
            )
            value, bound = apart(term[k], np.asarray(end)[k])
            return f"A term of {self.name(k).rstrip(',')} is {value}, {side} its bound of {bound}."
        return ""

    def _printing(self) -> Floats:
        """The bias from printing, which cancels where the terms spread over many steps."""
        step = self._printed_step(abs(self.own.mean))
        return step / 2 * np.fmin(1, step / (6 * self.own.sd))

    def _printed_step(self, size: Floats) -> Floats:
        # Whole numbers are most often counts, which printing has not moved.
        steps = [f._replace(decimals=f.decimals or None).step(size) for f in set(self.formats)]
        step = np.max([np.zeros_like(size), *steps], axis=0)
        return (
            np.where((self.own.min % 1 == 0) & (self.own.max % 1 == 0), 0, step)
            if self.own.n
            else step
        )


def _cuts(pilot: Array) -> tuple[Floats, Floats] | None:
    seen = Summary.of(pilot)
    if seen.is_boolean or not ((abs(seen.skew) > LONG_TAIL) & np.isfinite(seen.mean)).any():
        return None
    above = seen.skew > 0
    return np.where(above, -np.inf, seen.min), np.where(above, seen.max, np.inf)


def mean(terms: Terms) -> Finding | None:
    if not terms.own.n:
        return None
    if stray := terms.stray(terms.own):
        return Finding(stray, 0.0)
    finding = (each := terms.comparison()).finding()
    if not terms.averages.n:
        return finding
    average = _of_average(each, terms.averages).finding()
    own, pooled = finding.pvalue or 0.0, average.pvalue or 0.0
    is_clearer = pooled <= each.alpha and pooled < own and own > each.alpha / 1000
    return replace(average if is_clearer else finding, pvalue=min(1.0, 2 * min(own, pooled)))


def _of_average(each: Comparison, averages: Summary) -> Comparison:
    """The claim that those on all entries imply for their average."""

    def average(values: ArrayLike) -> Floats:
        return np.array([np.asarray(values, float).mean()])

    test = each.test
    bounds = test.bounds or ((0, 1) if test.summary.is_boolean else None)
    return Comparison(
        MeanTest(averages, bounds and (average(bounds[0]), average(bounds[1]))),
        average(each.low),
        average(each.high),
        each.alpha,
        lambda _: f"the mean over all {len(each.low):,} entries",
        rounding=average(each.rounding + claimed.rounding(test.summary) * test.summary.sd),
        reference=None if each.reference is None else average(each.reference),
        hint=each.hint,
    )
