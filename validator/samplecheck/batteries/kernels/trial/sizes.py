"""How many short chains a kernel gets, for how many steps, and in which blocks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from samplecheck.kinds import Kernel
from samplecheck.sampling.run import schedule
from samplecheck.settings import Settings

SCALARS, VECTORS = (2**17, 2**21, 2**26), (2**15, 2**20, 2**25)  # chains at each level
SLOW = (2**13, 2**17, 2**21)
MIN_CHAINS = 2**10
ENSEMBLE = 256  # rows, unless a state is so long that it needs more
CALLS = 256  # that share the first step, where it should be reversible
NUMBERS = 2**20  # in one block, or in the kept paths at one time
MIN_BLOCK, MIN_SLOW_BLOCK = 64, 2**9
# What is carried may go wrong late, as when a step size is tuned every hundred steps.
LATER, FEWER_LATER, MIN_LATER = (16, 32, 64, 128, 256), 32, 512
SHARE_LATER = 0.25
# A drift that is plain but not yet proved gets so many more doublings of the chains.
FURTHER, SHARE_FURTHER = 3, 1 / 32


def ensemble_rows(numbers: int) -> int:
    return max(ENSEMBLE, 1 << (4 * numbers - 1).bit_length())


@dataclass(frozen=True)
class Sizes:
    """Chains at the first and the last look, in the least and the largest block, and in one call
    of the first step. `horizons` are the numbers of steps after which they are judged.

    These chains have a `share` of alpha, and are the part of the work from `since` to `until`.
    Their number may double a `further` few times, and fewer and longer ones may come `later`.
    """

    first: int
    last: int
    least: int
    block: int
    together: int
    horizons: tuple[int, ...]
    share: float = 1.0
    since: float = 0.0
    until: float = 1.0
    unseen: str = ""
    further: int = 0
    later: tuple["Sizes", ...] = ()

    @classmethod
    def of(cls, kernel: Kernel, numbers: int, settings: Settings) -> "Sizes":
        if kernel.ensemble:
            rows = ensemble_rows(numbers)
            last = -(-settings.size(2**12, 2**16, 2**20) // rows) * rows
            first = max(rows, 2**11)
            return cls(first, last, max(rows, 2**9), first, rows, (1, 2, 4, 8, 16, 32))
        halvings = min(max(numbers.bit_length() - 2, 0), 7)
        sizes = [max(n >> halvings, MIN_CHAINS) for n in (VECTORS if numbers > 1 else SCALARS)]
        first = min(sizes[0], 2**16)
        if kernel.slow:
            first, sizes = min(first, 2**11), list(map(min, sizes, SLOW))
        block, last = max(MIN_BLOCK, min(first, 2**14, NUMBERS // numbers)), settings.size(*sizes)
        least = min(block, MIN_SLOW_BLOCK if kernel.slow else max(last // 8, 2**12))
        together = min(block, -(-last // CALLS)) if kernel.reversible else block
        short = cls(
            first,
            last,
            least,
            block,
            together,
            (1, 2, 4, 8),
            further=0 if settings.draws else FURTHER,
        )
        return short._with_later() if kernel.init else short

    def shares(self) -> dict[int, float]:
        """The share of alpha of each look, by its number of chains."""
        planned = 1 - SHARE_FURTHER * bool(self.further)
        shares = {n: share * planned for n, share in schedule(self.first, self.last)}
        shares |= {self.last << k + 1: SHARE_FURTHER / self.further for k in range(self.further)}
        return {n: share * self.share for n, share in shares.items()}

    def blocks(self, done: int, until: int) -> Iterator[tuple[int, int]]:
        """The first are small, so that even a short run keeps several cores at work."""
        for n in [n for n in self.shares() if done < n <= until]:
            size = min(max(self.least, done // 8), self.block)
            for start in range(done, n, size):
                yield start, min(start + size, n)
            done = n

    def done(self, n: int) -> float:
        return self.since + (self.until - self.since) * min(n / self.last, 1)

    def _with_later(self) -> "Sizes":
        last = max(self.last // FEWER_LATER, min(self.last, MIN_LATER))
        block = max(self.block // 4, MIN_BLOCK)
        least = min(max(last // 4, MIN_BLOCK), block)
        unseen = f"A fault in carried state that needs over {LATER[-1]} steps would not be seen."
        later = Sizes(4 * block, last, least, block, block, LATER, SHARE_LATER, 0.5, 1.0, unseen)
        later = replace(later, further=self.further)
        return replace(self, share=1 - SHARE_LATER, until=0.5, later=(later,))
