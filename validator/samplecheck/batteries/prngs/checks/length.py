"""Says so when a stream was too short for part of the battery."""

from collections.abc import Mapping
from dataclasses import dataclass

from samplecheck.batteries.prngs.blocks import BLOCK
from samplecheck.finding import Finding


@dataclass(frozen=True)
class Shortfall:
    """`n` of `planned` words were read. `starved` maps checks that lacked words to their need."""

    n: int
    planned: int
    starved: Mapping[str, int]


def length(tally: Shortfall) -> Finding:
    start = f"Only {tally.n:,} words were asked for."
    if tally.n < tally.planned:
        start = f"The stream ended after {tally.n:,} of {tally.planned:,} words."
    needs = ", ".join(f"{name} (needs {words:,})" for name, words in tally.starved.items())
    rest = (
        f"That is too little for all or part of: {needs}." if needs else "Every check had enough."
    )
    # A size that the user chose gives no warning, unless it is too small for most checks.
    doubt = bool(needs) and tally.n < max(tally.planned, BLOCK)
    return Finding(f"{start} {rest}", observed=tally.n, expected=tally.planned, doubt=doubt)
