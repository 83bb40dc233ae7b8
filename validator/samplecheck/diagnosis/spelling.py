"""Formats numbers as people write them, in a form that `targets.text` can parse."""

import math
from collections.abc import Iterator
from fractions import Fraction

SHORT = 7  # significant digits


def number(value: float) -> str:
    """Format a number as 2.5, 1/3 or sqrt(2), say. It parses back to `value` within a few ulps."""
    value = float(value)
    if not math.isfinite(value):
        return f"{value:g}"
    is_short = abs(value) >= 1e15 and float(f"{value:.{SHORT}g}") == value
    if value == round(value) and abs(value) <= 2**64 and not is_short:
        return str(round(value))
    texts = (text for text, meant in _forms(value) if math.isclose(meant, value, rel_tol=2e-15))
    return next(texts, repr(value))


def _forms(value: float) -> Iterator[tuple[str, float]]:
    """Yield candidate spellings of `value`, simplest first, each with the number it denotes."""
    yield (short := f"{value:.{SHORT}g}"), float(short)
    if not 1e-12 < abs(value) < 1e12:
        return
    ratio = Fraction(value).limit_denominator(64)
    if abs(ratio) < 100:
        yield str(ratio), float(ratio)
    sign, size = "-" * (value < 0), abs(value)
    yield f"{sign}1/{(short := f'{1 / size:.4g}')}", math.copysign(1 / float(short), value)
    if value > 0:
        yield f"sqrt({(short := f'{value**2:.4g}')})", math.sqrt(float(short))
        yield f"1/sqrt({(short := f'{value**-2:.4g}')})", 1 / math.sqrt(float(short))
        yield f"exp({(short := f'{math.log(value):.4g}')})", math.exp(float(short))
    if (exponential := math.exp(min(value, 700))) > 0:
        yield f"log({(short := f'{exponential:.4g}')})", math.log(float(short))
    yield (short := f"{value:.15g}"), float(short)
