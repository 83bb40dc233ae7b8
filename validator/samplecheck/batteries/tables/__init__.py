"""The view of a table by probability, where the scalar battery sees only the order of its values.

Token ids mean nothing as numbers. A wrong temperature or cut moves mass between likely and unlikely
tokens, and leaves every run of ids much as it was.
"""

from samplecheck.batteries.tables.checks import likelihood
from samplecheck.batteries.tables.slips import slip
from samplecheck.batteries.tables.tallies import TokenCounts, tallies_for
from samplecheck.finding import Check

__all__ = ["BATTERY", "TokenCounts", "slip", "tallies_for"]

BATTERY = [Check("likelihood", TokenCounts, likelihood, weight=2)]
