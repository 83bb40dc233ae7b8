"""What is claimed of draws, and what is kept of them to test it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from samplecheck.draws import draw_size
from samplecheck.sampling.block import Block
from samplecheck.sampling.plan import Plan, planned
from samplecheck.sampling.run import Run


class Tally(ABC):
    """What is kept of the draws as they stream past. A `Check` reads it by its type.

    Define `merge(later)` too, which adds a tally of later draws to this one, and a large run is
    tallied on many jobs. Each job then starts from a copy of the empty tally.
    """

    #: Stands before the findings, where a check reads several tallies.
    label: str = ""
    #: The sizes of blocks and looks that the tally needs, if the usual ones do not serve.
    plan: Plan | None = None

    @abstractmethod
    def add(self, block: Block) -> None:
        """Take in the next block. Its rows are shared with other tallies: do not change them."""

    def _readings(self, n: int, is_last: bool) -> Sequence[object]:
        """What the checks get at the look after n draws."""
        return [self]


class Claim(ABC):
    """Something that is claimed of draws. It serves as a target, alone or in a list."""

    #: How many draws the pilot should have, if any. Long draws and short runs get fewer.
    pilot_size: int = 256
    # More draws than this add nothing, so a program is not asked for them.
    _max_draws: int | None = None
    # The draws are stored for later runs, and so must share no seed with those.
    _is_recording = False
    # The pilot chooses no test, so a function's run may begin with its draws.
    _may_test_pilot = False

    @abstractmethod
    def tallies(self, pilot: Block, run: Run) -> Sequence[Tally]:
        """Empty tallies for draws like those of `pilot`.

        A function's pilot is drawn apart, so it may choose what to test. That of an array or a
        program is tested too, and should show only shapes, types and scales.
        """

    def _pilot_rows(self, few: Block, run: Run) -> int:
        """The size of a function's pilot, once a few draws have shown what they are like."""
        return min(self.pilot_size, planned(draw_size(few.rows), run) // 4)

    def __str__(self) -> str:
        return type(self).__name__
