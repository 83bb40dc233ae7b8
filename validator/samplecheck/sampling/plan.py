"""How many draws a run makes, in which blocks, and when it looks at them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from samplecheck.sampling.run import Run, schedule

SIZES = (2**18, 2**22, 2**28)  # numbers that are drawn at each level
FIRST_LOOK = 2**13
# Single numbers. The first blocks are small, so that a slow sampler soon reaches a look.
SMALL_BLOCK, BLOCK = 2**13, 2**16
# Other draws. With their many tallies a look costs as much as a block, so looks are fewer.
MIN_ROWS, MAX_BLOCK_ROWS, MAX_BLOCK_NUMBERS, DOUBLINGS = 128, 2**15, 2**19, 2


class Request(NamedTuple):
    """Asks for `size` draws, from number `start` on. `key` selects their seed."""

    key: int
    start: int
    size: int


@dataclass(frozen=True)
class Plan:
    """The blocks and looks of a run.

    Args:
        looks: The share of alpha at each number of draws, as `schedule` gives them.
        size: The rows of the block that starts at a given draw. A look cuts it short.
        key: The key of that block's seed.
    """

    looks: Mapping[int, float]
    size: Callable[[int], int]
    key: Callable[[int], int] = int

    @property
    def last(self) -> int:
        return max(self.looks)

    def requests(self, start: int, end: int) -> Iterator[Request]:
        while start < end:
            stop = min(start + self.size(start), end, *(n for n in self.looks if n > start))
            yield Request(self.key(start), start, stop - start)
            start = stop


def scalar_plan(run: Run, is_stored: bool = False) -> Plan:
    """The plan for single numbers. Draws that are stored get one look."""
    last = run.settings.size(*SIZES)
    if is_stored:
        return Plan({last: 1.0}, lambda start: BLOCK)
    return Plan(
        dict(schedule(FIRST_LOOK, last)),
        lambda start: SMALL_BLOCK if start < BLOCK else BLOCK,
        lambda start: start // SMALL_BLOCK,
    )


def vector_plan(size: int, last: int) -> Plan:
    """The plan for `last` draws of `size` numbers each. Blocks are numbered in turn."""
    largest = max(2, min(MAX_BLOCK_ROWS, MAX_BLOCK_NUMBERS // size))
    first = min(FIRST_LOOK, max(MIN_ROWS, MAX_BLOCK_NUMBERS // size))
    spans = list(pairwise([0, *dict(schedule(first, last))]))
    return Plan(
        dict(schedule(first, last, DOUBLINGS)),
        lambda start: min([largest, *(end - start for _, end in spans if end > start)]),
        partial(_blocks_before, spans, largest),
    )


def planned(size: int, run: Run, min_rows: int = 0) -> int:
    """The size of the last look, for draws of `size` numbers each."""
    return run.settings.size(*(_rows(numbers, size, min_rows) for numbers in SIZES))


def _rows(numbers: int, size: int, min_rows: int) -> int:
    """A level sets how many numbers are drawn. Long draws get up to eight times as many."""
    size = max(size, 4) if size > 1 else 1  # a pair has nearly as many views as four coordinates
    rows = max(numbers // size, min(numbers // 32, 8 * numbers // size), MIN_ROWS, min_rows)
    return 1 << rows.bit_length() - 1


def _blocks_before(spans: list[tuple[int, int]], largest: int, start: int) -> int:
    return sum(len(range(begin, min(end, start), largest)) for begin, end in spans)
