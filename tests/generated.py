"""Random subjects, each with a correct twin and a wrong one, for tests and benchmarks alike.

A draw has one to four parts. Each part is a law that is sampled by inversion, moved and scaled,
held in some type, and perhaps rounded to decimals. The same seed gives the same case.
"""

from collections import namedtuple
from collections.abc import Callable
from dataclasses import dataclass, make_dataclass, replace
from functools import partial
from typing import NamedTuple

import ml_dtypes
import numpy as np
import pandas as pd
from scipy import stats

import samplecheck as sc
from samplecheck.targets import Joint, Mixture

FLOATS = ["float64", "float64", "float32", "float16", ml_dtypes.bfloat16, "longdouble"]
INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
CONTINUOUS = [stats.norm, stats.expon, stats.uniform, stats.logistic, stats.arcsine, stats.laplace]
# With ends so far out that no draw comes near them.
CONTINUOUS += [partial(stats.truncnorm, -2000, 2000), partial(stats.gamma, 30)]
DRAWS, WILD_DRAWS = 2**14, 3
LEVELS = (np.arange(999) + 0.5) / 999
# A change must fail if it moves the rounded law by this much.
GROSS = 0.05


@dataclass(frozen=True)
class Part:
    """The value `offset + scale * quantile(u)`, whose law is `target`. A label has no scale.

    An angle is given in the turn that starts at `turn`. No draw of the law comes near `wild`.
    """

    name: str
    quantile: Callable
    target: object
    dtype: np.dtype
    offset: float = 0
    scale: float = 1
    is_continuous: bool = False
    decimals: int | None = None
    turn: float | None = None
    wild: float | None = None

    def values(self, u, change=None):
        z, levels = self.quantile(u), self.quantile(LEVELS)
        if change == "stuck":
            z = np.full_like(z, levels[499])
        elif change and self.dtype.kind == "U":
            z = self.quantile(u**3)
        elif change == "shifted":
            z = z + (int(np.ceil(levels.std())) if z.dtype.kind == "i" else levels.std())
        elif change == "doubled":
            z = 2 * z - levels[0 if z.dtype.kind == "i" else 499]
        return self.held(z)

    def held(self, z):
        if self.dtype.kind == "U":
            return z
        if self.dtype.kind in "iu":
            return z.astype(self.dtype) + self.dtype.type(self.offset)
        x = self.offset + self.scale * z
        x = x if self.turn is None else (x - self.turn) % (2 * np.pi) + self.turn
        return (x if self.decimals is None else x.round(self.decimals)).astype(self.dtype)

    def exact(self):
        """The part as a reference would hold it."""
        is_float = self.dtype.kind not in "iuU"
        return replace(self, dtype=np.dtype(float), decimals=None) if is_float else self

    def looks_whole(self):
        """Whether its values would pass for whole numbers, without their type."""
        if self.dtype.kind in "iuU" or self.dtype.itemsize > 4:
            return False
        x = self.values(LEVELS).astype(float)
        return bool((x == x.round()).all() and (x % 2 == 1).any())


def _table(r, values):
    weights = r.dirichlet(np.full(len(values), 8))
    return weights, lambda u: values[np.cumsum(weights)[:-1].searchsorted(u)]


def _real(r, dtype, is_stored):
    eps = max(float(ml_dtypes.finfo(dtype).eps), 2.0**-52)
    scale = 10 ** r.uniform(*((-2, 1) if dtype == "float16" else (-20, 20)))
    offset, decimals = scale * r.choice([0, 0, 3, -10, eps ** -r.random()]), None
    if r.random() < (0.8 if is_stored else 0.3):  # as people measure things
        offset = 10 ** r.uniform(0, 3 if dtype == "float16" else 4)
        scale = offset * 10 ** r.uniform(-1.5, -0.5)
        if is_stored:
            decimals = int(max(r.integers(3), np.ceil(-np.log10(scale / 3))))
            # Rounding twice, to grids that are about as coarse, makes another law.
            decimals = decimals if 10.0**-decimals > 4 * eps * (offset + 30 * scale) else None
    kind = r.choice(
        ["continuous"] * 5 + ["atoms", "lattice", "inflated", "mixed", "angle", "large"]
    )
    part = partial(Part, dtype=dtype, offset=offset, scale=scale, decimals=decimals)
    if kind == "continuous":
        family = CONTINUOUS[r.integers(len(CONTINUOUS))]
        name, law = family().dist.name, family(loc=offset, scale=scale)
        quantile = stats.norm.ppf if name == "truncnorm" else _interpolated(family())
        wild = 1.0 if name == "gamma" else -100.0
        return part(name, quantile, law, is_continuous=True, wild=wild)
    if kind == "angle":
        return _angle(r, dtype, decimals and 2)
    if kind == "inflated":
        target = Mixture([{0: 1}, stats.expon(0, scale)])
        return part(kind, lambda u: -np.log((2 - 2 * u).clip(max=1)), target, offset=0, wild=100.0)
    if kind == "mixed":
        target = Mixture([stats.uniform(offset + k * scale, scale) for k in (0, 2)])
        return part(kind, lambda u: 2 * u + (u > 0.5), target, is_continuous=True, wild=-100.0)
    size = r.integers(500, 5000) if kind == "large" else r.integers(2, 9)
    values = np.arange(size) - 1.0 if kind == "lattice" else np.cumsum(r.uniform(0.5, 2, size))
    values /= size / 8 if kind == "large" else 1
    weights, quantile = _table(r, values)
    target = {}
    for value, weight in zip((offset + scale * values).tolist(), weights.tolist(), strict=True):
        target[value] = target.get(value, 0) + weight
    return part(kind, quantile, target, wild=-100.0)


def _interpolated(law):
    """The gamma law's own quantile function is slow. This one is within 1e-8."""
    if law.dist.name != "gamma":
        return law.ppf
    z = np.linspace(-7, 7, 2**13)
    x = law.ppf(stats.norm.cdf(z))
    return lambda u: np.interp(stats.norm.ppf(u), z, x)


def _angle(r, dtype, decimals):
    """A von Mises law, or a mixture of two, in either of the usual turns."""
    kappas, centres = r.uniform(0.5, 5, 2), r.uniform(-3, 3, 2)[: r.integers(1, 3)]
    laws = [stats.vonmises(kappa, loc=loc) for kappa, loc in zip(kappas, centres, strict=False)]
    x = np.linspace(-np.pi, np.pi, 2**13 + 1)
    masses = np.cumsum(sum(law.pdf((x[1:] + x[:-1]) / 2 + centres[0]) for law in laws))
    quantile = partial(np.interp, xp=np.append(0, masses / masses[-1]), fp=x)
    target, turn = Mixture(laws) if laws[1:] else laws[0], r.choice([-np.pi, 0])
    return Part("angle", quantile, target, dtype, centres[0], decimals=decimals or None, turn=turn)


def _whole(r, dtype):
    limits = np.iinfo(dtype)
    offset = [0, 0, limits.min // 2, min(limits.max, 2**63) // 2][r.integers(4)]
    if r.random() < 0.5 or dtype.itemsize == 1:
        weights, quantile = _table(r, np.arange(r.integers(2, 12)))
        target = {offset + k: weight for k, weight in enumerate(weights.tolist())}
        return Part("counts", quantile, target, dtype, offset, wild=40)
    size = int(min(limits.max // 8, 2**40) ** r.uniform(0.3, 1))
    target = stats.randint(offset, offset + size)
    return Part("range", lambda u: (u * size).astype(np.int64), target, dtype, offset)


def _labels(r):
    labels = np.array(["red", "green", "blue", "grey"])[: r.integers(2, 5)]
    weights, quantile = _table(r, labels)
    return Part("labels", quantile, dict(zip(labels, weights, strict=True)), labels.dtype)


def _part(r, is_stored, dtype=None):
    dtype = dtype or _dtype(r)
    return _whole(r, dtype) if dtype.kind in "iu" else _real(r, dtype, is_stored)


def _dtype(r):
    kinds = FLOATS if r.random() < 0.75 else INTEGERS
    return np.dtype(kinds[r.integers(len(kinds))])


def _plain(x):
    return x.tolist() if x.dtype.kind in "iuU" else x.astype(float).tolist()


def _fields(columns):
    return dict(zip("abcd", columns, strict=False))


def _each(make):
    def hold(columns):
        record = make("Draw", list(_fields(columns)))
        return [record(*row) for row in zip(*map(_plain, columns), strict=True)]

    return hold


def _dicts(columns):
    return [_fields(row) for row in zip(*map(_plain, columns), strict=True)]


CONTAINERS = {
    "scalar": {
        "array": lambda columns: columns[0],
        "list": lambda columns: _plain(columns[0]),
        "column": lambda columns: columns[0][:, None],
        "list of numpy scalars": lambda columns: list(columns[0]),
    },
    "vector": {
        "array": lambda columns: np.stack(columns, axis=1),
        "transposed array": lambda columns: np.array(columns).T,
        "lists": lambda columns: _plain(np.stack(columns, axis=1)),
        "list of arrays": lambda columns: list(np.stack(columns, axis=1)),
    },
    "record": {
        "dict of arrays": _fields,
        "data frame": lambda columns: pd.DataFrame(_fields(columns)),
        "dicts": _dicts,
        "named tuples": _each(namedtuple),
        "dataclasses": _each(make_dataclass),
    },
}


KEEP_TYPES = {"array", "column", "transposed array", "dict of arrays"}


class Case:
    """One subject, which `judge` runs as it is or with its `change`."""

    def __init__(self, seed):
        self.seed, r = seed, np.random.default_rng([2027, seed])
        self.shape = str(r.choice(list(CONTAINERS)))
        self.form = str(r.choice(["sampler", "array", "kernel"], p=[0.5, 0.3, 0.2]))
        size, dtype = 1 if self.shape == "scalar" else r.integers(2, 5), _dtype(r)
        part = partial(_part, r, self.form == "array")
        if self.shape == "record":
            self.parts = [_labels(r) if r.random() < 0.2 else part() for _ in range(size)]
        else:
            self.parts = [part(dtype) for _ in range(size)]
            if r.random() < 0.25:  # of one family, where the first has one
                others = (part(dtype) for _ in range(64))
                alike = (other for other in others if other.name == self.parts[0].name)
                self.parts[1:] = [next(alike, self.parts[0]) for _ in range(size - 1)]
        self.container = str(r.choice(list(CONTAINERS[self.shape])))
        if self.container not in KEEP_TYPES and any(part.looks_whole() for part in self.parts):
            self.container = next(iter(CONTAINERS[self.shape]))  # or it would count as rounding
        self.by_law = self.shape != "record" and r.random() < 0.6
        self.changed = int(r.integers(size))
        changes = ["shifted", "doubled", "stuck", *["copied"] * bool(size > 1)]
        # A reference cannot show that a few draws are impossible.
        if self.by_law and self.parts[self.changed].wild is not None:
            changes += ["wild early", "wild late"]
        self.change = str(r.choice(changes))

    def __repr__(self):
        parts = [
            f"{p.name} {p.dtype} at {p.offset:.3g} by {p.scale:.3g}"
            + f" to {p.decimals} decimals" * (p.decimals is not None)
            for p in self.parts
        ]
        target = "law" if self.by_law else "reference"
        change = f"part {self.changed} {self.change}"
        return (
            f"{self.seed}: {self.form}, {self.container} of {parts}, against a {target}; {change}"
        )

    def judge(self, change=None, gap=0.0):
        """With a `gap`, the changed part's distribution function is that far from the target's."""
        given = 0

        def draw(rng, n):
            nonlocal given
            columns, given = self._columns(rng.random((len(self.parts), n)), change, gap), given + n
            is_late = given > DRAWS // 2 or self.form == "kernel"
            if change == "wild early" and (given - n < DRAWS // 2 or self.form == "kernel"):
                columns[self.changed][:WILD_DRAWS] = self._wild()
            if change == "wild late" and is_late:
                columns[self.changed][-WILD_DRAWS:] = self._wild()
            return CONTAINERS[self.shape][self.container](columns)

        def step(rng, x):
            return draw(rng, len(x["a"]) if isinstance(x, dict) else len(x))

        settings = {"seed": self.seed, "level": "quick", "draws": DRAWS}
        if self.form == "kernel":
            return sc.validate(sc.Kernel(step, self._target()), **settings).subjects[0]
        subject = draw if self.form == "sampler" else draw(np.random.default_rng(self.seed), DRAWS)
        return sc.validate(subject, self._target(), **settings).subjects[0]

    def is_gross(self):
        """Whether the change must fail: a draw is impossible, or the rounded laws differ enough."""
        if self.change.startswith("wild"):
            usual = self.parts[self.changed].values(LEVELS).astype(float)
            return bool(usual.min() - float(self._wild()[0]) > np.ptp(usual) / 3) or (
                float(self._wild()[0]) > usual.max()
            )
        u = np.random.default_rng(0).random((len(self.parts), DRAWS))
        k, (right, wrong) = self.changed, (self._columns(u, c) for c in (None, self.change))
        codes = [
            np.unique(_sortable(x), return_inverse=True)[1] for x in zip(right, wrong, strict=True)
        ]
        own, other = (codes[j].reshape(2, -1) for j in (k, k - 1))
        # Only a copied part changes the joint distribution function more than its own.
        within = other <= np.median(other) if self.change == "copied" else np.ones(own.shape, bool)
        below = [np.bincount(own[j][within[j]], minlength=own.max() + 1).cumsum() for j in (0, 1)]
        return bool(abs(below[0] - below[1]).max() >= GROSS * DRAWS)

    def _columns(self, u, change, gap=0.0):
        k, u = self.changed, u.copy()
        u[k] = u[k - 1] if change == "copied" else u[k] + gap * (1 - abs(2 * u[k] - 1))
        own = change if change in ("shifted", "doubled", "stuck") else None
        return [part.values(u[j], own if j == k else None) for j, part in enumerate(self.parts)]

    def _wild(self):
        part = self.parts[self.changed]
        return part.held(np.array([part.wild]))

    def _target(self):
        if not self.by_law:
            return self._reference
        laws = [part.target for part in self.parts]
        if self.shape == "scalar":
            return laws[0]
        families = {law.dist.name if getattr(law, "kwds", None) else None for law in laws}
        if len(families) == 1 and None not in families:  # arrays as parameters
            arguments = map(np.array, zip(*(law.args for law in laws), strict=True))
            named = {key: np.array([law.kwds[key] for law in laws]) for key in laws[0].kwds}
            return laws[0].dist(*arguments, **named)
        return Joint(marginals=laws, independent=True)

    def _reference(self, rng, n):
        hold = next(iter(CONTAINERS[self.shape].values()))
        return hold([part.exact().values(rng.random(n)) for part in self.parts])


def _sortable(pair):
    x = np.concatenate(pair)
    return x if x.dtype.kind in "iuU" else x.astype(float)


class Outcomes(NamedTuple):
    """The verdicts of the twin, of the change if it is gross, and of the gap that is excluded."""

    twin: str
    changed: str | None
    gapped: str | None


def outcomes(seed):
    case = Case(seed)
    twin = case.judge()
    has_gap = twin.verdict == "pass" and twin.excludes and case.parts[case.changed].is_continuous
    return Outcomes(
        twin.verdict,
        case.judge(case.change).verdict if case.is_gross() else None,
        case.judge(gap=twin.excludes).verdict if has_gap else None,
    )
