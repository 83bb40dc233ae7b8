"""Differences in one number: its centre, its spread, and the share of a range or a tail."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.differences.difference import (
    Difference,
    Evidence,
    count_scores,
    of_score,
    of_terms,
)
from samplecheck.differences.phrases import Voice, beside, number
from samplecheck.differences.values import MISSING, STRAY
from samplecheck.differences.variable import Variable

# Beside a mean: an sd, the median and the quartiles that stand in for them, and a range's share.
SD, ROBUST, RANGE = 1.0, 0.7, 0.55
# A shift or a factor explains a variable if it leaves this part of the gaps between quantiles.
LEFT_OVER, EXPLAINS = 0.25, 2.5
MAX_SIZE = 1e300  # the sums of larger numbers overflow
LEVELS = np.linspace(0.02, 0.98, 49)
TAILS = 0.02 / 2.0 ** np.arange(1, 12)


def prepared(variable: Variable) -> Variable:
    """The finite values, sorted, with theirs rounded as ours were."""
    x, y = (_blunted(np.sort(side[np.isfinite(side)])) for side in (variable.ours, variable.theirs))
    values, counts = np.unique(x, return_counts=True)
    if not len(y) or counts.max(initial=0) < 2:
        return replace(variable, ours=x, theirs=y)
    above = values.searchsorted(y).clip(max=len(values) - 1)
    below = (above - 1).clip(0)
    nearest = np.where(y - values[below] < values[above] - y, below, above)
    reach = variable.rounding * abs(values)
    # On a grid, most draws are tied, and no value stands out as a pile.
    if np.count_nonzero(counts > 1) >= 5 and np.mean(np.isin(y[:: len(y) // 256 + 1], x)) < 0.25:
        gaps = np.diff(values)
        before, after = np.append(gaps[0], gaps), np.append(gaps, gaps[-1])
        step = np.minimum(np.maximum(before, after), 2 * np.minimum(before, after))
        reach = np.maximum(reach, step / 2)
    y = np.where(abs(y - values[nearest]) <= reach[nearest], values[nearest], y)
    return replace(variable, ours=x, theirs=y)


def _blunted(x: Floats) -> Floats:
    """Without the last bits of fractions, which beside a pole hold lumps of mass by accident."""
    fractions, exponents = np.frexp(x)
    return np.where(x == x.round(), x, np.ldexp(np.rint(fractions * 2**46), exponents - 46))


def of_numbers(variable: Variable, voice: Voice) -> Iterator[Difference]:
    """The variable is `prepared`."""
    x, y, name = variable.ours, variable.theirs, variable.name
    if max(-x[0], -y[0], x[-1], y[-1]) > MAX_SIZE:
        return
    x, y = _levelled(x, y), _levelled(y, x)
    if min(x[0], y[0]) == max(x[-1], y[-1]):
        return
    if y[0] == y[-1] or x[0] == x[-1]:
        found = [_constant(name, x, y, voice)]
    else:
        found = list(_centre_and_spread(name, x, y, voice))
        remark = "Its mean and sd agree." * all(abs(one.evidence.z) < 2.5 for one in found)
        # If a shift or a factor explains the variable, its ranges only follow from that.
        weight = 0.25 if any(one.remark for one in found) else 1.0
        for one in _ranges(name, x, y, voice):
            found.append(replace(one, remark=remark, plainness=weight * one.plainness))
    yield from (replace(difference, tier=variable.tier) for difference in found)


def _levelled(x: Floats, other: Floats) -> Floats:
    """A constant, if x is one but for rounding errors, as the other sample shows."""
    spread = other[-1 - len(other) // 4] - other[len(other) // 4]
    if not 0 < x[-1] - x[0] < 1e-6 * spread:
        return x
    return np.full(len(x), round(float(x[0]), 4 - math.floor(math.log10(spread))) + 0.0)


def _constant(name: str, x: Floats, y: Floats, voice: Voice) -> Difference:
    """One of the samples has a single value."""
    value = y[0] if y[0] == y[-1] else x[0]
    k, j = np.count_nonzero(x != value), np.count_nonzero(y != value)
    if j:
        due = beside(value, y.mean(), y.std() / math.sqrt(len(y)))[1]
        text = f"{name} is always {number(value)}, and {voice.should} varied, with a mean of {due}"
    else:
        low, high = (beside(end, value, 0.0)[0] if end % 1 else number(end) for end in x[[0, -1]])
        seen = f"is always {low}" if low == high else f"ranges from {low} to {high}"
        text = f"{name} {seen}, and {voice.should} {number(value)} in every draw"
    return Difference(text, (name,), of_score(float(count_scores(k, len(x), j, len(y)))), 4.0)


def _centre_and_spread(name: str, x: Floats, y: Floats, voice: Voice) -> Iterator[Difference]:
    n, m = len(x), len(y)
    unit = float(max(abs(x).max(), abs(y).max()))  # so that no power overflows
    u, v = x / unit, y / unit
    squares = [(side - side.mean()) ** 2 for side in (u, v)]
    mapping = _mapping(x, y)

    def moved(what: str, seen: float, due: float, error: float, evidence: Evidence) -> Difference:
        is_centre = what in ("mean", "median")
        words = ("small", "large") if is_centre else ("narrow", "wide")
        trait = f"too {words[bool(seen > due)]}"
        text = f"{name} is {trait}: its {what} is {voice.values(seen, due, error)}"
        plainness = {"mean": 1.0, "sd": SD}.get(what, ROBUST) * (evidence.z * (seen - due) > 0)
        shows = ["shift", "sign"] if is_centre else ["spread"]
        # A centre near 0 does not show a factor.
        if mapping not in shows + ["factor"] * bool(abs(due) > 0.3 * error * math.sqrt(m)):
            return Difference(text, (name,), evidence, plainness, trait=trait)
        shown = (float(text.replace(",", "")) for text in voice.beside(seen, due, error))
        remark = _remark(mapping, *shown)
        return Difference(text, (name,), evidence, plainness * EXPLAINS, trait=trait, remark=remark)

    sd = float(v.std()) * unit
    mean = of_terms(u.mean() - v.mean(), u, v)
    yield moved("mean", u.mean() * unit, v.mean() * unit, sd / math.sqrt(m), mean)
    spread = of_terms(squares[0].mean() - squares[1].mean(), *squares)
    error = float(squares[1].std() / (2 * v.std())) * unit / math.sqrt(m)
    yield moved("sd", u.std() * unit, sd, error, spread)
    ours, theirs = (side[(np.array([1, 2, 3]) * len(side)) // 4] for side in (x, y))
    # Where a few draws decide the moments, the quartiles stand in for them.
    if max(side.max() / side.sum() * len(side) for side in squares) < 200 or theirs[0] == theirs[2]:
        return
    k, j = (side.searchsorted(theirs, side="right") for side in (x, y))
    error = 1.5 * (theirs[2] - theirs[0]) / math.sqrt(m)
    median = of_score(-float(count_scores(k[1], n, j[1], m)))
    yield moved("median", ours[1], theirs[1], error, median)
    middle = of_score(-float(count_scores(k[2] - k[0], n, j[2] - j[0], m)))
    if abs(middle.z) > abs(median.z):
        yield moved("interquartile range", np.ptp(ours), np.ptp(theirs), error, middle)


def _mapping(x: Floats, y: Floats) -> str:
    """The shift, factor or change of spread that takes their quantiles to ours, if one does."""
    ours, theirs = (_smoothed_quantiles(side) for side in (x, y))
    unit = max(abs(ours).max(), abs(theirs).max())
    a, b = ours / unit, theirs / unit
    if not (b.std() > 0 and a.std() > 0):
        return ""
    maps = {
        "shift": b + a.mean() - b.mean(),
        "factor": b * abs(a @ b) / (b @ b),
        "spread": b.mean() + (b - b.mean()) * a.std() / b.std(),
        "sign": -b[::-1],
    }
    left = {kind: float(np.linalg.norm(a - mapped)) for kind, mapped in maps.items()}
    noise = 2 * b.std() * math.sqrt(len(b) * (1 / len(x) + 1 / len(y)))
    # It must also fit beside the variable's own spread, however large the gap was.
    room = min(LEFT_OVER * np.linalg.norm(a - b), noise + 0.1 * a.std() * math.sqrt(len(a)))
    kind = min(left, key=lambda kind: left[kind] - (kind == "sign") * noise / 2)
    return kind if left[kind] < room else ""


def _smoothed_quantiles(ordered: Floats) -> Floats:
    """The mean between each two levels, which unlike a quantile does not jump between atoms."""
    places = (LEVELS * len(ordered)).astype(int)
    sums = np.add.reduceat(ordered, places)[:-1]
    return sums / np.diff(places).clip(1)


def _remark(mapping: str, seen: float, due: float) -> str:
    if mapping == "sign":
        return "Its sign looks reversed."
    if mapping == "shift":
        return f"That is a shift of {float(f'{seen - due:.2g}'):+g}."
    if not (seen and due):
        return ""
    factor = seen / due
    spelt = beside(factor, 1.0, 0.0)[0] if factor > 0.5 else f"{factor:.2g}"
    return f"That is a factor of {spelt}."


def _ranges(name: str, x: Floats, y: Floats, voice: Voice) -> Iterator[Difference]:
    """The range whose share differs most, the widest that is missing, and what lies too far out."""
    n, m = len(x), len(y)
    is_whole = bool((y == y.round()).all() and (x == x.round()).all())
    levels = np.concatenate([TAILS, LEVELS[::2], 1 - TAILS])
    cuts = np.unique([round_cut(cut, y) for cut in y[(levels * m).astype(int)]])
    cuts = np.concatenate([[-np.inf], np.unique(np.floor(cuts)) if is_whole else cuts, [np.inf]])
    k, j = (side.searchsorted(cuts, side="right") for side in (x, y))
    scores = np.triu(count_scores(abs(k - k[:, None]), n, abs(j - j[:, None]), m))
    lower, upper = np.unravel_index(abs(scores).argmax(), scores.shape)
    inside, due, low, high = k[upper] - k[lower], j[upper] - j[lower], cuts[lower], cuts[upper]
    if np.isinf(low) and np.isinf(high):
        return
    where = span(low, high, is_whole)
    if due > 0.7 * m:  # the rest is the smaller part, and shows the difference better
        inside, due = n - inside, m - due
        sides = span(-np.inf, low, is_whole), span(high, np.inf, is_whole)
        where = " or ".join(
            s for s, end in zip(sides, (low, high), strict=True) if np.isfinite(end)
        )
    evidence = of_score(scores[lower, upper]).best_of(scores.size // 2)
    yield Difference(
        f"{name} is {where} in {voice.shares(inside, n, due, m)}", (name,), evidence, RANGE
    )
    yield from _missing(name, x, y, voice, is_whole)
    strays = [int(x.searchsorted(y[0])), n - int(x.searchsorted(y[-1], side="right"))]
    if any(strays):
        ends = [_outward(y[0], -1, y), _outward(y[-1], 1, y)]
        strays = [int(x.searchsorted(ends[0])), n - int(x.searchsorted(ends[1], side="right"))]
        sides = f"below {number(ends[0])}", f"above {number(ends[1])}"
        where = " or ".join(s for s, c in zip(sides, strays, strict=True) if c > max(strays) / 10)
        text = f"{name} is {where} in {voice.shares(sum(strays), n, 0, m)}"
        evidence = of_score(float(count_scores(sum(strays), n, 0, m))).best_of(4)
        yield Difference(text, (name,), evidence, STRAY)


def _missing(name: str, x: Floats, y: Floats, voice: Voice, is_whole: bool) -> Iterator[Difference]:
    n, m = len(x), len(y)
    ends = np.concatenate([[-np.inf], np.unique(x), [np.inf]])
    starts, stops = y.searchsorted(ends[:-1], side="right"), y.searchsorted(ends[1:])
    lost = stops - starts
    at = int(lost.argmax())
    if not lost[at] or y[starts[at]] == y[stops[at] - 1]:  # a single value is told as such
        return
    low, high = ends[at : at + 2]
    if not is_whole:
        low, high = _outward(low, 1, y), _outward(high, -1, y)
    where, due = f"between {number(low)} and {number(high)}", lost[at]
    if at in (0, len(lost) - 1):
        first, last = (x[0], x[-1]) if is_whole else (_outward(x[0], -1, y), _outward(x[-1], 1, y))
        sides = {f"below {number(first)}": lost[0], f"above {number(last)}": lost[-1]}
        sides = {side: count for side, count in sides.items() if count > lost[at] / 10}
        where, due = " or ".join(sides), sum(sides.values())
    evidence = of_score(float(count_scores(0, n, due, m))).best_of(len(lost))
    yield Difference(
        f"{name} was never {where} {voice.never(n, due, m)}", (name,), evidence, MISSING
    )


def span(low: float, high: float, is_whole: bool) -> str:
    """The values above `low`, up to `high`."""
    if np.isinf(low):
        return f"{'at most' if is_whole else 'below'} {number(high)}"
    if np.isinf(high):
        return f"above {number(low)}"
    if is_whole:
        return number(high) if high == low + 1 else f"from {number(low + 1)} to {number(high)}"
    return f"between {number(low)} and {number(high)}"


def round_cut(cut: float, ordered: Floats) -> float:
    """A round number near the cut, on the scale of the sorted values."""
    return round(float(cut), -_place(cut, ordered)) + 0.0


def _outward(end: float, direction: int, ordered: Floats) -> float:
    """The next round number in this direction."""
    if not math.isfinite(end):
        return end
    place = _place(end, ordered) - 1
    units = round(direction * end / 10.0**place, 6)
    return round(direction * math.ceil(units) * 10.0**place, -place) + 0.0


def _place(value: float, ordered: Floats) -> int:
    low, high = ordered[[len(ordered) // 10, -1 - len(ordered) // 10]]
    scale = max(high - low, abs(value - low) / 4) or abs(value) or 1.0
    # Near the end of a positive variable, its own size sets the scale.
    scale = min(scale, 4 * value) if ordered[0] >= 0 and value > ordered[0] else scale
    return max(-300, math.floor(math.log10(scale / 20)))
