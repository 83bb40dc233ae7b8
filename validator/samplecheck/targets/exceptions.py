"""What the exceptions of a target's own functions mean."""

import re

from samplecheck.errors import UsageError

ABOUT_SHAPES = re.compile(r"shape|broadcast|ambiguous|dimension|unpack|axis|sequence|size|scalar")


def describe_error(error: Exception) -> str:
    """The type and the start of the message, which may otherwise list a whole batch."""
    text = " ".join(str(error).split())
    return f"{type(error).__name__}: {text[:200]}{'…' * (len(text) > 200)}"


def is_about_values(error: Exception) -> bool:
    """Whether it is an overflow or a domain error, which other values would not raise."""
    if isinstance(error, ArithmeticError) or "LinAlgError" in type(error).__name__:
        return True
    if not isinstance(error, ValueError) or isinstance(error, UsageError):
        return False
    return (
        "support" in str(error) or "constraint" in str(error) or not ABOUT_SHAPES.search(str(error))
    )
