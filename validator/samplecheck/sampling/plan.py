"""How many draws a run makes, in which blocks, and when it looks at them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple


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
