"""Runs an estimator many times, at sizes that double."""

import reprlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.batteries.estimators.tallies import LAST, Intervals, Replicates, Searches
from samplecheck.errors import SubjectError
from samplecheck.kinds import Estimator, Rng
from samplecheck.sampling.run import Look, OutOfTime, Run, call, schedule

REPLICATES = 128
INTERVALS = 512
SIZES = 10  # at most; the smallest is 128 unless the largest is below 2,048
MORE_SIZES = 2  # where those leave a hint of a flaw
WHAT = {(): ("estimate", "one finite number"), (2,): ("interval", "(low, high), in order")}


def looks(estimator: Estimator, run: Run) -> Iterator[Look]:
    if estimator.budget is not None:
        return _search_looks(estimator, estimator.budget, run)
    return _only_look(estimator, run)


def _only_look(estimator: Estimator, run: Run) -> Iterator[Look]:
    """No early looks: at small sizes a correct estimator can be far from its limit."""
    largest = max(256, run.settings.size(2**22, 2**24, 2**29) // (2 * REPLICATES))
    replicates = _planned(estimator, largest, run)
    ends = None
    if estimator.interval is not None:
        n = max(256, largest // 8, 2 * int(replicates.sizes[0]))
        ends = _repeat(estimator.interval, (2,), n, range(INTERVALS), run)
    more = 0 if run.settings.draws else MORE_SIZES
    with suppress(OutOfTime):  # the planned sizes are enough for a verdict
        for _ in range(more):
            replicates = _doubled(replicates, run) if replicates.unclear else replicates
    intervals = [] if ends is None else [Intervals(replicates, n, ends)]
    # Alpha is shared by all the sizes at which the trial could have ended.
    yield Look(replicates.points, 1 / (1 + more), [replicates, *intervals])


def _planned(estimator: Estimator, largest: int, run: Run) -> Replicates:
    """Strata or a burn-in may need more points than the smallest sizes have."""
    sizes = [largest >> k for k in range(SIZES) if k < LAST or largest >> k >= 128][::-1]
    rows: list[Floats] = []
    refusal = ""
    for n in sizes:
        try:
            rows.append(_repeat(estimator.estimate, (), n, range(REPLICATES), run))
        except SubjectError as error:
            if n >= sizes[-LAST]:
                raise
            rows, refusal = [], str(error)
        run.tick(n / largest)
    return Replicates(estimator, np.array(sizes[-len(rows) :]), np.array(rows), refusal)


def _doubled(old: Replicates, run: Run) -> Replicates:
    n = 2 * int(old.sizes[-1])
    row = _repeat(old.estimator.estimate, (), n, range(REPLICATES), run)
    return replace(old, sizes=np.append(old.sizes, n), estimates=np.vstack([old.estimates, row]))


def _search_looks(estimator: Estimator, budget: int, run: Run) -> Iterator[Look]:
    results, last = np.empty(0), run.settings.size(32, 256, 4096)
    for n, share in schedule(8, last):
        more = _repeat(estimator.estimate, (), budget, range(len(results), n), run)
        results = np.append(results, more)
        run.tick(n / last)
        yield Look(n, share, [Searches(estimator, results)])


def _repeat(
    function: Callable[[Rng, int], object], shape: tuple[int, ...], n: int, runs: range, run: Run
) -> Floats:
    what = WHAT[shape][0]
    ask = partial(call, f"{what}(rng, {n})", function)
    results = []
    for k in runs:
        run.tick()
        results.append(_numbers(ask(run.rng(f"{what} {n}", k), n), shape, n))
    return np.array(results)


def _numbers(result: object, shape: tuple[int, ...], n: int) -> Floats:
    try:
        if not isinstance(result, str) and not np.iscomplexobj(result):  # type: ignore[arg-type]
            numbers = np.asarray(result, dtype=float).reshape(shape)
            if numbers[0] <= numbers[1] if shape else np.isfinite(numbers):
                return numbers
    except (TypeError, ValueError):
        pass
    what, wanted = WHAT[shape]
    shown = reprlib.repr(result.item() if isinstance(result, np.generic) else result)
    raise SubjectError(f"{what}(rng, {n}) must give {wanted}, but gave {shown}")
