"""Common slips in a `Density` of one number, which would otherwise be blamed on the sampler."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from samplecheck.arrays import Array
from samplecheck.targets.density.scan import evenly
from samplecheck.targets.foreign import are_counts
from samplecheck.targets.scalar import TURN

if TYPE_CHECKING:
    from samplecheck.targets.density.claim import Density


def hints(density: "Density", low: float, high: float, pilot: Array | None) -> Iterator[str]:
    """Sentences for the report, on a continuous density between `low` and `high`."""
    if np.isfinite(high - low):
        logs = density.evaluate(evenly(low, high))
        if logs.min() >= 0 and np.ptp(logs) and abs(logs.mean() * (high - low) - 1) < 0.01:
            yield "The target's logpdf itself integrates to 1. Is it the density, and not its log?"
    if pilot is None or pilot.dtype.kind not in "biuf" or not pilot.size:
        return
    if are_counts(pilot):
        yield "The draws are whole numbers. If logpdf is the log of a mass, declare discrete=True."
    if np.isclose(high - low, TURN) and not density.holds(np.ravel(pilot)).all():
        yield "If the draws are angles, declare the turn that they lie on as the support."
