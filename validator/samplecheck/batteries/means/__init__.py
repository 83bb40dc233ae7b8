"""The battery for claims that are less than a law: means, statistics and invariants.

`summary.py` and `onesample.py` hold the one test of a mean, which other batteries use too.
"""

from samplecheck.batteries.means.batches import Batches, StatisticClaim, statistic
from samplecheck.batteries.means.invariants import AlwaysClaim, Violations, always
from samplecheck.batteries.means.terms import MeanClaim, Terms, mean
from samplecheck.finding import Check
from samplecheck.targets.expectations import Always, Mean, Statistic

CLAIMS = {Mean: MeanClaim, Statistic: StatisticClaim, Always: AlwaysClaim}

BATTERY = [
    Check("always", Violations, always, weight=0),
    Check("mean", Terms, mean),
    Check("statistic", Batches, statistic),
]
