"""The battery for draws that were made elsewhere. These checks inform or warn, and never fail."""

from samplecheck.checks.data.intake import allowances, dependence
from samplecheck.finding import Check
from samplecheck.tallies.intake import Intake, Thinning

BATTERY = (
    Check("input", Intake, allowances, weight=0),
    Check("chain", Thinning, dependence, weight=0),
)
