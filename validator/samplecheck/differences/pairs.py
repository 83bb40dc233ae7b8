"""Differences in how two variables depend on each other.

Each sample is standardised on its own, so that a wrong mean or scale does not show here. Three
kinds of correlation are screened for all pairs, and the few that differ most are tested.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from samplecheck.arrays import Bools, Floats
from samplecheck.differences.difference import Difference, Evidence, of_terms
from samplecheck.differences.numbers import round_cut
from samplecheck.differences.phrases import Voice, beside, number
from samplecheck.differences.variable import MIN_ROWS, Variable

MAX_COLUMNS, MAX_LABELS, TESTED = 128, 8, 3
CLIPPED = 0.005
# Beside a mean: a correlation, a bend, and a spread that varies. A reversal counts for more.
LINE, BEND, FAN, REVERSED = 0.9, 0.8, 0.6, 2.0

Both: TypeAlias = tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class Column:
    """A number in both samples; or, with a `label`, whether a variable has that label."""

    name: str
    sides: Both
    label: str = ""


def of_pairs(variables: Sequence[Variable], voice: Voice) -> Iterator[Difference]:
    """The variables have a value in every row."""
    columns = [column for variable in variables for column in _columns(variable)][:MAX_COLUMNS]
    names = np.array([column.name for column in columns])
    if len(set(names)) < 2:
        return
    lines = [_standard(np.array([column.sides[k] for column in columns])) for k in (0, 1)]
    sizes = [_standard(abs(side)) for side in lines]
    apart = names[:, None] != names
    varied = np.array([len(np.unique(column.sides[1][:256])) > 3 for column in columns])
    kinds = [
        (_line, lines, lines, np.triu(apart)),
        (_bend, sizes, lines, apart & varied[:, None]),
        (_fan, lines, sizes, apart & varied),
        (_fan_outwards, sizes, sizes, np.triu(apart) & varied & varied[:, None]),
    ]
    for words, first, second, allowed in kinds:
        ours, theirs = (a @ b.T / a.shape[1] for a, b in zip(first, second, strict=True))
        gaps = abs(np.arctanh(0.999 * ours) - np.arctanh(0.999 * theirs)) * allowed
        for at in np.argsort(-gaps, axis=None, kind="stable")[:TESTED]:
            i, j = np.unravel_index(at, gaps.shape)
            if not gaps[i, j] > 0:
                break
            seen, due = float(ours[i, j]), float(theirs[i, j])
            terms = _influence(first[0][i], second[0][j]), _influence(first[1][i], second[1][j])
            evidence = of_terms(seen - due, *terms).best_of(int(allowed.sum()))
            pair = Pair(columns[i], columns[j], seen, due, evidence, voice)
            if evidence.surprise > 0 and (difference := words(pair)):
                # Later variables are mostly drawn given the earlier ones.
                yield replace(difference, plainness=difference.plainness * (0.4 if i > j else 1))


def _columns(variable: Variable) -> Iterator[Column]:
    sides = variable.ours, variable.theirs
    if not all(np.isfinite(side).all() and np.ptp(side) > 0 for side in sides):
        return
    if variable.labels is None:
        yield Column(variable.name, sides)
        return
    counts = np.bincount(variable.theirs.astype(int))
    for code in [1] if len(counts) == 2 else np.argsort(-counts, kind="stable")[:MAX_LABELS]:
        ours, theirs = ((side == code) * 1.0 for side in sides)
        if 0 < ours.mean() < 1 and 0 < theirs.mean() < 1:
            yield Column(variable.name, (ours, theirs), variable.spelt(code))


def _standard(x: Floats) -> Floats:
    """Each row with its outliers clipped, and then with mean 0 and sd 1."""
    low, high = np.quantile(x[:, :8192], [CLIPPED, 1 - CLIPPED], axis=1, keepdims=True)
    x = np.where(low < high, x.clip(low, high), x)
    x = x / abs(x).max(axis=1, keepdims=True).clip(1e-300)
    x = x - x.mean(axis=1, keepdims=True)
    return x / x.std(axis=1, keepdims=True).clip(1e-12)


def _influence(x: Floats, y: Floats) -> Floats:
    """Each row's part in the error of a correlation (Devlin, Gnanadesikan and Kettenring, 1975)."""
    return x * y - np.mean(x * y) * (x * x + y * y) / 2


@dataclass(frozen=True)
class Pair:
    """Two columns, with the correlation of some kind that is `seen` and that is `due`."""

    x: Column
    y: Column
    seen: float
    due: float
    evidence: Evidence
    voice: Voice

    @property
    def is_reversed(self) -> bool:
        return abs(self.seen + self.due) < 0.3 * abs(self.seen - self.due)

    def difference(self, text: str, plainness: float, remark: str = "") -> Difference:
        plainness *= REVERSED if self.is_reversed else 1
        return Difference(text, (self.x.name, self.y.name), self.evidence, plainness, remark=remark)


def _line(pair: Pair) -> Difference | None:
    x, y = pair.x, pair.y
    if x.label or y.label:
        x, y = (x, y) if x.label else (y, x)
        said = _within(x, y, _halves(x), pair.voice, "mean")
        return pair.difference(said, LINE) if said else None
    seen, due = (float(np.corrcoef(a, b)[0, 1]) for a, b in zip(x.sides, y.sides, strict=True))
    aside = ""
    if not abs(seen - pair.seen) + abs(due - pair.due) < abs(pair.seen - pair.due) / 2:
        seen, due, aside = pair.seen, pair.due, ", outliers aside,"
    error = max((1 - due**2) / math.sqrt(len(x.sides[1])), 0.002)
    values = pair.voice.values(seen, due, error)
    remark = "Its sign is reversed." if pair.is_reversed else ""
    return pair.difference(
        f"the correlation of {x.name} and {y.name}{aside} is {values}", LINE, remark
    )


def _bend(pair: Pair) -> Difference | None:
    if not (said := _within(pair.x, pair.y, _ends_and_middle(pair.x), pair.voice, "mean")):
        return None
    if pair.is_reversed and not pair.y.label:
        said = f"{pair.y.name} bends the wrong way with {pair.x.name}: {said}"
    return pair.difference(said, BEND)


def _fan(pair: Pair) -> Difference | None:
    said = _within(pair.x, pair.y, _halves(pair.x), pair.voice, "sd")
    return pair.difference(said, FAN) if said else None


def _fan_outwards(pair: Pair) -> Difference | None:
    said = _within(pair.x, pair.y, _ends_and_middle(pair.x), pair.voice, "sd")
    return pair.difference(said, FAN) if said else None


Groups: TypeAlias = dict[str, list[Bools]]


def _halves(x: Column) -> Groups:
    if x.label:
        return {
            x.label: [side == 1 for side in x.sides],
            f"not {x.label}": [side == 0 for side in x.sides],
        }
    low, high = _cuts(x, 0.25)
    return {
        f"at most {number(low)}": [side <= low for side in x.sides],
        f"at least {number(high)}": [side >= high for side in x.sides],
    }


def _ends_and_middle(x: Column) -> Groups:
    (low, high), (lower, upper) = _cuts(x, 0.1), _cuts(x, 0.3)
    return {
        f"below {number(low)} or above {number(high)}": [(s < low) | (s > high) for s in x.sides],
        f"from {number(lower)} to {number(upper)}": [(lower <= s) & (s <= upper) for s in x.sides],
    }


def _cuts(x: Column, tail: float) -> list[float]:
    ordered = np.sort(x.sides[1])
    return [round_cut(ordered[int(level * len(ordered))], ordered) for level in (tail, 1 - tail)]


def _within(x: Column, y: Column, groups: Groups, voice: Voice, what: str) -> str:
    """The mean or sd of y in that group of rows where it is clearest, if it is clear in one."""
    best, said = 4.0, ""
    for where, chosen in groups.items():
        a, b = (side[rows] for side, rows in zip(y.sides, chosen, strict=True))
        if min(len(a), len(b)) < MIN_ROWS:
            continue
        u, v = (a, b) if what == "mean" else ((a - a.mean()) ** 2, (b - b.mean()) ** 2)
        z = abs(of_terms(u.mean() - v.mean(), u, v).z) * (0.8 if where.startswith("not ") else 1)
        if z <= best:
            continue
        seen, due = (a.mean(), b.mean()) if what == "mean" else (a.std(), b.std())
        error = b.std() / math.sqrt(len(b))
        if y.label:
            shares = beside(100 * seen, 100 * due, 100 * error, digits=2)
            told = f"{y.name} is {y.label} in {shares[0]}% of the draws, and {voice.should} in "
            told += f"{voice.hedge}{shares[1]}%"
        else:
            told = f"the {what} of {y.name} is {voice.values(seen, due, error)}"
        best, said = z, f"where {x.name} is {where}, {told}"
    return said
