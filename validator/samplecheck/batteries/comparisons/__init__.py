"""The battery for new draws beside old ones: a snapshot, an array, or another file.

Both samples are made plain and brought to one layout. The values at each path, such as a field or
a coordinate, are counted and compared here. Whole draws go to the vector battery.
"""

from samplecheck.batteries.comparisons.old import old_draws_in
from samplecheck.batteries.comparisons.recorder import Recorded, recorded
from samplecheck.batteries.comparisons.shares import Compared, shares
from samplecheck.batteries.comparisons.trial import SameLaw, looks
from samplecheck.finding import Check

__all__ = ["BATTERY", "Compared", "SameLaw", "looks", "old_draws_in"]

BATTERY = (
    Check("shares", Compared, shares, weight=2),
    Check("recording", Recorded, recorded, weight=0),
)
