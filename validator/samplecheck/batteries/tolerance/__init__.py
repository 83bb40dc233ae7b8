"""The battery for a law that is claimed only up to a tolerance.

It counts the draws in sets: those up to a point in a coordinate or a projection, or those with a
label. The law fails only where a set's probability is shown to be off by more than the tolerance.
NaN and dependence are judged apart, by tests that need no law.
"""

from samplecheck.batteries.tolerance.claim import Undefined, Within, undefined
from samplecheck.batteries.tolerance.shares import Gaps, tolerance
from samplecheck.finding import Check

__all__ = ["BATTERY", "Within"]

BATTERY = [
    Check("support", Undefined, undefined, weight=0),
    Check("tolerance", Gaps, tolerance, weight=2),
]
