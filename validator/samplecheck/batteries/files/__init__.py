"""The battery for draws that were made elsewhere.

`batteries/stored.py` hands them to their claims: thinned if they are chains, and with their counts
if they are a table. The checks here compare chains and files, and say what had to be allowed for.
"""

from samplecheck.batteries.files import checks, halfway, tallies
from samplecheck.finding import Check

BATTERY = (
    Check("input", tallies.Intake, checks.allowances, weight=0),
    Check("rounding", halfway.Halfway, halfway.rounding),
    Check("chain", tallies.ThinnedChains, checks.dependence, weight=0),
    Check("chains", tallies.PartCounts, checks.parts_against_target),
    Check("chains", tallies.PartSplit, checks.shares),
    Check("chains", tallies.Twins, checks.twins),
    Check("chains", tallies.OtherSplit, checks.other_chains, severity="warn"),
    Check("serial", tallies.OtherOrder, checks.other_order, severity="warn"),
)
