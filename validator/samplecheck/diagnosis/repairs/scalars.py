"""Repairs a law on the real line: chooses, tries on other draws, and learns from a failure."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from samplecheck.diagnosis.attempt import MIN_DRAWS, Case, Cause, Seen
from samplecheck.diagnosis.histogram import Histogram, resolution
from samplecheck.diagnosis.repairs.choosing import choose, deviance
from samplecheck.diagnosis.repairs.families import spelt
from samplecheck.diagnosis.repairs.slips import Repair
from samplecheck.kinds import Data
from samplecheck.kinds.sampler import function_of
from samplecheck.sampling.plan import SIZES
from samplecheck.sampling.run import OutOfTime

MAX_TRIES = 3
# An estimate from this part of a run's draws is mostly good enough to pass a whole run.
ENOUGH = 1 / 4
# A run lets a parameter be 5 standard errors off. Past 3, the next run might well reject it.
LOOSE = 3.0**2


def repair(case: Case) -> Cause | None:
    cause = None
    with suppress(OutOfTime):
        for found in _passing(case):
            words, text = found.family.words(found.values), found.family.text(found.values)
            cause = Cause(f"The draws fit {words}", found.question, text, stands_alone=bool(text))
    return cause


def _passing(case: Case) -> Iterator[Repair]:
    """Repairs that pass a run. One follows another only if that fitted loosely."""
    seen, enough = case.seen, max(MIN_DRAWS, int(ENOUGH * case.run.settings.size(*SIZES)))
    assert seen.counts is not None
    best_for = partial(choose, seen.counts.cells, tick=partial(case.run.tick, 1.0))
    tried: set[str] = set()
    for tries_left in reversed(range(MAX_TRIES)):
        if not _is_usable(seen):
            return
        draws, held_out = _histograms(case, seen, tries_left)
        if (found := best_for(draws, tried)) is None:
            if held_out and tried:  # another split may choose otherwise
                continue
            return
        tried.add(found.family.words(found.values))
        if held_out and not held_out.allows(deviance(found, held_out)):
            continue
        repaired = case.aimed_at(spelt(found.family, found.values))
        passed, later = case.passes(repaired)
        if passed:
            yield found
            whole = Histogram.of_run(later) if _is_usable(later) else draws
            rival = best_for(whole, ())
            if rival is None or deviance(found, whole) - deviance(rival, whole) < LOOSE:
                return
        if tries_left and not isinstance(case.subject, Data):
            seen = later if _size(later) >= enough else case.observe(repaired, enough)


def _size(seen: Seen) -> int:
    return seen.counts.n if seen.counts else 0


def _is_usable(seen: Seen) -> bool:
    first = seen.first
    return first is not None and len(first) >= MIN_DRAWS and bool(np.isfinite(first).all())


def _histograms(case: Case, seen: Seen, k: int) -> tuple[Histogram, Histogram | None]:
    """One to choose by, and one of other draws where a new run may give the same ones again."""
    assert seen.first is not None
    is_program = function_of(case.subject) is None
    if isinstance(case.subject, Data) or (is_program and _size(seen) <= len(seen.first)):
        # The outermost draws always choose, since a fitted end must leave room for them.
        outermost = [seen.first.argmin(), seen.first.argmax()]
        choosing, held_out = case.split(np.delete(seen.first, outermost), k)
        choosing, step = np.append(choosing, seen.first[outermost]), resolution(seen)
        return Histogram.of(choosing, step), Histogram.of(held_out, step)
    return Histogram.of_run(seen), None
