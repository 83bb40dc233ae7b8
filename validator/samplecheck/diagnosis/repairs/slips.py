"""Common mistakes ("slips"), each with the law that it produces and a question for the user."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import stats

from samplecheck.arrays import Floats
from samplecheck.diagnosis.repairs.families import Cut, Family, Named, Placed, table_text
from samplecheck.diagnosis.spelling import number
from samplecheck.targets.table import Table

MIRRORS = {"gumbel_r": "gumbel_l", "weibull_min": "weibull_max", "levy": "levy_l"}
MIRRORS |= {right: left for left, right in MIRRORS.items()}
# The mirror image of these has the opposite shape.
SKEWED = {"skewnorm", "skewcauchy", "pearson3"}
# Laws of a normal vector's length, with its dimension. None: the shape parameter gives it.
CHI = {"chi": None, "rayleigh": 2, "maxwell": 3}
SIGN = "Is a sign reversed?"
FROM_ZERO = "Does the count start at 0, where 1 is meant?"
FROM_ONE = "Does the count start at 1, where 0 is meant?"


@dataclass(frozen=True, eq=False)
class Repair:
    """A candidate law: the member of `family` with the parameters `values`.

    `question` asks the user about the slip behind it, and is empty for a fitted law.
    """

    family: Family
    values: Floats
    question: str = ""


Slips = Iterator[tuple[dict[str, float], str]]


def slips(named: Named | None, placed: Placed) -> Iterator[Repair]:
    """Yield a repair for each common mistake. Of two with the same law, the likelier is first."""
    if named:
        for kind in (_positional, _urn, _lognormal, _ends, _counting, _scales, _shapes, _swaps):
            for changes, question in kind(named):
                yield Repair(named, named.changed(**changes), question)
        yield from _mirrors(named)
        yield from _relatives(named)
    elif isinstance(placed.target, Table):
        yield from _of_table(placed.target, placed)
    if not named and placed.target.integer:
        yield Repair(placed, placed.changed(loc=-1), FROM_ZERO)
        yield Repair(placed, placed.changed(loc=1), FROM_ONE)
    yield Repair(placed, placed.changed(scale=-1), SIGN)


def _positional(law: Named) -> Slips:
    """Arguments meant as a scale, a rate or two ends, which scipy reads as loc and scale."""
    if law.discrete:
        return
    loc, scale = law["loc"], law["scale"]
    if law.name == "uniform":
        read = f"from {number(loc)} to {number(loc + scale)}"
        upper = f"Is {number(scale)} meant as the upper end, though scipy reads it as the width"
        yield {"scale": scale - loc}, f"{upper}, {read}?"
        yield {"scale": scale + loc}, f"Is the upper end, {number(loc + scale)}, taken as a width?"
    elif law.name == "truncnorm":
        ends = {name: (law[name] - loc) / scale for name in ("a", "b")}
        yield ends, "Are a and b meant as the ends, though scipy counts them in scales from loc?"
    elif loc > 0 and "scale" not in law.stated and law.name not in ("norm", "lognorm"):
        for meaning, value in (("scale", loc), ("rate", 1 / loc)):
            question = f"Is {number(loc)} meant as the {meaning}, though scipy reads it as a shift?"
            yield {"loc": 0, "scale": value}, question


def _urn(law: Named) -> Slips:
    """Mix-ups between numpy's and scipy's arguments for the hypergeometric law."""
    if law.name == "hypergeom":
        good, bad = law["M"], law["n"]
        question = "Are the first two numbers the good and the bad items, though scipy reads"
        yield {"M": good + bad, "n": good}, f"{question} all items and the good ones?"
        yield {"M": law["M"] + law["n"]}, "Is the number of all items passed as that of the bad?"


def _lognormal(law: Named) -> Slips:
    """Mix-ups between the parameters of a lognormal and those of its logarithm."""
    if law.name != "lognorm":
        return
    s, loc, scale = law.given
    read = "Is {} meant as the mean of the logarithm, which scipy takes as scale=exp({})?"
    if loc and abs(loc) < 700 and s < 700 and "scale" not in law.stated:
        both = f"Are {number(s)} and {number(loc)} meant as the mean and sd of the logarithm"
        yield {"s": loc, "loc": 0, "scale": math.exp(s)}, f"{both}, though scipy reads s and loc?"
        yield {"loc": 0, "scale": math.exp(loc)}, read.format(*[number(loc)] * 2)
    if scale < 700:
        yield {"scale": math.exp(scale)}, read.format(*[number(scale)] * 2)
    yield {"scale": math.log(scale)}, "Is the mean of the logarithm passed as scipy's scale?"
    yield from _variance("s", s)
    own = "Are the mean and sd of the draws confused with those of their logarithm?"
    if (mean := math.log(scale)) > 0:
        spread = 1 + (s / mean) ** 2
        yield {"s": math.sqrt(math.log(spread)), "scale": mean / math.sqrt(spread)}, own


def _ends(law: Named) -> Slips:
    """Off-by-one errors in the range of `randint`."""
    if law.name == "randint":
        low, high = number(law["low"]), number(law["high"])
        yield (
            {"high": law["high"] + 1},
            f"Is {high} meant to be included, which randint leaves out?",
        )
        yield {"high": law["high"] - 1}, f"Is the upper end, {number(law['high'] - 1)}, left out?"
        yield {"low": law["low"] + 1}, f"Is the lower end, {low}, left out?"
        yield {"low": law["low"] - 1}, FROM_ZERO if low == "1" else "Is the lower end off by one?"
        for step, question in ((-1, FROM_ZERO), (1, FROM_ONE)):
            yield {"low": law["low"] + step, "high": law["high"] + step}, question


def _counting(law: Named) -> Slips:
    """Counts that start at the wrong value, or count trials in place of failures."""
    if law.name == "geom" and law["loc"] == 0:
        yield {"loc": -1}, "Do they count failures from 0, where scipy counts trials from 1?"
    if law.discrete:
        yield {"loc": law["loc"] - 1}, FROM_ZERO
        yield {"loc": law["loc"] + 1}, FROM_ONE
    if law.name == "nbinom":
        yield {"loc": law["loc"] + law["n"]}, "Do they count all trials, and not just the failures?"


def _scales(law: Named) -> Slips:
    """A scale confused with a rate, a variance or a precision, or `loc` with the wrong sign."""
    if law.discrete:
        return
    scale = law["scale"]
    rate = {"scale": 1 / scale}, f"Is {number(scale)} a rate, where a scale is meant?"
    if scale < 1:
        rate = {"scale": 1 / scale}, f"Is {number(1 / scale)} a scale, where a rate is meant?"
    yield rate
    yield from _variance("scale", scale)
    yield {"scale": scale**-0.5}, f"Is {number(scale)} a precision, where a scale is meant?"
    yield {"loc": -law["loc"]}, f"Is the sign of {number(law['loc'])} reversed?"


def _variance(name: str, value: float) -> Slips:
    question = "Is {} a {}, where a {} is meant?"
    yield {name: value**0.5}, question.format(number(value), "variance", "standard deviation")
    yield {name: value**2}, question.format(number(value**2), "standard deviation", "variance")


def _shapes(law: Named) -> Slips:
    """A shape parameter p confused with 1 − p, 1/p or −p."""
    for name in law.shapes:
        if 0 < (value := law[name]) < 1:
            yield {name: 1 - value}, f"Are {name} and 1 − {name} confused?"
        if value:
            yield {name: 1 / value}, f"Are {name} and 1/{name} confused, as a rate and a mean are?"
            yield {name: -value}, f"Is the sign of {name} reversed?"


def _swaps(law: Named) -> Slips:
    for one, other in combinations(law.stated, 2):
        yield {one: law[other], other: law[one]}, f"Are {one} and {other} swapped?"


def _mirrors(law: Named) -> Iterator[Repair]:
    """Sign errors: the law of −X, if scipy has one, and the mirror image about `loc`."""
    if law.discrete:
        return
    *shapes, loc, scale = law.given
    if law.name in MIRRORS or law.name in SKEWED:
        shapes = [-shapes[0]] if law.name in SKEWED else shapes
        other = Named(getattr(stats, MIRRORS.get(law.name, law.name))(*shapes, loc, scale))
        yield from (Repair(other, other.changed(loc=centre), SIGN) for centre in (-loc, loc))
    elif law.name == "expon":
        other = Named(stats.weibull_max(1, -loc, scale))
        yield Repair(other, other.given, SIGN)
    elif law.name in ("uniform", "beta", "triang"):
        shapes = [1 - shapes[0]] if law.name == "triang" else shapes[::-1]
        yield Repair(law, np.array([*shapes, -loc - scale, scale]), SIGN)


def _relatives(law: Named) -> Iterator[Repair]:
    """The laws that result when a last step, such as a logarithm, is left out or added."""
    if law.discrete:
        return
    *shapes, loc, scale = law.given
    others = []
    if law.name in ("norm", "truncnorm", "halfnorm"):
        whole, ends = Named(stats.norm(loc, scale)), np.array(law.scipy.support(*law.given))
        if law.name == "norm":
            others.append((stats.lognorm(scale, 0, np.exp(loc)), "Is a logarithm left out?"))
        else:
            clipped = Cut(whole.law(whole.given), True, whole.text(whole.given))
            yield Repair(clipped, ends, "Are draws beyond an end moved to it, and not drawn again?")
            yield Repair(whole, whole.given, "Are draws beyond an end kept?")
    elif loc:
        return
    elif law.name == "lognorm":
        others.append((stats.norm(np.log(scale), *shapes), "Is the exponential left out?"))
    elif law.name == "chi2":
        others.append((stats.chi(*shapes, 0, scale**0.5), "Is a square left out?"))
    elif law.name in CHI:
        df = CHI[law.name] or shapes[0]
        others.append((stats.chi2(df, 0, scale**2), "Is a square root left out?"))
    elif law.name == "invgamma":
        others.append((stats.gamma(*shapes, 0, 1 / scale), "Is the reciprocal left out?"))
    elif law.name == "loguniform":
        low, high = scale * np.array(shapes)
        others.append((stats.uniform(low, high - low), "Are they uniform, and not their logs?"))
    for frozen, question in others:
        if np.isfinite((other := Named(frozen)).given).all():
            yield Repair(other, other.given, question)


def _of_table(table: Table, placed: Placed) -> Iterator[Repair]:
    """Mistakes in a table of probabilities: reversed weights, or an end that is off by one."""
    values, masses = table.values, table.masses
    swapped = "Are p and 1 − p confused?" if len(values) == 2 else "Are the weights reversed?"
    others = [(values, masses[::-1], swapped)]
    if table.integer and len(values) > 1 and np.ptp(masses) == 0:
        others += [
            (values[:-1], masses[1:], f"Is the upper end, {values[-1]}, left out?"),
            (values[1:], masses[1:], f"Is the lower end, {values[0]}, left out?"),
            (np.append(values, values[-1] + 1), np.ones(len(values) + 1), "Is an end included?"),
            (np.append(values[0] - 1, values), np.ones(len(values) + 1), "Is an end included?"),
        ]
    for atoms, weights, question in others:
        if table_text(atoms, weights):
            law = Table(dict(zip(atoms.tolist(), weights.tolist(), strict=True)))
            yield Repair(Placed(law, placed.landmarks), placed.given, question)
