"""The battery for estimators."""

from samplecheck.checks.estimators.bias import bias
from samplecheck.checks.estimators.hits import coverage, success_rate
from samplecheck.checks.estimators.rate import mc_rate
from samplecheck.finding import Check
from samplecheck.tallies.replicates import Intervals, Replicates, Searches

BATTERY = [
    Check("mc-rate", Replicates, mc_rate),
    Check("bias", Replicates, bias),
    Check("coverage", Intervals, coverage),
    Check("success-rate", Searches, success_rate),
]
