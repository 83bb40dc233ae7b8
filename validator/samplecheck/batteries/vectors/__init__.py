"""The battery for vectors, matrices, permutations, finite sets and reference samplers.

`views/` reduces each draw to numbers, such as a coordinate or a projection, which a pilot sample of
the target chooses. The trial counts each view beside as many exact draws or, where its law is
known, in the scalar battery's cells. It also keeps the first draws in order. Where only a density
is known, `rejection` makes the two samples.
"""

from samplecheck.batteries.vectors.checks import (
    drift,
    events,
    extremes,
    moments,
    order,
    overlap,
    two_samples,
)
from samplecheck.batteries.vectors.tallies.drift import Drift
from samplecheck.batteries.vectors.tallies.events import (
    Doubts,
    Frequencies,
    Impossible,
    Octiles,
    OnlyMarginals,
    Patterns,
)
from samplecheck.batteries.vectors.tallies.extremes import Extremes
from samplecheck.batteries.vectors.tallies.moments import Moments
from samplecheck.batteries.vectors.tallies.order import DrawOrder
from samplecheck.batteries.vectors.tallies.rejection import Edges, Overlap, Shares
from samplecheck.batteries.vectors.tallies.two_samples import TwoSamples
from samplecheck.finding import Check
from samplecheck.targets.density.summed import Summed

BATTERY = [
    Check("support", Impossible, events.support, weight=0),
    Check("ks", TwoSamples, two_samples.ks),
    Check("ks", Octiles, events.octiles),
    Check("chi-square", TwoSamples, two_samples.chi_square),
    Check("tails", TwoSamples, two_samples.tails),
    Check("tails", Extremes, extremes.wild_draw),
    Check("moments", Moments, moments.moments),
    Check("frequencies", Frequencies, events.frequencies),
    Check("dependence", Patterns, events.dependence),
    Check("dependence", OnlyMarginals, events.unclaimed, weight=0),
    Check("mass", Shares, overlap.mass),
    Check("mass", Summed, overlap.summed_mass, weight=0),
    Check("edges", Edges, overlap.edges, weight=0.1),
    Check("overlap", Overlap, overlap.overlap, weight=0),
    Check("density", Drift, drift.density),
    Check("precision", Doubts, events.precision, weight=0),
    Check("serial", DrawOrder, order.serial),
    Check("repeats", DrawOrder, order.repeats, weight=0.1),
]
