"""Finds the generators that a command line names."""

from collections.abc import Sequence

from samplecheck.cli.selection import select
from samplecheck.errors import UsageError
from samplecheck.kinds import Prng


def select_prngs(words: Sequence[str], timeout: float | None) -> dict[str, Prng]:
    chosen = select(words, None, timeout)
    if chosen.errors:
        raise UsageError(chosen.errors[0].checks[0].detail)
    prngs = {name: found for name, found in chosen.subjects.items() if isinstance(found, Prng)}
    for name in chosen.subjects.keys() - prngs.keys():
        raise UsageError(f"{name} is not a generator: its kind is {chosen.subjects[name].kind}.")
    return prngs
