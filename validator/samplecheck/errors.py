"""The errors that samplecheck explains without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class UsageError(ValueError):
    """A wrong call or unreadable input. The command line exits with status 2."""


class NoTarget(UsageError):
    """A function or an array was given without a target."""


class NotASampler(UsageError):
    """A function turned out to have none of the forms of a sampler."""


class SubjectError(Exception):
    """The subject broke its contract. It gets the verdict `error`, and other subjects go on."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A "Did you mean" sentence with the known names closest to `name`, or ""."""
    near = get_close_matches(name, sorted(known), n=3)
    return f" Did you mean {' or '.join(near)}?" if near else ""
