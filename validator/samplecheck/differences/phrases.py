"""Words a quantity as it is and as it should be, with no more digits than the samples bear."""

import math
from dataclasses import dataclass

from samplecheck.wording import amount, capitalised

# Any other first word is the user's own name, whose case is kept.
OUR_WORDS = ("the ", "where ", "coordinate ", "entry ", "column ")


@dataclass(frozen=True)
class Voice:
    """`should` stands before what the second sample shows. If that is `exact`, it has no noise.

    `hedge`, such as "about ", stands before each of its numbers.
    """

    should: str = "should be"
    exact: bool = False
    hedge: str = ""

    def values(self, seen: float, due: float, error: float) -> str:
        """Such as "3.30, and should be 3.00". `error` is the standard error of `due`."""
        first, second = self.beside(seen, due, error)
        return f"{first}, and {self.should} {self.hedge}{second}"

    def beside(self, seen: float, due: float, error: float) -> tuple[str, str]:
        return beside(seen, due, 0.0 if self.exact else error)

    def shares(self, k: int, n: int, j: int, m: int) -> str:
        """Such as "37% of the draws, and should be in 12%"."""
        error = 0.0 if self.exact else math.sqrt(j * (m - j) / m) / m
        seen, due = beside(100 * k / n, 100 * j / m, 100 * error, digits=2)
        seen = seen if seen != "0" else f"{100 * k / n:.2g}"
        seen = f"all {n:,}" if k == n else f"{k:,} of {n:,}" if k < n / 1000 else f"{seen}% of the"
        if 0 < j < m and k < n / 1000:
            return f"{seen} draws, where about {_count(n * j / m)} were expected"
        if 0 < j < m:
            return f"{seen} draws, and {self.should} in {self.hedge}{due}%"
        almost = "almost " * (self.should != "was")
        return f"{seen} draws, and {self.should} in {almost}{'all' if j else 'none'}"

    def never(self, n: int, j: int, m: int) -> str:
        """Such as "in 8,192 draws, where about 41 were expected"."""
        return f"in {n:,} draws, where about {_count(n * j / m)} were expected"


def _count(expected: float) -> str:
    return amount(float(f"{expected:.2g}"))


def beside(seen: float, due: float, error: float, digits: int = 3) -> tuple[str, str]:
    """Two numbers to the same place. `due` is made rounder, if that stays within its `error`."""
    gap = abs(seen - due) or abs(seen) or 1.0
    place = _place(max(abs(seen), abs(due), gap)) - digits + 1
    if error > 0:
        place = max(place, _place(error) + 1)
    place = min(place, _place(gap / 3))
    if abs(round(due, -place - 1) - due) < min(2.5 * error, gap / 8):
        due = round(due, -place - 1)
    return _to_place(seen, place, math.inf), _to_place(due, place, error)


def _to_place(value: float, place: int, error: float) -> str:
    if 10 * error < abs(value) < 10.0**place:  # far smaller than the other, and still known
        return f"{value:.2g}" if abs(value) > 1e-9 * 10.0**place else "0"
    value = round(value, -place) + 0.0
    if value and not -7 < place < 7:
        return f"{value:.{max(_place(abs(value)) - place + 1, 1)}g}"
    return f"{value:,.{max(-place, 0)}f}" if value else "0"


def _place(size: float) -> int:
    return math.floor(math.log10(max(size, 1e-300)))


def number(value: float) -> str:
    """A value that was drawn, or a round cut."""
    if abs(value) < 1e15 and value == round(value):
        return str(round(value))
    return f"{value:.7g}" if abs(value) < 1e4 else f"{value:.12g}"


def sentence(text: str) -> str:
    return f"{capitalised(text) if text.startswith(OUR_WORDS) else text}."
