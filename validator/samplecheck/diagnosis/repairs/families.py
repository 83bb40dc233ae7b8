"""The laws near a target, as families with a few numbers to choose."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import Any

import numpy as np
from scipy import stats

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.batteries.scalars.cells import Cells
from samplecheck.diagnosis.histogram import Histogram
from samplecheck.diagnosis.repairs.altered import Limited, Moved
from samplecheck.diagnosis.spelling import number
from samplecheck.errors import UsageError
from samplecheck.targets import ScalarTarget, resolve
from samplecheck.targets.families import Classic, NewStyle
from samplecheck.targets.table import MAX_SHOWN, Table

DEFAULTS = {"loc": 0.0, "scale": 1.0}
MAX_FREE = 3
FACTORS = 2.0 ** np.arange(-5, 6)
NEARBY = np.arange(-2, 3)
# Some of scipy's functions take minutes, or end the process, at shapes far beyond this.
LARGEST_SHAPE = 1e5
# A target that is this far out already keeps its shapes.
EXTREME_SHAPE = 1e12
NEW_STYLE = {
    "StandardNormal": lambda law: stats.norm(),
    "Normal": lambda law: stats.norm(law.mu, law.sigma),
    "Uniform": lambda law: stats.uniform(law.a, law.b - law.a),
    "Binomial": lambda law: stats.binom(law.n, law.p),
}


class Family(ABC):
    """Its parameters have `names`, and the `given` values make it the target.

    Those marked `searched` are chosen among the `starts` alone; the others are then fitted.
    """

    names: tuple[str, ...]
    given: Floats
    searched: Bools

    @abstractmethod
    def law(self, values: Floats) -> ScalarTarget:
        """The member with these values."""

    @abstractmethod
    def starts(self, free: Sequence[int], draws: Histogram) -> Floats:
        """Rows of values to begin with, in which only the `free` ones are not as given."""

    @abstractmethod
    def text(self, values: Floats) -> str | None:
        """The member as a target's text, if one spells it."""

    def words(self, values: Floats) -> str:
        """Ends the sentence "The draws fit …"."""
        return f"{self.text(values)} instead"

    def cdf(self, x: Floats, rows: Floats) -> Floats:
        return np.array([self.law(values).cdf(x) for values in rows])

    def freedoms(self) -> Iterator[tuple[int, ...]]:
        """Each set of parameters that is worth fitting together."""
        for size in range(1, MAX_FREE + 1):
            yield from combinations(range(len(self.names)), size)

    def changed(self, **changes: float) -> Floats:
        return np.array([changes.get(*pair) for pair in zip(self.names, self.given, strict=True)])


class Named(Family):
    """One of scipy's families. `stated` are the parameters as the user gave them."""

    def __init__(self, frozen: Any) -> None:
        self.scipy, self.name = frozen.dist, frozen.dist.name
        self.discrete = isinstance(frozen.dist, stats.rv_discrete)
        self.shapes = tuple((frozen.dist.shapes or "").replace(",", " ").split())
        self.names = (*self.shapes, "loc") if self.discrete else (*self.shapes, "loc", "scale")
        stated = dict(zip(self.names, frozen.args, strict=False)) | frozen.kwds
        self.stated = {name: stated[name] for name in self.names if name in stated}
        self.given = np.array(
            [np.ravel((DEFAULTS | stated)[name])[0] for name in self.names], float
        )
        whole = {shape.name for shape in frozen.dist._shape_info() if shape.integrality}
        whole |= {"loc"} if self.discrete else set()
        whole -= {"n"} if self.name == "nbinom" else set()  # which scipy takes as a real number
        self.searched = np.array([name in whole for name in self.names])

    @classmethod
    def of(cls, target: ScalarTarget) -> "Named | None":
        law: Any = getattr(target, "law", None)
        if isinstance(target, NewStyle) and type(law).__module__.startswith("scipy."):
            law = NEW_STYLE.get(type(law).__name__, lambda _: None)(law)
        family = getattr(law, "dist", None)
        if family is None or type(family) is not type(getattr(stats, str(family.name), None)):
            return None
        if any(np.size(value) != 1 for value in (*law.args, *law.kwds.values())):
            return None
        return cls(law)

    @classmethod
    def like(cls, cells: Cells) -> "Named | None":
        """Another library's law, if its namesake or its name reads as the same law of scipy's."""
        try:
            twin = resolve(cells.target.scipy_equivalent() or str(cells.target))
        except UsageError:
            return None
        if not isinstance(twin, ScalarTarget):
            return None
        is_same = np.allclose(twin.cdf(cells.edges), cells.below[1:-1], rtol=0, atol=1e-5)
        return cls.of(twin) if is_same else None

    def __getitem__(self, name: str) -> float:
        return self.given[self.names.index(name)]  # numpy's float overflows without raising

    def has(self, method: str) -> bool:
        """Whether the family has a formula of its own. scipy's generic ones are slow."""
        generic = stats.rv_discrete if self.discrete else stats.rv_continuous
        return getattr(type(self.scipy), method) is not getattr(generic, method)

    def law(self, values: Floats) -> ScalarTarget:
        return Classic(self.scipy(*values))

    def text(self, values: Floats) -> str:
        pairs = dict(zip(self.names, values, strict=True))
        if self.name == "norm":
            return f"norm({number(pairs['loc'])}, {number(pairs['scale'])})"
        words = [number(pairs[name]) for name in self.shapes]
        placed = (name for name in DEFAULTS if pairs.get(name, DEFAULTS[name]) != DEFAULTS[name])
        words += [f"{name}={number(pairs[name])}" for name in placed]
        return f"{self.name}({', '.join(words)})"

    def cdf(self, x: Floats, rows: Floats) -> Floats:
        tame = self._are_tame(rows)
        found = np.full((len(rows), len(x)), np.nan)
        x = np.floor(x) if self.discrete and self["loc"] % 1 == 0 else x
        if tame.any() and self.discrete and not self.has("_cdf"):
            found[tame] = super().cdf(x, rows[tame])
        elif tame.any():
            found[tame] = self.scipy.cdf(x, *rows[tame].T[:, :, None])
        return found

    def freedoms(self) -> Iterator[tuple[int, ...]]:
        """A distribution function that must be summed is too slow for more than one at a time."""
        return (free for free in super().freedoms() if len(free) == 1 or self.has("_cdf"))

    def starts(self, free: Sequence[int], draws: Histogram) -> Floats:
        if self.name == "binom" and tuple(free) == (0, 1) and draws.mean > draws.variance:
            moment = draws.mean**2 / (draws.mean - draws.variance)
            n = np.unique((moment * np.geomspace(0.7, 1.4, 63)).round())
            return np.column_stack([n, draws.mean / n, np.full(len(n), self["loc"])])
        is_quick = self.discrete or self.has("_ppf")
        varied = [k for k in free if is_quick and (self.discrete or k < len(self.shapes))][:2]
        options = [
            self._options(k, draws) if k in varied else [v] for k, v in enumerate(self.given)
        ]
        rows = np.array(list(product(*options)))
        count = len(self.shapes)
        if self.discrete or max(free) < count:
            return rows
        rows = rows[self._are_tame(rows)]
        standard = self.scipy.ppf(np.linspace(0, 1, 5), *rows[:, :count].T[:, :, None])
        return aligned(rows, np.atleast_2d(standard), count in free, count + 1 in free, draws)

    def _are_tame(self, rows: Floats) -> Bools:
        """Which rows are members that scipy can be asked about."""
        shapes, given = rows[:, : len(self.shapes)], self.given[: len(self.shapes)]
        near = abs(shapes) <= np.maximum(LARGEST_SHAPE, 1.5 * abs(given))
        near = shapes == given if (abs(given) > EXTREME_SHAPE).any() else near
        return near.all(axis=1) & ~np.isnan(self.scipy.support(*rows.T)[0])

    def _options(self, k: int, draws: Histogram) -> Floats:
        value, (low, _, median, _, high) = self.given[k], draws.landmarks
        centre = float(self.scipy.median(*self.given)) if self.discrete and self.has("_cdf") else 0
        matched = value * median / centre if centre else value
        if self.names[k] == "loc":
            start = self.scipy.support(*self.given)[0]
            guesses = [*(value + NEARBY), value + median - centre, value + low - start]
        elif self.searched[k]:
            guesses = [*(value + NEARBY), *(matched + NEARBY), low, high, high + 1]
        else:
            guesses = [*((value or 1) * FACTORS), matched, -(value or 1), *np.arange(0.1, 1, 0.2)]
            if not self.discrete:  # a shape may be an end of the support
                guesses += [*((draws.reach - self["loc"]) / self["scale"])]
        found = np.array(guesses)[np.isfinite(guesses)]
        return np.unique(found.round() if self.searched[k] else found)


class Placed(Family):
    """Any target, shifted and stretched."""

    names = ("loc", "scale")

    def __init__(self, target: ScalarTarget, landmarks: Floats) -> None:
        """`landmarks` are the ends of the target's support, with its quartiles between them."""
        self.target, self.landmarks = target, landmarks
        self.given, self.searched = np.array([0.0, 1.0]), np.full(2, target.discrete)

    def law(self, values: Floats) -> ScalarTarget:
        return Moved(self.target, *values)

    def text(self, values: Floats) -> str | None:
        if not isinstance(self.target, Table):
            return None
        return table_text(values[0] + values[1] * self.target.values, self.target.masses)

    def words(self, values: Floats) -> str:
        loc, scale = values
        steps = ["mirrored"] * int(scale < 0)
        steps += [f"stretched by {number(abs(scale))}"] * int(abs(scale) != 1)
        steps += [f"shifted by {number(loc)}"] * int(loc != 0)
        if not steps:
            return super().words(values)
        return _with_text(f"the target {' and then '.join(steps)}", self.text(values))

    def freedoms(self) -> Iterator[tuple[int, ...]]:
        return iter([(0,)]) if self.target.discrete else super().freedoms()

    def starts(self, free: Sequence[int], draws: Histogram) -> Floats:
        if not self.target.discrete:
            return aligned(self.given[None], self.landmarks[None], 0 in free, 1 in free, draws)
        shifts = draws.landmarks - self.landmarks
        shifts = shifts[np.isfinite(shifts)].round(0 if self.target.integer else 12)
        return np.array([[shift, 1] for shift in (0, *shifts)])


class Cut(Family):
    """Any target, truncated or `clipped` at one end or both."""

    names = ("low", "high")

    def __init__(self, target: ScalarTarget, clipped: bool, name: str = "the target") -> None:
        self.target, self.clipped, self.name = target, clipped, name
        self.given, self.searched = np.array([-np.inf, np.inf]), np.full(2, True)

    def law(self, values: Floats) -> ScalarTarget:
        return Limited(self.target, values[0], values[1], self.clipped)

    def starts(self, free: Sequence[int], draws: Histogram) -> Floats:
        return np.where([[0 in free, 1 in free]], draws.landmarks[[0, -1]], self.given)

    def words(self, values: Floats) -> str:
        low, high = map(number, values)
        ends = [f"below at {low}"] * (low != "-inf") + [f"above at {high}"] * (high != "inf")
        verb = "clipped" if self.clipped else "truncated"
        return _with_text(f"{self.name} {verb} {' and '.join(ends)}", self.text(values))

    def text(self, values: Floats) -> str | None:
        if isinstance(self.target, Table):
            kept = self.target.values.clip(*values)
            masses = self.target.masses * (self.clipped | (kept == self.target.values))
            atoms, places = np.unique(kept, return_inverse=True)
            return table_text(atoms, np.bincount(places, masses))
        named = Named.of(self.target)
        if self.clipped or named is None or named.name not in ("norm", "expon", "uniform"):
            return None
        loc, scale = named.given
        low, high = np.clip(values, *named.scipy.support(loc, scale))
        if named.name == "norm":
            law = stats.truncnorm((low - loc) / scale, (high - loc) / scale, loc, scale)
        elif named.name == "uniform":
            law = stats.uniform(low, high - low)
        elif high < np.inf:
            law = stats.truncexpon((high - low) / scale, low, scale)
        else:
            law = stats.expon(low, scale)
        return (family := Named(law)).text(family.given)


def aligned(rows: Floats, standard: Floats, shift: bool, stretch: bool, draws: Histogram) -> Floats:
    """The rows, with a loc and a scale that put their `standard` landmarks on those of the draws.

    One set of rows matches the quartiles. Others match the ends, which must leave no draw outside.
    """
    seen = np.insert(draws.reach, 1, draws.landmarks[1:-1])
    found = [rows]
    for anchor, lower, upper in ((2, 1, 3), (0, 0, 2), (4, 2, 4), (0, 0, 4)):
        loc, scale = rows[:, -2], rows[:, -1]
        if stretch and shift:
            scale = (seen[upper] - seen[lower]) / (standard[:, upper] - standard[:, lower])
        elif stretch:
            far = upper if anchor != 4 else lower
            scale = (seen[far] - loc) / standard[:, far]
        if shift:
            loc = seen[anchor] - scale * standard[:, anchor]
        found.append(np.column_stack([rows[:, :-2], loc, scale]))
    every = np.concatenate(found)
    return every[np.isfinite(every[:, -2:]).all(axis=1) & (every[:, -1] > 0)]


def table_text(values: Array, masses: Array) -> str | None:
    order = np.argsort(values)
    atoms, masses = values[order][masses[order] > 0], masses[order][masses[order] > 0]
    is_even = np.allclose(masses, masses[0], rtol=1e-12, atol=0)
    if len(atoms) > MAX_SHOWN:
        is_range = is_even and atoms[0] % 1 == 0 and (np.diff(atoms) == 1).all()
        return f"randint({number(atoms[0])}, {number(atoms[-1] + 1)})" if is_range else None
    pairs = zip(map(number, atoms), map(number, masses), strict=True)
    return f"{{{', '.join(atom if is_even else f'{atom}: {mass}' for atom, mass in pairs)}}}"


def spelt(family: Family, values: Floats) -> ScalarTarget:
    """The law that a user gets from the text, where there is one."""
    text = family.text(values)
    law = resolve(text) if text else family.law(values)
    assert isinstance(law, ScalarTarget)
    return law


def _with_text(words: str, text: str | None) -> str:
    return f"{words}, which is {text}" if text else words
