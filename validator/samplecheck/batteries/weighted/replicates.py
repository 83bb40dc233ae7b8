"""Turns weighted or dependent draws into independent replicates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.means.onesample import FADING, MeanTest
from samplecheck.batteries.means.summary import Summary
from samplecheck.batteries.weighted.calls import Calls
from samplecheck.batteries.weighted.measure import Measure
from samplecheck.batteries.weighted.weights import Evenness, effective_size, normalised, resampled
from samplecheck.differences import Samples
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Tally
from samplecheck.sampling.plan import Plan
from samplecheck.sampling.run import Run

MAX_GROUPS, MAX_ENTRIES = 2**11, 2**22
FITTED_SHARE = 0.2  # of an array's rows
NOISE = 4  # standard errors: less than the test of a mean allows
MAX_SHOWN, MAX_SHOWN_NUMBERS = 2**15, 2**20
# The bias of a call that normalises its weights, in sds of a call, that is always allowed: where
# small calls were seen to be noisier, and where nothing shows that it fades.
BIAS_IF_FADING, BIAS_IF_UNKNOWN = 0.1, 0.5


@dataclass(frozen=True, eq=False)
class Evidence:
    """The test of a measure's means, which may lie beyond their limits by the `allowance`.

    Where terms are bounded, the `capped` test takes replicates to be so too. It has no need of
    the wide margin that `test` leaves for rare sets. `evenness` is None if there are no weights.
    """

    measure: Measure
    test: MeanTest
    capped: MeanTest
    allowance: Floats
    alpha: float
    evenness: Evenness | None
    is_array: bool
    is_last: bool

    def pvalues(self) -> Floats:
        """For each term, with Bonferroni's rule over all."""
        low, high = self.measure.limits()
        limits = low - self.allowance, high + self.allowance
        both = self.test.pvalues(*limits), self.capped.pvalues(*limits)
        return (2 * (len(low) + self.measure.searched) * np.minimum(*both)).clip(max=1)

    def band(self, threshold: float) -> tuple[Floats, Floats]:
        """The means that would not be rejected at this threshold."""
        each = threshold / (2 * len(self.allowance))
        lower, upper = zip(self.test.interval(each), self.capped.interval(each), strict=True)
        return np.fmax(*lower) - self.allowance, np.fmin(*upper) + self.allowance


class Replicates(Tally):
    """The replicates of each measure: one for each call, or for each group of an array's rows."""

    def __init__(
        self, measures: Sequence[Measure], calls: Calls | None, pilot: Block, run: Run
    ) -> None:
        self._measures, self._calls, self._run = measures, calls, run
        self.plan = calls.plan() if calls else Plan({len(pilot): 1.0}, lambda _: len(pilot))
        self._is_weighted = pilot.log_weights is not None
        self._evenness = Evenness(is_array=calls is None)
        self._small, self._proper = ([Summary() for _ in measures] for _ in range(2))
        self._spent: list[tuple[Array, Floats]] = []
        self._shown: list[Array] = []
        self._is_fitted = not any(measure.needs_fit for measure in measures)
        self._rows = 0

    def add(self, block: Block) -> None:
        rng, calls = self._run.rng("replicates", block.start), self._calls
        logs = np.zeros(len(block)) if block.log_weights is None else block.log_weights
        self._is_weighted |= block.log_weights is not None
        weights = normalised(logs)
        is_proper = calls is None or block.start >= calls.proper_from
        if is_proper and self._is_weighted:
            self._evenness.add(weights)
        rows, weights = block.rows[weights > 0], weights[weights > 0]
        if not len(rows):
            return
        if is_proper:
            self._keep_some(rows, weights, rng)
        if calls is None:
            self._add_array(rows, weights, rng)
        elif block.start < calls.small_from:
            self._spent.append((rows, weights))
        else:
            self._fit(self._spent or [(rows, weights)], rng)
            self._rows += len(rows) * is_proper
            summaries = self._proper if is_proper else self._small
            for measure, summary in zip(self._measures, summaries, strict=True):
                summary.add(measure.sums(rows, weights, np.zeros(len(rows), int), 1, rng))

    def _fit(self, spent: list[tuple[Array, Floats]], rng: np.random.Generator) -> None:
        if not self._is_fitted:
            rows, weights = (np.concatenate(parts) for parts in zip(*spent, strict=True))
            for measure in self._measures:
                if measure.needs_fit:
                    measure.fit(rows, weights / weights.sum(), rng)
            self._is_fitted = True

    def _add_array(self, rows: Array, weights: Floats, rng: np.random.Generator) -> None:
        """The groups' sums are linearised about their ratio, as in the delta method."""
        order, self._rows = rng.permutation(len(rows)), len(rows)
        spent = 0 if self._is_fitted else int(FITTED_SHARE * len(rows))
        self._fit([(rows[order[: max(spent, 1)]], weights[order[: max(spent, 1)]])], rng)
        for measure, summary in zip(self._measures, self._proper, strict=True):
            used = order[spent:] if measure.needs_fit else order
            entries = max(len(measure.limits()[0]), 1)
            count = min(len(used), MAX_GROUPS, max(MAX_ENTRIES // entries, 256))
            groups, own = np.arange(len(used)) % count, weights[used] / weights[used].sum()
            sums = measure.sums(rows[used], own, groups, count, rng)
            ratio = sums.sum(axis=0)
            summary.add(ratio + count * (sums - np.bincount(groups, own)[:, None] * ratio))

    def _keep_some(self, rows: Array, weights: Floats, rng: np.random.Generator) -> None:
        """A sample without weights, for the diagnosis: so few of a call that they differ."""
        room = min(MAX_SHOWN, MAX_SHOWN_NUMBERS // max(rows[:1].size, 1))
        room //= self._calls.calls if self._calls else 1
        n = int(min(max(room, 1), math.ceil(effective_size(weights) / 2)))
        if len(self._shown) < MAX_SHOWN:
            order = rng.permutation(len(rows))  # evenly spaced Sobol points are far from even
            self._shown.append(rows[order[resampled(weights[order], n, rng)]])

    def _readings(self, n: int, is_last: bool) -> Sequence[object]:
        found = zip(self._measures, self._small, self._proper, strict=True)
        readings: list[object] = [self._evidence(*parts, is_last) for parts in found]
        if self._shown and len({(rows.dtype, rows.shape[1:]) for rows in self._shown}) == 1:
            readings.append(Samples(np.concatenate(self._shown, dtype=self._shown[0].dtype)))
        return [*readings, self._evenness] if self._is_weighted else readings

    def _evidence(
        self, measure: Measure, small: Summary, proper: Summary, is_last: bool
    ) -> Evidence:
        alpha, tail = self._run.settings.alpha, max(self._evenness.tail, 0)
        evenness, calls = self._evenness if self._is_weighted else None, self._calls
        test, allowance = MeanTest(proper), np.zeros(len(proper.mean))
        if not len(proper.mean):
            return Evidence(measure, test, test, allowance, alpha, evenness, not calls, is_last)
        clump = self._clump(measure, proper)
        # A sample misses a part that it should meet L times with probability e^-L.
        unseen = math.log(10 / alpha) * clump / proper.n * measure.reach()
        # It will not also be unlucky in what it did meet, so the two margins join as variances do.
        noise = NOISE * proper.standard_error
        allowance += np.hypot(unseen, noise) - noise
        if evenness and calls:
            bias = BIAS_IF_UNKNOWN
            if small.n > 1:
                ratio, order = calls.size / calls.small_size, 0.8 * max(1 - tail, 0.3)
                test = MeanTest.fading(small, proper, ratio, min(FADING, order))
                bias = BIAS_IF_FADING if np.median(small.sd - 1.3 * proper.sd) > 0 else bias
            allowance += (bias + 3 * max(tail - 0.25, 0)) * proper.sd
        capped = test = replace(test, terms=self._rows / proper.n)
        if measure.bounds:
            spare = (proper.max - proper.min).max() + clump
            low, high = measure.bounds if calls else (-np.inf, np.inf)
            bounds = (
                np.clip(low, proper.min - spare, proper.min),
                np.clip(high, proper.max, proper.max + spare),
            )
            capped = replace(test, bounds=bounds)
        return Evidence(measure, test, capped, allowance, alpha, evenness, not calls, is_last)

    def _clump(self, measure: Measure, proper: Summary) -> float:
        """The part of a replicate's weight that one rare event may carry.

        That is one draw, or a large weight, or as many draws as tend to move together.
        """
        heaviest = self._evenness.heaviest
        if self._calls is None:
            return heaviest * proper.n
        variances = measure.variances()
        is_varied = variances > 0
        together = (
            (proper.sd[is_varied] ** 2 / variances[is_varied]).max() if is_varied.any() else 1
        )
        return min(max(heaviest, float(together), proper.n / self._rows), 1)
