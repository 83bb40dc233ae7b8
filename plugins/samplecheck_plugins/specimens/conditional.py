"""Batched samplers that are right for one row, and token samplers with the usual slips."""

from collections.abc import Mapping
from functools import cache, partial

import numpy as np
from scipy import special, stats

import samplecheck as sc
from samplecheck.arrays import Array, Floats, Ints
from samplecheck.targets import Categorical, Joint, Mean

VOCABULARY, LARGE = 200, 2000
Requests = Mapping[str, Array]


def _requests(rng: sc.Rng, n: int) -> Requests:
    return {
        "logits": 2 * rng.standard_normal((n, VOCABULARY)),
        "temperature": rng.uniform(0.5, 1.5, n),
    }


def _next_token(x: Requests) -> Categorical:
    return Categorical(logits=x["logits"] / x["temperature"][:, None])


def _first_temperature(rng: sc.Rng, x: Requests) -> Ints:
    return (x["logits"] / x["temperature"][0] + rng.gumbel(size=x["logits"].shape)).argmax(axis=1)


def _shared_noise(rng: sc.Rng, x: Requests) -> Ints:
    return (x["logits"] / x["temperature"][:, None] + rng.gumbel(size=VOCABULARY)).argmax(axis=1)


def _gamma_without_boost(rng: sc.Rng, shapes: Floats) -> Floats:
    """A shape below 1 is drawn as one above, times a power of a uniform. Here that starts at ½."""
    return rng.gamma(np.where(shapes < 0.5, shapes, np.maximum(shapes, 1)))


def _inverted(rng: sc.Rng, weights: Floats) -> Ints:
    sums = weights.cumsum(axis=1)
    return (sums < rng.random((len(sums), 1)) * sums[:, -1:]).sum(axis=1)


@cache
def _models() -> tuple[Floats, Floats]:
    """The probabilities after each token, of a target model and of its draft."""
    rng = np.random.default_rng(0)
    logits = 2 * rng.standard_normal((VOCABULARY, VOCABULARY))
    draft = logits + rng.standard_normal(logits.shape)
    return special.softmax(logits, axis=1), special.softmax(draft, axis=1)


def _speculate(rng: sc.Rng, n: int) -> Ints:
    tokens, rows = [np.zeros(n, np.int64)], np.arange(n)
    for _ in range(3):
        p, q = (model[tokens[-1]] for model in _models())
        drafted = _inverted(rng, q)
        is_kept = rng.random(n) < p[rows, drafted] / q[rows, drafted]
        tokens.append(np.where(is_kept, drafted, _inverted(rng, p)))
    return np.stack(tokens[1:], axis=1)


def _after(position: int, x: Ints) -> Categorical:
    return Categorical(_models()[0][x[:, position - 1] if position else 0])


def _too_warm(rng: sc.Rng, n: int) -> Ints:
    return rng.choice(LARGE, n, p=special.softmax(_logits() / 1.1))


def _logits() -> Floats:
    return 2 * np.random.default_rng(0).standard_normal(LARGE)


def specimens() -> dict[str, sc.Subject]:
    return {
        "specimen/rows-first-temperature": sc.Conditional(
            _first_temperature,
            _next_token,
            _requests,
            description="the next token for a batch of requests, each with its temperature",
            flaw=sc.Flaw("the first row's temperature serves for all"),
        ),
        "specimen/rows-shared-noise": sc.Conditional(
            _shared_noise,
            _next_token,
            _requests,
            description="the next token for a batch of requests, by the Gumbel trick",
            flaw=sc.Flaw("one vector of noise is broadcast over all rows"),
        ),
        "specimen/gamma-band": sc.Conditional(
            _gamma_without_boost,
            stats.gamma,
            lambda rng, n: 10 ** rng.uniform(-1, 4, n),
            description="gamma draws for an array of shapes",
            flaw=sc.Flaw("shapes from 0.5 to 1 take the branch for shapes from 1 on"),
        ),
        "specimen/rounding-to-nearest": sc.Conditional(
            lambda rng, x: np.rint(x),
            Mean,
            lambda rng, n: rng.uniform(-100, 100, n),
            description="stochastic rounding to whole numbers",
            flaw=sc.Flaw("it rounds to the nearest, which is unbiased only over many inputs"),
        ),
        "specimen/speculative-no-residual": sc.Sampler(
            _speculate,
            Joint(conditionals=[partial(_after, k) for k in range(3)], name="a bigram model"),
            description="three tokens by speculative decoding",
            flaw=sc.Flaw("a rejected token is redrawn from p, and not from the residual"),
        ),
        "specimen/tokens-too-warm": sc.Sampler(
            _too_warm,
            Categorical(logits=_logits()),
            description="one of 2,000 tokens",
            flaw=sc.Flaw("the temperature is 1.1, and should be 1"),
        ),
    }
