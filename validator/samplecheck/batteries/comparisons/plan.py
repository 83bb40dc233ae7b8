"""The blocks of a recording or a comparison."""

from functools import partial

from samplecheck.sampling.plan import MAX_BLOCK_NUMBERS, MAX_BLOCK_ROWS, Plan, planned
from samplecheck.sampling.run import Run
from samplecheck.settings import LEVELS, MAX_DRAWS, Settings

FIRST_BLOCK = 2**8


def plan_for(size: int, run: Run, max_draws: int = MAX_DRAWS) -> Plan:
    """For draws of `size` numbers each. There is one look, so that a diff has all the draws."""
    by_level = (planned(size, Run(Settings(0, level=level))) for level in LEVELS)
    last = run.settings.size(*(min(n, max_draws) for n in by_level))
    largest = max(2, min(MAX_BLOCK_ROWS, MAX_BLOCK_NUMBERS // size))
    return Plan({last: 1.0}, partial(_block_size, largest))


def _block_size(largest: int, start: int) -> int:
    """Each size comes several times, so that even a short run shows a seed that is used twice."""
    return min(largest, max(FIRST_BLOCK, 4 ** ((start.bit_length() - 1) // 2) if start else 0))
