"""The battery for posterior inference: simulation-based calibration.

Parameters from the prior are an exact draw from the posterior of the data that they produce. So
under a correct fit, the rank of any quantity's true value among its draws is uniform.
"""

from samplecheck.batteries.inference.checks import data_ranks, ranks, thinning
from samplecheck.batteries.inference.tallies import (
    DataRanks,
    Kept,
    LikelihoodRanks,
    ParameterRanks,
    ProductRanks,
)
from samplecheck.finding import Check

BATTERY = [
    Check("parameter-ranks", ParameterRanks, ranks),
    Check("product-ranks", ProductRanks, ranks),
    Check("likelihood-ranks", LikelihoodRanks, ranks),
    Check("data-ranks", DataRanks, data_ranks),
    Check("thinning", Kept, thinning, weight=0),
]
