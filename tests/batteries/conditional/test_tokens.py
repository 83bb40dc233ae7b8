"""Token samplers: a law for each row, one large table, and generated sequences."""

import tracemalloc
from functools import partial

import numpy as np
import pytest
from scipy import special, stats

import samplecheck as sc
from samplecheck.draws import Rounding
from samplecheck.targets import Categorical, Joint
from samplecheck.targets.rowwise import Resolution, row_law

SIZE = 100


def judged(*arguments, **settings):
    return sc.validate(*arguments, **{"seed": 1, "level": "quick"} | settings).subjects[0]


def inverted(rng, weights, shared=False):
    sums, uniforms = weights.cumsum(axis=1), rng.random(() if shared else (len(weights), 1))
    return (sums < uniforms * sums[:, -1:]).sum(axis=1)


def top_k(logits, k):
    ordered = -np.sort(-logits, axis=1)
    kth = ordered[np.arange(len(logits)), k - 1]
    return np.where(logits >= kth[:, None], logits, -np.inf)


def requests(rng, n):
    logits = 2 * rng.standard_normal((n, SIZE))
    return {"logits": logits, "temperature": rng.uniform(0.5, 1.5, n), "k": rng.integers(2, 40, n)}


def processed(x, **changed):
    x = x | changed
    return top_k(x["logits"] / x["temperature"][:, None], x["k"])


def rows(draw, inputs=requests, **settings):
    subject = sc.Conditional(draw, lambda x: Categorical(logits=processed(x)), inputs)
    return judged(subject, **{"draws": 2**13} | settings)


def sample(rng, x, **changed):
    return inverted(rng, np.exp(processed(x, **changed)))


def test_ranks_lie_within_the_drawn_token_in_both_orders():
    probs = np.array([[0.2, 0.5, 0.0, 0.2, 0.1]] * 4)
    rng, resolution = np.random.default_rng(0), Resolution(Rounding(), 1e-3)
    placed = row_law(Categorical(probs)).place(np.arange(4), rng, resolution)
    assert placed.possible.tolist() == [True, True, False, True]
    views = {
        "id": [(0, 0.2), (0.2, 0.7), (0.7, 0.9)],
        "probability": [(0.1, 0.5), (0.5, 1), (0.1, 0.5)],
    }
    for view, ends in views.items():
        ranks = placed.ranks[view].value[placed.possible]
        assert all(low < rank < high for rank, (low, high) in zip(ranks, ends, strict=True))
    entropy = stats.entropy(probs[0])
    assert placed.sums["log p"][:2] == pytest.approx(np.log([0.2, 0.5]) + entropy, abs=1e-5)
    assert placed.sums["least likely expected"][0] == pytest.approx(0.1)


def test_a_correct_sampler_passes_and_says_what_that_excludes():
    result = rows(sample)
    assert result.verdict == "pass"
    assert any("A temperature that is off by" in check.note for check in result.checks)


SLIPS = {
    "first row's temperature": lambda rng, x: sample(rng, x, temperature=x["temperature"][:1]),
    "first row's k": lambda rng, x: sample(rng, x, k=x["k"][0]),
    "one token too many": lambda rng, x: sample(rng, x, k=x["k"] + 1),
    "least likely token that is possible is never": lambda rng, x: sample(rng, x, k=x["k"] - 1),
    "times its temperature": lambda rng, x: sample(rng, x, temperature=1.3 * x["temperature"]),
    "top-k = 5": lambda rng, x: sample(rng, x, k=x["k"].clip(max=5)),
    "share their noise: their total": lambda rng, x: inverted(rng, np.exp(processed(x)), True),
    "share their noise": lambda rng, x: (processed(x) + rng.gumbel(size=SIZE)).argmax(axis=1),
}


@pytest.mark.slow
@pytest.mark.parametrize("words", SLIPS)
def test_each_slip_fails_and_is_named(words):
    result = rows(SLIPS[words])
    assert result.verdict == "fail"
    assert words in result.diagnosis


@pytest.mark.parametrize(("temperature", "verdict"), [(1, "pass"), (2, "fail")])
def test_rows_of_probabilities_are_a_categorical(temperature, verdict):
    subject = sc.Conditional(
        lambda rng, z: inverted(rng, np.exp(z / temperature)),
        lambda z: special.softmax(z, axis=1),
        lambda rng, n: rng.normal(size=(n, 10)),
    )
    assert judged(subject, draws=2048).verdict == verdict


def test_ties_at_the_cut_are_named():
    def coarse(rng, n):
        return requests(rng, n) | {"logits": np.rint(4 * rng.standard_normal((n, SIZE))) / 2}

    def exactly_k(x):
        places = (-x["logits"]).argsort(axis=1).argsort(axis=1)
        return Categorical(logits=np.where(places < x["k"][:, None], processed(x), -np.inf))

    assert rows(sample, coarse, draws=1024).verdict == "pass"
    result = judged(sc.Conditional(sample, exactly_k, coarse), draws=1024)
    assert "ties with the last" in result.diagnosis


@pytest.mark.slow
def test_the_rounding_of_logits_is_allowed_for_by_their_type():
    exact = np.array([[150.06, 149.94], [149.94, 150.06]])  # both round to 150 in float16

    def verdict(kind):
        subject = sc.Conditional(
            lambda rng, z: inverted(rng, special.softmax(z, axis=1)),
            lambda z: Categorical(logits=z.astype("f2").astype(kind)),
            exact,
        )
        return judged(subject, draws=2**16).verdict

    assert (verdict("f2"), verdict("f4")) == ("pass", "fail")


def test_one_token_that_comes_too_often_is_named():
    def draw(rng, z):
        return np.where(rng.random(len(z)) < 0.02, 37, inverted(rng, np.exp(z)))

    subject = sc.Conditional(
        draw, lambda z: Categorical(logits=z), lambda rng, n: rng.normal(size=(n, SIZE))
    )
    assert judged(subject).diagnosis.startswith("Token 37 came")


@pytest.mark.slow
def test_memory_follows_one_batch_of_a_large_vocabulary():
    subject = sc.Conditional(
        lambda rng, z: inverted(rng, np.exp(z, dtype=float)),
        lambda z: Categorical(logits=z),
        lambda rng, n: rng.standard_normal((n, 128_000), dtype="f4"),
    )
    tracemalloc.start()
    try:
        assert judged(subject, draws=512).verdict == "pass"
        assert tracemalloc.get_traced_memory()[1] < 500e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("is_right", [True, False])
def test_one_step_of_speculative_decoding(is_right):
    def models(rng, n):
        logits, noise = rng.normal(size=(2, n, SIZE))
        return special.softmax(logits, 1), special.softmax(logits + noise, 1)

    def step(rng, x):
        (p, q), drafted = x, inverted(rng, x[1])
        is_kept = rng.random(len(p)) < (p / q)[np.arange(len(p)), drafted]
        return np.where(is_kept, drafted, inverted(rng, (p - q).clip(0) if is_right else p))

    subject = sc.Conditional(step, lambda x: Categorical(x[0]), models)
    assert judged(subject, draws=2048).verdict == ("pass" if is_right else "fail")


def speculative(size, is_right, contexts=4):
    """A sampler of two tokens, whose law depends on the token before, and its target."""
    logits, noise = np.random.default_rng(0).standard_normal((2, contexts, size))
    p, q = (special.softmax(z, axis=1) for z in (2 * logits, 2 * logits + noise))
    again = (p - q).clip(0) if is_right else p

    def pick(rng, weights, context):
        tokens = [rng.choice(size, len(context), p=row / row.sum()) for row in weights]
        return np.choose(context, tokens)

    def draw(rng, n):
        tokens = [np.zeros(n, int)]
        for _ in range(2):
            context = tokens[-1] % contexts
            drafted = pick(rng, q, context)
            is_kept = rng.random(n) < p[context, drafted] / q[context, drafted]
            tokens.append(np.where(is_kept, drafted, pick(rng, again, context)))
        return np.stack(tokens[1:], axis=1)

    first, second = (lambda x: Categorical(p[0])), (lambda x: Categorical(p[x[:, 0] % contexts]))
    return draw, Joint(conditionals=[first, second])


@pytest.mark.slow
@pytest.mark.parametrize("size", [200, pytest.param(50_000, marks=pytest.mark.slow)])
def test_speculative_decoding_must_redraw_from_the_residual(size):
    assert judged(*speculative(size, is_right=True), draws=1024).verdict == "pass"
    result = judged(*speculative(size, is_right=False))
    assert result.verdict == "fail"
    assert "token" in result.diagnosis


def test_an_impossible_token_fails_without_reaching_later_conditionals():
    table = np.full((3, 3), 1 / 3)
    target = Joint(
        conditionals=[lambda x: Categorical(table[0]), lambda x: Categorical(table[x[:, 0]])]
    )
    for draw in (lambda rng, n: rng.integers(4, size=(n, 2)), lambda rng, n: np.full((n, 2), 3)):
        assert "3 at position" in judged(draw, target, draws=512).diagnosis


SUMS = np.arange(1, 201) / 200
STEPS = {
    "floor": lambda k, x: (np.floor(x[:, k]) + 1) / 200,
    "scipy": lambda k, x: stats.randint(0, 200).cdf(x[:, k]),
    "table": lambda k, x: SUMS[x[:, k].astype(int)],
    "law": lambda k, x: stats.randint(0, 200),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", [int, float])
@pytest.mark.parametrize("name", STEPS)
def test_conditionals_may_be_step_functions(name, kind):
    target = Joint(conditionals=[partial(STEPS[name], k) for k in range(2)])
    draws = np.random.default_rng(0).integers(200, size=(4096, 2)).astype(kind)
    assert judged(draws, target).verdict == "pass"
    assert judged(draws[:, [0, 0]], target).verdict == "fail"


@pytest.mark.parametrize("factor", [1, 1.2])
def test_conditionals_may_mix_continuous_and_discrete_laws(factor):
    def draw(rng, n):
        rates = rng.gamma(3, size=n)
        return np.stack([rates, rng.poisson(factor * rates)], axis=1)

    target = Joint(conditionals=[lambda x: stats.gamma(3), lambda x: stats.poisson(x[:, 0])])
    assert judged(draw, target, draws=4096).verdict == ("pass" if factor == 1 else "fail")


LOGITS = 2 * np.random.default_rng(0).standard_normal(5000)


def from_table(logits):
    return lambda rng, n: rng.choice(len(logits), n, p=special.softmax(logits))


def cut(k):
    return top_k(LOGITS[None], k)[0]


@pytest.mark.parametrize(
    ("drawn", "claimed", "words"),
    [
        (LOGITS / 1.25, LOGITS, "a temperature of 1.2"),
        (cut(49), cut(50), "one token short, 49 and not 50"),
        (cut(51), cut(50), "one token too many, 51 and not 50"),
        (cut(1000), LOGITS, "The tail is missing"),
    ],
)
def test_the_slips_of_one_table_are_named(drawn, claimed, words):
    result = judged(from_table(drawn), Categorical(logits=claimed))
    assert words in result.diagnosis
    assert "distribution function" not in result.diagnosis


@pytest.mark.parametrize("form", ["mapping", "labels", "scipy", "vector", "array"])
def test_a_table_is_viewed_by_probability_however_it_was_given(form):
    p, draw = special.softmax(LOGITS), from_table(LOGITS / 1.1)
    names = np.array([f"word {k}" for k in range(len(p))])
    arguments = {
        "mapping": (draw, dict(enumerate(p))),
        "labels": (lambda rng, n: names[draw(rng, n)], dict(zip(names.tolist(), p, strict=True))),
        "scipy": (draw, stats.rv_discrete(values=(np.arange(len(p)), p))),
        "vector": (draw, p),
        "array": (draw(np.random.default_rng(1), 8192), Categorical(p)),
    }[form]
    assert "likelihood" in {check.check for check in judged(*arguments, draws=8192).troubles}


def test_each_row_of_a_categorical_is_a_coordinate_of_an_ordinary_target():
    def draw(rng, n):
        return np.stack([from_table(z)(rng, n) for z in (LOGITS, LOGITS / 1.25)], axis=1)

    result = judged(draw, Categorical(logits=[LOGITS, LOGITS]))
    assert result.diagnosis.startswith("Coordinate 1: The draws are too flat")


@pytest.mark.slow
def test_a_temperature_of_1_1_fails_on_128_000_tokens_within_8192_draws():
    logits = 2 * np.random.default_rng(0).standard_normal(128_000)
    assert judged(from_table(logits), Categorical(logits=logits)).verdict == "pass"
    result = judged(from_table(logits / 1.1), Categorical(logits=logits))
    assert (result.verdict, result.n) == ("fail", 8192)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "either probs or logits"),
        ({"probs": [0.5, -0.1]}, "a negative number"),
        ({"logits": [[0, 1], [np.nan, 1]]}, "NaN in row 1"),
        ({"logits": [-np.inf, -np.inf]}, "only -inf"),
        ({"probs": ["a"]}, "real numbers"),
        ({"probs": 0.5}, "an axis"),
    ],
)
def test_a_categorical_that_is_no_law_is_refused(given, words):
    with pytest.raises(ValueError, match=words):
        Categorical(**given)


@pytest.mark.calibration
@pytest.mark.parametrize("kind", ["rows", "table", "sequence"])
def test_false_alarms_stay_within_alpha(kind):
    run = {
        "rows": partial(rows, sample),
        "table": partial(judged, from_table(cut(300)), Categorical(logits=cut(300))),
        "sequence": partial(judged, *speculative(50, is_right=True)),
    }[kind]
    verdicts = [run(seed=seed, alpha=0.2, draws=1024).verdict for seed in range(40)]
    assert set(verdicts) <= {"pass", "fail"}
    assert verdicts.count("fail") <= stats.binom.isf(0.01, 40, 0.2)
