"""How many rows a call has, and a run, where a row may hold a great many numbers."""

from functools import partial

from samplecheck.sampling.plan import Plan
from samplecheck.sampling.run import Run, schedule
from samplecheck.targets.rowwise.rosenblatt import MAX_NUMBERS

MAX_BATCH = 2**15
# The first calls are small and many, to show a fault at one place in a call.
SMALL_BATCH, SMALL_CALLS = 128, 64
# By level: the draws of a run, the numbers in their inputs or laws, the draws that are made however
# many numbers those hold, and the calls.
DRAWS = (2**18, 2**22, 2**28)
NUMBERS = (2**25, 2**28, 2**33)
MIN_DRAWS = (2**11, 2**13, 2**17)
MAX_CALLS = (2**11, 2**13, 2**17)
MIN_ROWS = 256


def batch_for(width: int, limit: int | None) -> int:
    """The rows of the largest call, each of `width` numbers."""
    return min(limit or MAX_BATCH, MAX_BATCH, _power_of_two(max(2, MAX_NUMBERS // width)))


def rows_for(width: int, entries: int, batch: int, run: Run, min_draws: int = 0) -> int:
    """The size of a run whose rows give so many `entries` each."""
    sizes = []
    for draws, numbers, least, calls in zip(DRAWS, NUMBERS, MIN_DRAWS, MAX_CALLS, strict=True):
        rows = max(min(draws // min(entries, 32), numbers // width), least // entries, MIN_ROWS)
        sizes.append(max(min(_power_of_two(rows), calls * batch), min_draws))
    return run.settings.size(*sizes)


def plan_for(last: int, batch: int, *, odd: bool = False) -> Plan:
    """Calls come in pairs of one size, as far as the looks allow.

    Some `odd` sizes reach the code for the rows that are left over after whole tiles.
    """
    small = max(1, min(batch, SMALL_BATCH, last // 2))
    first = small * max(8, min(SMALL_CALLS, _power_of_two(max(1, last // small // 4))))
    return Plan(dict(schedule(first, last, doublings=2)), partial(_call_size, small, batch, odd))


def _call_size(small: int, batch: int, odd: bool, start: int) -> int:
    """The largest `batch` is reached soon, since a fault may lie only in a call's late rows."""
    if start < small * (SMALL_CALLS if batch > 4 * small or batch == small else 8):
        place, part = start % (4 * small) - 2 * small, small // 2 | 3
        if odd and part < small and place >= 0:
            return part if place < 2 * part else small - part
        return small
    return min(batch, max(small, _power_of_two(start) // 2))


def _power_of_two(number: int) -> int:
    return 1 << number.bit_length() - 1
