"""The common laws under their names in textbooks, R, C++ and Stan, and scipy's law for each."""

import inspect
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from scipy import special, stats

from samplecheck.errors import UsageError
from samplecheck.quiet import quietly
from samplecheck.targets.families import parameters

Form = Callable[..., Any]
Values = dict[str, float]
AFFIXES = re.compile(r"[_.]|distribution$|rng$")
EVERYWHERE = {
    "location": "loc",
    "lam": "lambda",
    "λ": "lambda",
    "μ": "mu",
    "σ": "sigma",
    "α": "alpha",
    "β": "beta",
    "θ": "theta",
    "κ": "kappa",
    "ν": "df",
    "prob": "p",
    "probs": "p",
    "total_count": "n",
    "concentration": "shape",
    "concentration1": "a",
    "concentration0": "b",
    "dof": "df",
    "nu": "df",
    "std": "sd",
    "stddev": "sd",
    "stdev": "sd",
    "variance": "var",
    "low": "min",
    "lower": "min",
    "upper": "max",
}


@dataclass(frozen=True)
class Entry:
    """One law, as `frozen` reads it. Each of its `forms` takes one set of keywords.

    `orders` are the meanings that positional arguments have somewhere, and `synonyms` are further
    keywords. Where the orders give different laws, the text is refused. A waiting time has
    `successes`: the keyword for the number that it waits for, or "" if that is one.
    """

    names: str
    orders: Sequence[str]
    forms: Sequence[Any]  # of `Form`, which mypy cannot infer for a lambda with defaults
    synonyms: Mapping[str, str] = field(default_factory=dict)
    successes: str | None = None


def _root(variance: float) -> float:
    return math.sqrt(variance) if variance > 0 else math.nan


def _truncated_normal(
    mean: float = 0, sd: float = 1, min: float = -math.inf, max: float = math.inf
) -> Any:
    return stats.truncnorm((min - mean) / sd, (max - mean) / sd, mean, sd)


def _torch_lognormal(loc: float, scale: float) -> Any:
    return stats.lognorm(scale, scale=math.exp(loc))


def _located(family: Any, names: str, **synonyms: str) -> Entry:
    """A law with only a location and a scale."""
    forms = [lambda loc=0, scale=1: family(loc, scale)]
    return Entry(names, ["loc scale"], forms, {"mu": "loc", **synonyms})


NORMAL: list[Any] = [
    lambda mean=0, sd=1: stats.norm(mean, sd),
    lambda var, mean=0: stats.norm(mean, _root(var)),
    lambda precision, mean=0: stats.norm(mean, 1 / _root(precision)),
]
OF_NORMAL = {"mu": "mean", "loc": "mean", "sigma": "sd", "scale": "sd", "sigma2": "var"}
UNIFORM = [
    lambda min=0, max=1: stats.uniform(min, max - min),
    lambda loc=0, scale=1: stats.uniform(loc, scale),
]
OF_UNIFORM = {"a": "min", "b": "max", "high": "max"}
LOGNORMAL = [lambda meanlog=0, sdlog=1: stats.lognorm(sdlog, scale=math.exp(meanlog))]
OF_LOGNORMAL = {"mu": "meanlog", "m": "meanlog", "sigma": "sdlog", "s": "sdlog"}
NEGATIVE_BINOMIAL: list[Any] = [
    lambda size, p, min=0: stats.nbinom(size, p, loc=min),
    lambda size, mean: stats.nbinom(size, size / (size + mean)),
    lambda alpha, beta: stats.nbinom(alpha, beta / (1 + beta)),
]
OF_WAITING = {"n": "size", "k": "size", "r": "size", "phi": "size", "mu": "mean"}

ENTRIES = [
    Entry("normal norm gauss gaussian", ["mean sd"], NORMAL, OF_NORMAL),
    Entry("n", ["mean sd", "mean var"], NORMAL, OF_NORMAL),
    Entry("uniform", ["min max", "loc scale"], UNIFORM, OF_UNIFORM),
    Entry("unif u uniformreal continuousuniform", ["min max"], UNIFORM, OF_UNIFORM),
    Entry(
        "exponential exp expon",
        ["rate", "scale"],
        [lambda rate=1: stats.expon(scale=1 / rate), lambda scale: stats.expon(scale=scale)],
        {"lambda": "rate", "mean": "scale"},
    ),
    Entry(
        "gamma erlang",
        ["shape rate", "shape scale"],
        [
            lambda shape, rate=1: stats.gamma(shape, scale=1 / rate),
            lambda shape, scale: stats.gamma(shape, scale=scale),
            lambda mean, sd: stats.gamma((mean / sd) ** 2, scale=sd**2 / mean),
        ],
        {"a": "shape", "k": "shape", "alpha": "shape", "lambda": "rate", "theta": "scale"},
    ),
    Entry(
        "inversegamma invgamma",
        ["shape scale"],
        [lambda shape, scale=1: stats.invgamma(shape, scale=scale)],
        {"a": "shape", "alpha": "shape", "beta": "scale", "rate": "scale"},
    ),
    Entry(
        "beta",
        ["a b"],
        [lambda a, b: stats.beta(a, b)],
        {"alpha": "a", "beta": "b", "shape1": "a", "shape2": "b"},
    ),
    Entry("lnorm lognorm", ["meanlog sdlog"], LOGNORMAL, OF_LOGNORMAL),
    Entry("lognormal", ["meanlog sdlog"], [*LOGNORMAL, _torch_lognormal], OF_LOGNORMAL),
    Entry(
        "chisquare chisquared chisq chi2",
        ["df"],
        [lambda df: stats.chi2(df), lambda df, ncp: stats.ncx2(df, ncp)],
        {"n": "df", "k": "df"},
    ),
    Entry(
        "studentt student t",
        ["df loc scale", "df ncp"],
        [
            lambda df, loc=0, scale=1: stats.t(df, loc, scale),
            lambda df, ncp: stats.nct(df, ncp),
        ],
        {"n": "df", "mu": "loc", "sigma": "scale"},
    ),
    Entry(
        "f fisherf fishersnedecor",
        ["df1 df2"],
        [lambda df1, df2: stats.f(df1, df2)],
        {"m": "df1", "n": "df2", "dfn": "df1", "dfd": "df2"},
    ),
    Entry(
        "weibull",
        ["shape scale"],
        [lambda shape, scale=1: stats.weibull_min(shape, scale=scale)],
        {"a": "shape", "k": "shape", "alpha": "shape", "b": "scale", "sigma": "scale"},
    ),
    Entry(
        "pareto",
        ["shape scale", "scale shape"],
        [lambda shape, scale=1: stats.pareto(shape, scale=scale)],
        {"alpha": "shape", "min": "scale", "xm": "scale", "y_min": "scale"},
    ),
    Entry("rayleigh", ["scale"], [lambda scale=1: stats.rayleigh(scale=scale)], {"sigma": "scale"}),
    Entry(
        "halfnormal", ["scale"], [lambda scale=1: stats.halfnorm(scale=scale)], {"sigma": "scale"}
    ),
    Entry("halfcauchy", ["scale"], [lambda scale=1: stats.halfcauchy(scale=scale)]),
    Entry(
        "truncatednormal",
        [""],
        [_truncated_normal],
        {**OF_NORMAL, "high": "max"},
    ),
    Entry(
        "inversegaussian wald",
        ["mean shape"],
        [lambda mean, shape: stats.invgauss(mean / shape, scale=shape)],
        {"mu": "mean", "lambda": "shape"},
    ),
    Entry(
        "vonmises",
        ["mean kappa"],
        [lambda kappa, mean=0: stats.vonmises(kappa, mean)],
        {"mu": "mean", "loc": "mean", "shape": "kappa"},
    ),
    Entry("loguniform", ["min max"], [lambda min, max: stats.loguniform(min, max)], OF_UNIFORM),
    Entry(
        "triangular triangle",
        ["min mode max", "min max mode"],
        [lambda min, mode, max: stats.triang((mode - min) / (max - min), min, max - min)],
        {"high": "max"},
    ),
    _located(stats.cauchy, "cauchy", a="loc", b="scale"),
    _located(stats.logistic, "logistic logis", mean="loc", s="scale"),
    _located(stats.laplace, "laplace doubleexponential", mean="loc", b="scale"),
    _located(stats.gumbel_r, "gumbel extremevalue", a="loc", b="scale", beta="scale"),
    Entry("bernoulli bern", ["p"], [lambda p: stats.bernoulli(p)], {"theta": "p"}),
    Entry(
        "binomial binom bin",
        ["n p"],
        [lambda n, p: stats.binom(n, p)],
        {"size": "n", "trials": "n", "t": "n", "theta": "p"},
    ),
    Entry(
        "poisson pois",
        ["mean"],
        [lambda mean: stats.poisson(mean)],
        {"lambda": "mean", "rate": "mean", "mu": "mean"},
    ),
    Entry("geometric geom", ["p"], [lambda p, min: stats.geom(p, loc=min - 1)], successes=""),
    Entry("negativebinomial nbinom", ["size p"], NEGATIVE_BINOMIAL, OF_WAITING, "size"),
    Entry("negbinomial", ["size p", "alpha beta"], NEGATIVE_BINOMIAL, OF_WAITING, "size"),
    Entry("negbinomial2", ["mean size"], NEGATIVE_BINOMIAL, OF_WAITING),
    Entry("hyper", ["m n k"], [lambda m, n, k: stats.hypergeom(m + n, m, k)]),
    Entry(
        "hypergeometric",
        ["good bad sample", "total good sample", "sample good bad"],
        [
            lambda good, bad, sample: stats.hypergeom(good + bad, good, sample),
            lambda total, good, sample: stats.hypergeom(total, good, sample),
            lambda n, a, b: stats.hypergeom(a + b, a, n),  # Stan's
        ],
    ),
    Entry(
        "discreteuniform uniformint discreterange",
        ["min max"],
        [lambda min, max: stats.randint(min, max + 1)],
        {"a": "min", "b": "max"},
    ),
]
BY_NAME = {name: entry for entry in ENTRIES for name in entry.names.split()}


def key_of(name: str) -> str:
    """`Student_t`, `student_t_distribution` and `student_t_rng` are one name."""
    return AFFIXES.sub("", name.lower())


def frozen(name: str, arguments: Sequence[float], keywords: Mapping[str, float]) -> Any:
    """scipy's law for a call of a name in `BY_NAME`, if the call can mean only one."""
    entry = BY_NAME[key_of(name)]
    keywords = _from_torch(entry, keywords)
    readings = dict(_readings(name, entry, arguments, keywords))
    if not readings:
        takes = " or ".join(f"({', '.join(_keywords(form))})" for form in entry.forms)
        raise UsageError(f"{name} takes {takes}.")
    if arguments and not keywords:
        readings |= _in_lower_case(name, arguments)
    distinct: dict[object, tuple[str, Any]] = {}
    for text, law in readings.items():
        distinct.setdefault(_identity(law), (text, law))
    choices = [f"{text} ({_in_short(law)})" for text, law in distinct.values() if _exists(law)]
    if len(distinct) > 1 and choices:
        raise UsageError(f"Books and libraries disagree about it. Write {' or '.join(choices)}.")
    return next(iter(readings.values()))


def _from_torch(entry: Entry, keywords: Mapping[str, float]) -> Mapping[str, float]:
    """Respell `probs` and `logits`, as torch, NumPyro and TensorFlow Probability mean them.

    Their waiting times start at 0, and their negative binomial counts the events of chance `probs`.
    """
    if len(given := {"probs", "logits"} & set(keywords)) != 1 or {"p", "prob"} & set(keywords):
        return keywords
    others = {name: value for name, value in keywords.items() if name not in given}
    is_counted = bool(entry.successes) and set(others) <= {"total_count"}
    if "probs" in given:
        p = 1 - keywords["probs"] if is_counted else keywords["probs"]
    else:
        p = float(special.expit(-keywords["logits"] if is_counted else keywords["logits"]))
    return ({} if entry.successes is None else {"min": 0.0}) | others | {"p": p}


def _readings(
    name: str, entry: Entry, arguments: Sequence[float], keywords: Mapping[str, float]
) -> Iterator[tuple[str, Any]]:
    """Each law that the call may mean, with a text that means only that one."""
    meant = [_canonical(keyword, entry) for keyword in keywords]
    for order in entry.orders:
        names = [*order.split()[: len(arguments)], *meant]
        if len(set(names)) < len(arguments) + len(keywords):
            continue
        given = dict(zip(names, [*arguments, *keywords.values()], strict=True))
        for values in _with_least(entry, given, positional=bool(arguments)):
            if form := next((form for form in entry.forms if _takes(form, values)), None):
                yield _text(name, values), form(**values)


def _with_least(entry: Entry, given: Values, positional: bool) -> list[Values]:
    """A waiting time starts at 0 if it counts failures, and higher if it counts all trials."""
    is_named = entry.successes in given and not positional
    if entry.successes is None or "min" in given or "p" not in given or is_named:
        return [given]
    return [given | {"min": least} for least in (0, given.get(entry.successes, 1))]


def _in_lower_case(name: str, arguments: Sequence[float]) -> dict[str, Any]:
    """What the same call means to scipy, if it has that name."""
    family = getattr(stats, name.lower(), None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        return {}
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    values = dict(zip(names, arguments, strict=False))
    return {_text(name.lower(), values): family(*arguments)}


def _in_short(law: Any) -> str:
    with quietly():
        (low, high), mean, sd = law.support(), law.mean(), law.std()
    start = f"from {low:g}" + (f" to {high:g}" if high < math.inf else "")
    moments = f"mean {mean:.3g}, sd {sd:.3g}"
    return moments if low == -math.inf else start if not sd < math.inf else f"{start}, {moments}"


def _text(name: str, values: Values) -> str:
    return f"{name}({', '.join(f'{key}={value:.12g}' for key, value in values.items())})"


def _canonical(keyword: str, entry: Entry) -> str:
    keyword = EVERYWHERE.get(keyword.lower(), keyword.lower())
    return entry.synonyms.get(keyword, keyword)


def _keywords(form: Form) -> list[str]:
    return list(inspect.signature(form).parameters)


def _takes(form: Form, values: Mapping[str, float]) -> bool:
    try:
        inspect.signature(form).bind(**values)
    except TypeError:
        return False
    return True


def _exists(law: Any) -> bool:
    with quietly():
        return not math.isnan(law.support()[0])


def _identity(law: Any) -> object:
    return law.dist.name, parameters(law)
