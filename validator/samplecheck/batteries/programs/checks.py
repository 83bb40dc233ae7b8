"""Says how a program or a function was run, and whether it gave all that it was asked for."""

from collections.abc import Sequence
from dataclasses import dataclass

from samplecheck.finding import Finding
from samplecheck.sampling.calling import Draw


@dataclass(frozen=True)
class Delivery:
    """The draws `asked` of `command`. `given` is the number it gave, or None if it gave all."""

    command: str
    asked: int
    given: int | None
    remarks: Sequence[str]


def delivery(tally: Delivery) -> Finding:
    notes = [*tally.remarks]
    if tally.given is not None:
        notes.insert(
            0,
            f"The program ended early, after {tally.given:,} of {tally.asked:,} draws, and is "
            "judged on those.",
        )
    return Finding(" ".join([*notes, f"Command: {tally.command}"]), note=" ".join(notes))


def calling(draw: Draw) -> Finding:
    return Finding(str(draw), note=str(draw))
