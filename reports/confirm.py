"""Confirms a sampler's failure with mpmath, and without samplecheck's checks or scipy.

A pilot sample suggests a few events. Their probabilities are computed to 60 digits from textbook
formulas, and held against a fresh sample by Chernoff's bound, which holds for any size.
"""

import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np
from mpmath import besseli, betainc, exp, inf, log, loggamma, mp, mpf, ncdf, quad, sin, sqrt, zeta
from mpmath.libmp import NoConvergence

DRAWS, PILOT = 2**20, 2**14
THRESHOLD = 1e-15
# A float stands for the reals within so many units in its last place.
ULPS = 4
QUANTILES = (0.001, 0.005, 0.025, 0.16, 0.5, 0.84, 0.975, 0.995, 0.999)
LARGEST = sys.float_info.max
# From this variance, shape or concentration, a law lies within 40 standard deviations of its mean.
WIDE = 1e4


@dataclass(frozen=True)
class Law:
    """`between(a, b)` is P(a < X ≤ b). A law on the integers has one mode, of mass below `peak`."""

    between: Callable[[mpf, mpf], mpf]
    peak: mpf | None = None
    events: tuple["Event", ...] = ()


@dataclass(frozen=True)
class Event:
    """Its probability lies from `least` to `most`."""

    name: str
    happens: Callable[[np.ndarray], np.ndarray]
    least: mpf
    most: mpf


def by_cdf(cdf: Callable, low: float = 0, peak: mpf | None = None) -> Law:
    def clipped(x: mpf) -> mpf:
        return 0 if x <= low else 1 if x == inf else cdf(x)

    return Law(lambda a, b: clipped(b) - clipped(a), peak)


def by_density(logdensity: Callable, mean: mpf, variance: mpf, integer: bool = True) -> Law:
    """For wide, bell-shaped laws. A sum of masses is then their integral, to 1 / variance."""
    sd, shift = sqrt(variance), 0.5 * integer
    if integer and variance < WIDE:
        raise NotImplementedError

    def between(a: mpf, b: mpf) -> mpf:
        ends = (min(max((x + shift - mean) / sd, -40), 40) for x in (a, b))
        return quad(lambda z: sd * exp(logdensity(mean + sd * z)), list(ends), maxdegree=5)

    return Law(between, 2 * exp(logdensity(mean)) if integer else None)


def phi(z: mpf) -> mpf:
    """The normal distribution function. mpmath's overflows at astronomical arguments."""
    return ncdf(min(max(z, -1e12), 1e12))


def log_choose(n: mpf, k: mpf) -> mpf:
    return loggamma(n + 1) - loggamma(k + 1) - loggamma(n - k + 1)


def beta_cdf(a: mpf, b: mpf, x: mpf, rest: mpf) -> mpf:
    """`rest` is 1 − x, which the caller can compute without cancellation."""
    if x <= rest:
        return betainc(a, b, 0, x, regularized=True)
    return 1 - betainc(b, a, 0, max(rest, 0), regularized=True)


def beta(a: mpf, b: mpf) -> Law:
    return by_cdf(lambda x: beta_cdf(a, b, x, 1 - x))


def binomial(n: mpf, p: mpf) -> Law:
    def logmass(k: mpf) -> mpf:
        return log_choose(n, k) + k * log(p) + (n - k) * log(1 - p)

    return by_density(logmass, n * p, n * p * (1 - p))


def negative_binomial(n: mpf, p: mpf) -> Law:
    def logmass(k: mpf) -> mpf:
        return log_choose(k + n - 1, k) + n * log(p) + k * log(1 - p)

    return by_density(logmass, n * (1 - p) / p, n * (1 - p) / p**2)


def poisson(lam: mpf) -> Law:
    return by_density(lambda k: k * log(lam) - lam - loggamma(k + 1), lam, lam)


def gamma(a: mpf) -> Law:
    if a < WIDE:
        raise NotImplementedError
    return by_density(lambda x: (a - 1) * log(x) - x - loggamma(a), a, a, integer=False)


def fisher(m: mpf, n: mpf) -> Law:
    return by_cdf(lambda x: beta_cdf(m / 2, n / 2, m * x / (m * x + n), n / (m * x + n)))


def student(df: mpf) -> Law:
    squared = fisher(mpf(1), df).between
    return by_cdf(lambda x: (1 + mp.sign(x) * squared(0, x**2)) / 2, low=-inf)


def wald(mean: mpf, scale: mpf) -> Law:
    def cdf(x: mpf) -> mpf:
        root = sqrt(scale / x)
        return phi(root * (x / mean - 1)) + exp(2 * scale / mean) * phi(-root * (x / mean + 1))

    return by_cdf(cdf)


def lognormal(mu: mpf, sigma: mpf) -> Law:
    return by_cdf(lambda x: phi((log(x) - mu) / sigma))


def von_mises(kappa: mpf) -> Law:
    """Around π, where the adapter puts it."""
    height = exp(kappa) / (2 * mp.pi * besseli(0, kappa))

    def logdensity(x: mpf) -> mpf:
        return log(height) - 2 * kappa * sin((x - math.pi) / 2) ** 2

    if kappa < WIDE:
        raise NotImplementedError
    return by_density(logdensity, mpf(math.pi), 1 / kappa, integer=False)


def choices(n: mpf) -> Law:
    """For uniform x, 2^53 x mod n is uniform on the multiples of their common divisor."""
    size = int(n)
    slack = math.gcd(2**53, size) / n

    def is_low(x: np.ndarray) -> np.ndarray:
        return np.array([(value << 53) % size < size // 2 for value in x.tolist()])

    ripple = Event(
        "such that 2^53 x mod length is in the lower half", is_low, 0.5 - slack, 0.5 + slack
    )
    return replace(by_cdf(lambda k: min((k + 1) / n, 1), low=-1, peak=1 / n), events=(ripple,))


LAWS: dict[str, Callable[..., Law]] = {
    "beta": beta,
    "betavariate": beta,
    "binomial": binomial,
    "choices": choices,
    "f": fisher,
    "gammavariate": gamma,
    "geometric": lambda p: by_cdf(lambda k: 1 - (1 - p) ** k, peak=p),
    "lognormal": lognormal,
    "lognormvariate": lognormal,
    "negative_binomial": negative_binomial,
    "poisson": poisson,
    "standard_t": student,
    "vonmisesvariate": von_mises,
    "wald": wald,
    "zipf": lambda a: by_cdf(lambda k: 1 - zeta(a, k + 1) / zeta(a), peak=1 / zeta(a)),
}


def confirm(method: str, parameters: list[float], draw: Callable, n: int = DRAWS) -> str | None:
    """The plainest contradiction between `draw(rng, n)` and the law of `method`, if any."""
    rng = np.random.default_rng(2)
    with mp.workdps(60), np.errstate(all="ignore"):
        try:
            law = LAWS[method](*map(mpf, parameters))
        except (KeyError, NotImplementedError):
            return None
        events = list(_events(law, np.asarray(draw(rng, PILOT))))
        draws = np.asarray(draw(rng, n))
        counts = [int(event.happens(draws).sum()) for event in events]
        count, event = max(zip(counts, events, strict=True), key=lambda row: _surprise(*row, n))
        if _surprise(count, event, n) < math.log(2 * len(events) / THRESHOLD):
            return None
        expected = float(n * min(max(mpf(count) / n, event.least), event.most))
    return f"{count:,} of {n:,} draws are {event.name}, where {expected:,.0f} should be"


def raised(draw: Callable, n: int = DRAWS) -> str | None:
    """What `draw(rng, n)` raises, if anything."""
    try:
        draw(np.random.default_rng(2), n)
    except Exception as error:
        return f"it raises {type(error).__name__}"
    return None


def _events(law: Law, pilot: np.ndarray) -> Iterator[Event]:
    yield from law.events
    if law.peak is None:
        beyond = law.between(mpf(LARGEST), inf) + law.between(-inf, -mpf(LARGEST))
        yield Event("NaN", np.isnan, mpf(0), mpf(0))
        yield Event("infinite", np.isinf, beyond, beyond)
    else:
        yield Event("even", lambda x: x % 2 == 0, 0.5 - law.peak, 0.5 + law.peak)
    for a, b in _intervals(pilot[np.isfinite(pilot)]):
        try:
            yield _interval(law, a, b)
        except NoConvergence:
            continue


def _intervals(pilot: np.ndarray) -> Iterator[tuple[float, float]]:
    """Between quantiles, at the commonest values, and in the widest central gap."""
    values, counts = np.unique(pilot, return_counts=True)
    if len(values):
        inner = np.quantile(pilot, QUANTILES, method="lower").tolist()
        yield from pairwise([values[0].item(), *inner, values[-1].item()])
        yield from ((value, value) for value in values[np.argsort(counts)[-2:]].tolist())
    middle = values[len(values) * 2 // 5 : len(values) * 3 // 5 + 2]
    if len(middle) > 1 and pilot.dtype.kind == "f":
        k = np.diff(middle).argmax()
        yield np.nextafter(middle[k], np.inf).item(), np.nextafter(middle[k + 1], -np.inf).item()


def _interval(law: Law, a: float, b: float) -> Event:
    if law.peak is None:
        left, right = ULPS * mpf(math.ulp(a)), ULPS * mpf(math.ulp(b))
        least = law.between(a + left, b - right) if a + left < b - right else mpf(0)
        most = law.between(a - left, b + right)
    else:
        least = most = law.between(mpf(a - 1), mpf(b))
    name = f"equal to {a!r}" if a == b else f"from {a!r} to {b!r}"
    return Event(name, partial(_within, a, b), least, most)


def _within(a: float, b: float, x: np.ndarray) -> np.ndarray:
    return (a <= x) & (x <= b)


def _surprise(count: int, event: Event, n: int) -> mpf:
    """Minus the logarithm of Chernoff's bound, at the most favourable probability."""
    seen = mpf(count) / n
    p = min(max(seen, event.least), event.most)
    pairs = (seen, p), (1 - seen, 1 - p)
    return n * sum(q * log(q / r) if r > 0 else inf for q, r in pairs if q)
