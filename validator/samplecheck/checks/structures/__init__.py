"""The battery for vectors, matrices, permutations, finite sets and reference samplers."""

from samplecheck.checks.structures import arrivals, drift, events, moments, two_samples
from samplecheck.finding import Check
from samplecheck.tallies.arrivals import Arrivals
from samplecheck.tallies.drift import Drift
from samplecheck.tallies.events import Frequencies, Impossible, OnlyMarginals, Patterns
from samplecheck.tallies.moments import Moments
from samplecheck.tallies.two_samples import TwoSamples

BATTERY = [
    Check("support", Impossible, events.support, weight=0),
    Check("ks", TwoSamples, two_samples.ks),
    Check("chi-square", TwoSamples, two_samples.chi_square),
    Check("tails", TwoSamples, two_samples.tails),
    Check("moments", Moments, moments.moments),
    Check("frequencies", Frequencies, events.frequencies),
    Check("dependence", Patterns, events.dependence),
    Check("dependence", OnlyMarginals, events.unclaimed, weight=0),
    Check("density", Drift, drift.density),
    Check("serial", Arrivals, arrivals.serial),
    Check("repeats", Arrivals, arrivals.repeats, weight=0.1),
]
