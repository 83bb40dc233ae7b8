"""The battery for draws that have weights, or that depend on each other within a call.

Both reduce to the one test of a mean. A replicate is one call of a function, or a random group of
an array's rows (`replicates`). Its entries are weighted means of some terms: whether a draw lies
in a set (`shares`), how Metropolis steps change that (`metropolis`), or the terms of a `Mean`.
"""

from samplecheck.batteries.weighted import checks
from samplecheck.batteries.weighted.replicates import Evidence
from samplecheck.batteries.weighted.trial import claim
from samplecheck.batteries.weighted.weights import Evenness
from samplecheck.finding import Check

__all__ = ["BATTERY", "claim"]

BATTERY = [
    Check("weighted-shares", Evidence, checks.shares),
    Check("mean", Evidence, checks.mean),
    Check("weights", Evenness, checks.weights, weight=0),
]
