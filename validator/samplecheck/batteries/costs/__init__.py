"""The battery that checks the cost of a draw against what the sampler claims.

The trial runs beside that of the sampler's values, on draws of its own. It keeps how many draws
took each number of proposals or of coin flips.
"""

from samplecheck.batteries.costs.acceptance import acceptance_rate, squeeze_share
from samplecheck.batteries.costs.flips import coin_flips
from samplecheck.batteries.costs.tallies import Flipped, Proposed, Squeezed
from samplecheck.finding import Check

BATTERY: list[Check] = [
    Check("acceptance-rate", Proposed, acceptance_rate),
    Check("squeeze-share", Squeezed, squeeze_share, weight=0),
    Check("coin-flips", Flipped, coin_flips),
]
