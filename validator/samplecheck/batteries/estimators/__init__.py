"""The battery for estimators.

The trial runs an estimator many times at sizes that double. It keeps the errors at each size, the
intervals that it claims, or how often a search found the truth.
"""

from samplecheck.batteries.estimators.bias import bias
from samplecheck.batteries.estimators.hits import coverage, success_rate
from samplecheck.batteries.estimators.rate import mc_rate
from samplecheck.batteries.estimators.tallies import Coverage, Estimates, Replicates, Searches
from samplecheck.finding import Check

BATTERY = [
    Check("mc-rate", Replicates, mc_rate),
    Check("bias", Estimates, bias),
    Check("coverage", Coverage, coverage),
    Check("success-rate", Searches, success_rate),
]
