"""Checks of what a draw costs, against what the sampler claims."""

from samplecheck.checks.costs.acceptance import acceptance_rate, squeeze_share
from samplecheck.checks.costs.flips import coin_flips
from samplecheck.finding import Check
from samplecheck.tallies.costs import Flipped, Proposed, Squeezed

BATTERY: list[Check] = [
    Check("acceptance-rate", Proposed, acceptance_rate),
    Check("squeeze-share", Squeezed, squeeze_share, weight=0),
    Check("coin-flips", Flipped, coin_flips),
]
