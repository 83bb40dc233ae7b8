"""Tells whether two calls of a user's code returned the same thing."""

import io
import pickle
from types import FunctionType

NAMED = (type, FunctionType)


def fingerprint(output: object) -> bytes:
    """Serialise a value, so that equal values give equal bytes even with NaN or aliasing."""
    written = io.BytesIO()
    pickler = _CodeByName(written)
    pickler.fast = True  # no memo, which would record what is shared
    pickler.dump(output)
    return written.getvalue()


class _CodeByName(pickle.Pickler):
    """Pickles classes and functions by name: without the memo, their cycles would never end."""

    def persistent_id(self, value: object) -> str | None:
        return value.__qualname__ if isinstance(value, NAMED) else None
