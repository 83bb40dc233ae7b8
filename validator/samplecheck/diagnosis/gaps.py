"""Says how large the gap is, where a long run has failed a law that is nearly right."""

import math

import numpy as np

from samplecheck.diagnosis.attempt import Case
from samplecheck.diagnosis.pictures import views

SMALL = 0.015
# Noise adds less than this many 1/√n to a gap, but for one time in a thousand (Massart, 1990).
NOISE = 2.0


def small_gap(case: Case) -> str:
    """A sentence that names a `tolerance` which would cover the gap, or nothing."""
    law, found = case.law, views(case.seen)
    if not found or law is None or case.run.settings.tolerance:
        return ""
    if not (case.seen.counts or law.can_sample):
        return ""
    gaps = [(view.draws.below - view.target.below, view) for view in found]
    gap = max(max(abs(gap).max(), abs(np.diff(gap)).max(initial=0)) for gap, _ in gaps)
    noise = NOISE * max(view.noise for view in found)
    if not gap < SMALL or not noise < 2 * SMALL:
        return ""
    size = f"about {gap:.1g}" if gap > noise else f"less than {_rounded_up(gap + noise):g}"
    return (
        f"The gap is small: the distribution functions differ by {size}. If that is close enough, "
        f"pass tolerance={_rounded_up(gap + noise):g}."
    )


def _rounded_up(number: float) -> float:
    unit = 10.0 ** math.floor(math.log10(number))
    return next(step * unit for step in (1, 2, 5, 10) if step * unit >= number)
