"""Runs an estimator many times, at sizes that double."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.batteries.estimators.hits import is_undecided
from samplecheck.batteries.estimators.tallies import (
    LAST,
    Coverage,
    Entry,
    Estimates,
    Intervals,
    Replicates,
    Searches,
)
from samplecheck.entries import as_numeric
from samplecheck.errors import SubjectError
from samplecheck.kinds import Estimator
from samplecheck.sampling.calling import seeded
from samplecheck.sampling.run import Look, OutOfTime, Run, call, schedule
from samplecheck.wording import brief, listed

REPLICATES = 128
SIZES = 10  # at most; the smallest is 128 unless the largest is below 2,048
SEARCHES = (32, 256, 4096)
MORE_SIZES = 2  # where those leave a hint of a flaw
# Intervals are doubled while their coverage is undecided. The most tell 90% from 95%.
MIN_INTERVALS, MAX_INTERVALS = 2**9, 2**14


def looks(estimator: Estimator, run: Run) -> Iterator[Look]:
    if estimator.budget is not None:
        return _search_looks(estimator, estimator.budget, run)
    return _only_look(estimator, run)


def _only_look(estimator: Estimator, run: Run) -> Iterator[Look]:
    """No early looks: at small sizes a correct estimator can be far from its limit."""
    largest = max(256, run.settings.size(2**22, 2**24, 2**29) // (2 * REPLICATES))
    calls = Calls(estimator, run)
    entries = _planned(calls, largest)
    n = max(256, largest // 8, 2 * int(entries[0].sizes[0]))
    ends = None if estimator.interval is None else calls.intervals(n, range(MIN_INTERVALS))
    more = 0 if run.settings.draws else MORE_SIZES
    with suppress(OutOfTime):  # the planned sizes are enough for a verdict
        for _ in range(more):
            entries = _doubled(calls, entries) if any(one.unclear for one in entries) else entries
    coverage = [] if ends is None else [_coverage(calls, entries, n, ends)]
    tallies = [*entries, Estimates(entries, run.settings.alpha), *coverage]
    # Alpha is shared by all the sizes at which the trial could have ended.
    yield Look(entries[0].points, 1 / (1 + more), tallies)


def _planned(calls: "Calls", largest: int) -> list[Replicates]:
    """Strata or a burn-in may need more points than the smallest sizes have."""
    sizes = [largest >> k for k in range(SIZES) if k < LAST or largest >> k >= 128][::-1]
    rows: list[Floats] = []
    refusal = ""
    for n in sizes:
        try:
            rows.append(calls.estimates(n, range(REPLICATES)))
        except SubjectError as error:
            if n >= sizes[-LAST]:
                raise
            rows, refusal = [], str(error)
        calls.run.tick(n / largest)
    by_entry = zip(Entry.all_of(calls.estimator), np.transpose(rows, (2, 0, 1)).copy(), strict=True)
    return [Replicates(entry, np.array(sizes[-len(rows) :]), x, refusal) for entry, x in by_entry]


def _doubled(calls: "Calls", entries: list[Replicates]) -> list[Replicates]:
    sizes = np.append(entries[0].sizes, 2 * entries[0].sizes[-1])
    rows = calls.estimates(int(sizes[-1]), range(REPLICATES)).T
    return [
        replace(old, sizes=sizes, estimates=np.vstack([old.estimates, row]))
        for old, row in zip(entries, rows, strict=True)
    ]


def _coverage(calls: "Calls", entries: list[Replicates], n: int, ends: Floats) -> Coverage:
    settings, confidence = calls.run.settings, calls.estimator.confidence
    most = min(MAX_INTERVALS, settings.draws // n) if settings.draws else MAX_INTERVALS
    stages = max(most // MIN_INTERVALS, 1).bit_length()

    def gathered() -> Coverage:
        each = [Intervals(one, n, ends[:, :, k], confidence) for k, one in enumerate(entries)]
        return Coverage(each, stages, settings.alpha)

    with suppress(OutOfTime):
        while 2 * len(ends) <= most and is_undecided(gathered()):
            ends = np.concatenate([ends, calls.intervals(n, range(len(ends), 2 * len(ends)))])
    return gathered()


def _search_looks(estimator: Estimator, budget: int, run: Run) -> Iterator[Look]:
    calls, parts, done = Calls(estimator, run), [], 0
    # Enough runs that a search which never succeeds is sure to fail.
    needed = math.ceil(math.log(run.settings.alpha / 100) / math.log1p(-estimator.confidence))
    last = run.settings.size(*(max(size, min(needed, SEARCHES[-1])) for size in SEARCHES))
    for n, share in schedule(8, last):
        parts.append(calls.estimates(budget, range(done, done := n)))
        run.tick(n / last)
        yield Look(n, share, [Searches(estimator, np.concatenate(parts), run.settings.alpha)])


@dataclass(eq=False)
class Calls:
    """Calls the estimator's functions, and reads what they give as entries like the truth's."""

    estimator: Estimator
    run: Run

    def __post_init__(self) -> None:
        self._entries = self.estimator._entries()
        self._is_lone = len(self._entries) == 1 and "" in self._entries.shapes

    def estimates(self, n: int, runs: range) -> Floats:
        """A row for each run."""
        rows = []
        for result in self._results("estimate", n, runs):
            if (row := self._flat(result)) is None or not np.isfinite(row).all():
                wanted = "one finite number" if self._is_lone else f"finite numbers {self._like}"
                raise _misfit("estimate", n, wanted, result)
            rows.append(row)
        return np.array(rows)

    def intervals(self, n: int, runs: range) -> Floats:
        """For each run, a row of lower ends and a row of upper ends."""
        pairs = []
        for result in self._results("interval", n, runs):
            ends = [self._flat(end) for end in _pair(result)]
            if not ends or ends[0] is None or ends[1] is None or not (ends[0] <= ends[1]).all():
                like = "" if self._is_lone else f", each {self._like}"
                raise _misfit("interval", n, f"(low, high), in order{like}", result)
            pairs.append(ends)
        return np.array(pairs)

    @property
    def _like(self) -> str:
        shapes = self._entries.shapes.items()
        parts = (f"{path} of shape {shape}".strip() for path, shape in shapes)
        return f"like the truth ({listed(parts)})"

    def _results(self, name: str, n: int, runs: range) -> Iterator[Any]:
        function = seeded(getattr(self.estimator, name), self.estimator.generator)
        for k in runs:
            self.run.tick()
            yield call(f"{name}(rng, {n})", function, self.run.rng(f"{name} {n}", k), n)

    def _flat(self, result: Any) -> Floats | None:
        if self._is_lone and isinstance(result, float):  # the usual case, made quick
            return np.array([result])
        try:
            if "" in self._entries.shapes and (array := as_numeric(result)) is not None:
                shape = self._entries.shapes[""]
                is_alike = array.squeeze().shape == tuple(size for size in shape if size != 1)
                result = array.reshape(shape) if is_alike else array
            return self._entries.flat(result).astype(float)
        except SubjectError:
            return None


def _pair(result: Any) -> list[Any]:
    """The two ends in a sequence, or in a result of scipy's with `low` and `high`."""
    if hasattr(result, "low") and hasattr(result, "high"):
        return [result.low, result.high]
    try:
        return list(result) if len(result) == 2 and not isinstance(result, str | dict) else []
    except TypeError:
        return []


def _misfit(name: str, n: int, wanted: str, result: Any) -> SubjectError:
    shown = brief(result.item() if isinstance(result, np.generic) else result)
    return SubjectError(f"{name}(rng, {n}) must give {wanted}, but gave {shown}")
