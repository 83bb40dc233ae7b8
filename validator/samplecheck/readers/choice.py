"""Chooses a column or a sheet, or says what the choices are."""

from collections.abc import Sequence

from samplecheck.errors import UsageError, suggestion
from samplecheck.readers.text import fold

MOST_SHOWN = 20


class Undecided(UsageError):
    """Several columns or sheets could be meant."""


def choose(
    wanted: str | None, names: Sequence[str], numeric: Sequence[int], what: str = "column"
) -> int:
    """The index of what is `wanted`, by name or by number from 1; else the one with numbers."""
    if wanted is not None:
        return _find(wanted, names, what)
    if not numeric:
        raise UsageError("It holds no numbers.")
    if len(numeric) > 1:
        choices = _listed(names, numeric)
        raise Undecided(f"Several {what}s hold numbers: {choices}. Choose one with --{what}.")
    return numeric[0]


def label(names: Sequence[str], index: int) -> str:
    """How messages call a column; nothing, for the only one if it has no name."""
    if names[index]:
        return f"column {names[index]!r}"
    return f"column {index + 1}" if len(names) > 1 else ""


def _find(wanted: str, names: Sequence[str], what: str) -> int:
    matches = [k for k, name in enumerate(names) if name == wanted]
    matches = matches or [k for k, name in enumerate(names) if fold(name) == fold(wanted)]
    if len(matches) > 1:
        choices = _listed(names, matches)
        raise UsageError(f"Several {what}s are named {wanted!r}: {choices}. Choose by number.")
    if matches:
        return matches[0]
    if wanted.isdecimal() and len(wanted) < 10 and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise UsageError(
        f"There is no {what} {wanted!r}.{suggestion(wanted, names)} "
        f"The {what}s, counted from 1, are: {_listed(names, range(len(names)))}."
    )


def _listed(names: Sequence[str], indices: Sequence[int]) -> str:
    shown = [f"{k + 1} ({names[k]!r})" if names[k] else f"{k + 1}" for k in indices[:MOST_SHOWN]]
    more = len(indices) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")
