"""Binary floating-point types, numpy's and others', and which of them some values came from."""

import re
from dataclasses import dataclass

import numpy as np

from samplecheck.arrays import Array, Floats, Ints

MIN_DISTINCT_VALUES = 8  # to show a 16-bit type, unless they are neighbours in it
MIN_COARSE_DRAWS = 30  # so many whole numbers lie on a coarser grid by chance less than once in 1e9


@dataclass(frozen=True, order=True)
class FloatType:
    """`bits` of significand, the leading one included, and `exponent_bits`. Narrower is less."""

    bits: int
    exponent_bits: int
    name: str

    @classmethod
    def of(cls, dtype: np.dtype) -> "FloatType":
        """The type that holds, or held, an array's values. Integers count as float64."""
        if dtype.metadata and "float" in dtype.metadata:
            return dtype.metadata["float"]
        size = dtype.itemsize // (2 if dtype.kind == "c" else 1) if dtype.kind in "fc" else 8
        return {2: FLOAT16, 4: FLOAT32}.get(size, FLOAT64)

    @classmethod
    def named(cls, name: str) -> "FloatType | None":
        """A type that numpy lacks, by the name that torch or JAX gives it."""
        if layout := re.search(r"float\d_e(\d)m(\d)\w*", name):
            return cls(int(layout[2]) + 1, int(layout[1]), layout[0])
        return BFLOAT16 if "bfloat16" in name else None

    @property
    def eps(self) -> float:
        return 2.0 ** (1 - self.bits)

    @property
    def tiny(self) -> float:
        """The smallest number with all its bits."""
        return 2.0 ** (2 - 2 ** (self.exponent_bits - 1))

    @property
    def largest(self) -> float:
        return (2 - self.eps) * (2 / self.tiny)

    @property
    def relative(self) -> float:
        """What a sum over many entries may lose. Narrow types get less, or nothing is left."""
        return (64 if self.bits > 24 else 8 if self.bits > 11 else 2) * self.eps

    def step(self, x: Array) -> Floats:
        """The spacing of this type's values at x."""
        size = np.abs(np.asarray(x, float)).clip(self.tiny, np.finfo(float).max)
        return np.ldexp(self.eps / 2, np.frexp(size)[1])

    def rounded(self, values: Array) -> Floats:
        """The nearest values of this type, as float64."""
        with np.errstate(all="ignore"):
            if self in (FLOAT16, FLOAT32, FLOAT64):
                return values.astype(self.name, copy=False).astype(float, copy=False)
            wide = values.astype(float)
            return np.rint(wide / (step := self.step(wide))) * step

    def holds(self, values: Array) -> bool:
        return bool((self.rounded(values) == values).all())


BFLOAT16 = FloatType(8, 8, "bfloat16")
FLOAT16 = FloatType(11, 5, "float16")
FLOAT32 = FloatType(24, 8, "float32")
FLOAT64 = FloatType(53, 11, "float64")


def origin(values: Array, atoms: Array | None = None) -> FloatType:
    """The narrowest type that real values show signs of having passed through.

    Values of few bits prove nothing where they are the `atoms` of their target. Whole numbers show
    a type only where its grid is coarser than 1: heights in cm are not bfloat16.
    """
    stored = FloatType.of(values.dtype)
    if values.dtype.kind != "f" or stored < FLOAT32:
        return stored
    opening = values[:64]
    if not FLOAT32.holds(opening[np.isfinite(opening)]):
        return stored
    seen = np.unique(values[np.isfinite(values) & (values != 0)]).astype(float)
    if atoms is not None and len(atoms):
        seen = seen[~np.isin(seen, atoms)]
    if not len(seen) or not FLOAT32.holds(seen):
        return stored
    shown = [kind for kind in (BFLOAT16, FLOAT16) if _fills(kind, seen)]
    shown += [FLOAT32] if significant_bits(seen).max() > FLOAT16.bits else []
    if atoms is not None and not _are_round(seen):
        kinds = (FLOAT32, FLOAT16, BFLOAT16)
        shown = [kind for kind in kinds if _rounds_to(kind, np.asarray(atoms), seen)] + shown
    if (seen == np.rint(seen)).all():
        shown = [kind for kind in shown if _skips_integers(kind, values[np.isin(values, seen)])]
    return shown[0] if shown else stored


def _skips_integers(kind: FloatType, values: Array) -> bool:
    """Whether enough of the values lie where the type's grid is coarser than 1."""
    return bool((kind.step(values) > 1).sum() >= min(MIN_COARSE_DRAWS, len(values)))


def _are_round(seen: Floats) -> bool:
    """Whether all are numbers that people write, as 20, 12.5 and 1024 are. 20 is not 19.99."""
    digits = (f"{abs(value):.15e}".partition("e")[0].replace(".", "").rstrip("0") for value in seen)
    is_short = (len(text.removesuffix("5")) <= 2 for text in digits)
    return all(
        bits <= 2 or short for bits, short in zip(significant_bits(seen), is_short, strict=True)
    )


def _rounds_to(kind: FloatType, atoms: Array, seen: Floats) -> bool:
    """Whether the values are atoms that were rounded, and that rounding keeps apart."""
    rounded = kind.rounded(atoms)
    return bool(np.isin(seen, rounded).all()) and len(np.unique(rounded)) == len(np.unique(atoms))


def _fills(kind: FloatType, seen: Floats) -> bool:
    """Whether the values use a type to its last bit: all along, or as a grid of uniforms does."""
    if len(seen) < 2 or not kind.holds(seen):
        return False
    if len(seen) < MIN_DISTINCT_VALUES:
        return bool((np.diff(seen) <= kind.eps * np.maximum(abs(seen[1:]), abs(seen[:-1]))).all())
    bits = significant_bits(seen)
    is_grid = abs(seen).max() <= 1 and (bits >= kind.bits - 1).mean() > 0.2
    return bool((bits == kind.bits).mean() > 0.3 or is_grid)


def last_bits(values: Floats) -> Floats:
    """The worth of the lowest bit that is set in each finite value."""
    fraction, exponent = np.frexp(values)
    whole = np.ldexp(abs(fraction), 53).astype(np.int64)
    return np.ldexp((whole & -whole).astype(float), exponent - 53)


def significant_bits(values: Floats) -> Ints:
    """From the highest bit that is set to the lowest."""
    return np.where(values == 0, 0, np.frexp(values)[1] - np.frexp(last_bits(values))[1] + 1)
