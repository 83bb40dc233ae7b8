"""Formats numbers and users' values for messages. Imports nothing heavy."""

import reprlib
from collections.abc import Iterable

_SHORT = reprlib.Repr()
_SHORT.maxlevel, _SHORT.maxstring, _SHORT.maxother = 3, 60, 80


def amount(number: float) -> str:
    """An expected count: whole from 100 on, and otherwise to three digits."""
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def counted(count: int, noun: str) -> str:
    """Such as "1 draw" or "8,192 draws"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def apart(first: float, second: float, digits: int = 3) -> tuple[str, str]:
    """Two numbers with at least `digits` digits, and as many more as tell them apart."""
    while digits < 17 and first != second and f"{first:.{digits}g}" == f"{second:.{digits}g}":
        digits += 1
    return f"{first:.{digits}g}", f"{second:.{digits}g}"


def brief(value: object) -> str:
    """A user's value on one short line, however large it is."""
    return " ".join(_SHORT.repr(value).split())


def listed(words: Iterable[str], limit: int = 6) -> str:
    """Such as "a, b and c", or "a, b and 12 more"."""
    items = list(words)
    if len(items) > limit:
        items[limit - 1 :] = [f"{len(items) - limit + 1:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def capitalised(text: str) -> str:
    """The text with a capital first letter. `str.capitalize` would lower the others."""
    return text[:1].upper() + text[1:]
