from itertools import permutations

import numpy as np
import pytest
from scipy import special, stats

import samplecheck as sc
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.batteries.vectors.checks.extremes import wild_draw
from samplecheck.batteries.vectors.tallies.extremes import Extremes
from samplecheck.targets import Joint, Permutations
from samplecheck_plugins.specimens.structures import specimens

SINGULAR = stats.multivariate_normal([1, 2, 3], [[1, 1, 2], [1, 2, 3], [2, 3, 5]], True)
WEDGE = Joint(conditionals=[lambda x: -np.expm1(-x[:, 0]), lambda x: -np.expm1(x[:, 0] - x[:, 1])])
DENSITY = Joint(logdensity=lambda x: -(x**2).sum(axis=1) / 2)


def checks(subject, target=None, **options):
    report = sc.validate(subject, target, **{"seed": 1, "level": "quick"} | options)
    return {check.check: check for check in report.subjects[0].checks}


def itself(law, dtype=None):
    return lambda rng, n: np.asarray(law.rvs(size=n, random_state=rng), dtype), law


def normals(*shape):
    return lambda rng, n: rng.standard_normal((n, *shape))


def shuffles(size):
    return lambda rng, n: rng.random((n, size)).argsort()


def letters(*chances):
    return lambda rng, n: rng.choice(list("abc"), n, p=chances)


def sphere(rng, n):
    x = rng.standard_normal((n, 3))
    return x / np.linalg.norm(x, axis=1, keepdims=True)


def wedge(rng, n):
    return rng.exponential(size=(n, 2)).cumsum(axis=1)


def gamma_ratios(rng, n):
    x = rng.gamma(0.05, size=(n, 4))
    return x / x.sum(axis=1, keepdims=True)


def rank_two(dtype):
    def draw(rng, n):
        z = rng.standard_normal((n, 3, 2)).astype(dtype)
        return z @ z.swapaxes(1, 2)

    return draw


SOUND = {
    "singular matrices": (rank_two("f4"), rank_two("f8")),
    "singular normal": itself(SINGULAR),
    "singular normal in float32": itself(SINGULAR, "f4"),
    "constant coordinate": itself(stats.multivariate_normal([1, 0], np.diag([1, 0]), True)),
    "far from 0 in float32": itself(stats.multivariate_normal([1e4, 2]), "f4"),
    "no moments": itself(stats.multivariate_t([0, 1], df=0.5)),
    "overflow in float32": itself(stats.multivariate_t([0, 1], df=0.05), "f4"),
    "multinomial": itself(stats.multinomial(5, [0.2, 0, 0.3, 0.5])),
    "wishart": itself(stats.wishart(4, np.eye(3))),
    "ortho_group": itself(stats.ortho_group(3)),
    "unitary_group": itself(stats.unitary_group(2)),
    "vonmises_fisher": itself(stats.vonmises_fisher([0, 0, 1], 30)),
    "sparse simplex": (gamma_ratios, stats.dirichlet([0.05] * 4)),
    "sphere in float32": (lambda rng, n: sphere(rng, n).astype("f4"), sphere),
    "conditionals in float32": (lambda rng, n: wedge(rng, n).astype("f4"), WEDGE),
    "a lattice rounded otherwise": (
        lambda rng, n: rng.integers(7, size=n) * 0.1 - 0.3,
        lambda rng, n: (rng.integers(7, size=n) - 3) / 10,
    ),
    "underflow in float32": (
        lambda rng, n: rng.gamma(0.001, size=n).astype("f4"),
        lambda rng, n: rng.gamma(0.001, size=n),
    ),
    "a constant": (lambda rng, n: np.ones(n),) * 2,
    "rng.permutation": (lambda rng, n: [rng.permutation(5) for _ in range(n)], Permutations(5)),
    "a set of orders": (shuffles(4), set(permutations(range(4)))),
    "weighted strings": (letters(0.5, 0.25, 0.25), {"a": 2, "b": 1, "c": 1}),
    "ragged tuples": (lambda rng, n: [(1,) * k for k in rng.integers(2, size=n)], {(), (1,)}),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:overflow encountered in cast")
@pytest.mark.parametrize("name", SOUND)
def test_sound_samplers_pass(name):
    assert {c.verdict for c in checks(*SOUND[name], draws=2**14).values()} == {"pass"}


def cut_normal(rng, n):
    x = rng.standard_normal(2 * n)
    return x[abs(x) < 3.5][:n]


def student_copula(rng, n):
    t = rng.standard_normal((n, 2)) / np.sqrt(rng.chisquare(4, (n, 1)) / 4)
    return special.ndtri(special.stdtr(4, t))


def one_pair_in_100(rng, n):
    x = rng.standard_normal((n, 100))
    x[:, 71] = 0.28 * x[:, 13] + 0.96 * x[:, 71]
    return x


def sum_modulo_1(rng, n):
    x = rng.random((n, 20))
    x[:, 17] = (x[:, 2] + x[:, 9]) % 1
    return x


def sticky(rng, n):
    x, again = rng.standard_normal((n, 2)), np.flatnonzero(rng.random(n - 1) < 0.01)
    x[again + 1] = x[again]
    return x


def overlapping(rng, n):
    return np.lib.stride_tricks.sliding_window_view(rng.standard_normal(n + 1), 2)


def even_orders(rng, n):
    orders = rng.random((3 * n, 12)).argsort()
    return orders[np.linalg.det(np.eye(12)[orders]) > 0][:n]


def stratified(rng, n):
    return rng.permutation((np.arange(n) + rng.random(n)) / n)


def antithetic(rng, n):
    x = rng.standard_normal((n // 2, 2))
    return np.vstack([x, -x])


def short_seeds(rng, n):
    return [np.random.default_rng(seed).permutation(20) for seed in rng.integers(2**16, size=n)]


def tokens(bits):
    return lambda rng, n: [f"{k:08x}" for k in rng.integers(2**bits, size=n)]


FLAWED = {
    "strings that never repeat": (tokens(31), tokens(32), "ks", "sorted order"),
    "far from 0": (
        lambda rng, n: 1e9 + rng.uniform(0, 2, n),
        lambda rng, n: 1e9 + rng.uniform(0, 1, n),
        "ks",
        "below 100000000",
    ),
    "antithetic": (antithetic, normals(2), "serial", "lag 4,096"),
    "short seeds": (short_seeds, Permutations(20), "repeats", "about 16 random bits"),
    "missing tail": (cut_normal, normals(), "tails", "3.49"),
    "stratified": (stratified, lambda rng, n: rng.random(n), "chi-square", "more closely"),
    "low digits": (
        lambda rng, n: (rng.random(n) * 3 * 2**52).astype(int),
        lambda rng, n: rng.integers(3 * 2**52, size=n),
        "chi-square",
        "modulo",
    ),
    "NaN": (lambda rng, n: np.log(rng.random(n) - 0.01), normals(), "support", "nan"),
    "tail dependence": (student_copula, stats.multivariate_normal([0, 0]), "moments", "size"),
    "one pair in 100": (one_pair_in_100, normals(100), "moments", "13 × coordinate 71"),
    "one triple in 20": (sum_modulo_1, lambda rng, n: rng.random((n, 20)), "dependence", "17"),
    "off the sphere": (lambda rng, n: 1.001 * sphere(rng, n), sphere, "ks", "Euclidean norm"),
    "off the simplex": (
        lambda rng, n: rng.random((n, 2)),
        stats.dirichlet([1, 1]),
        "support",
        "add up to 1",
    ),
    "no reflections": (itself(stats.special_ortho_group(4))[0], stats.ortho_group(4), "ks", "det"),
    "wrong conditional": (lambda rng, n: wedge(rng, n) * [1, 1.1], WEDGE, "ks", "coordinate 1"),
    "wrong density": (lambda rng, n: 1.1 * normals(3)(rng, n), DENSITY, "ks", "Draws kept"),
    "sticky": (sticky, normals(2), "repeats", "before them"),
    "reseeded": (
        lambda _, n: normals(2)(np.random.default_rng(0), n),
        normals(2),
        "repeats",
        "seed",
    ),
    "overlapping": (overlapping, normals(2), "serial", "lag 1"),
    "only even orders": (even_orders, Permutations(12), "ks", "parity"),
    "only even orders, by reference": (even_orders, shuffles(12), "ks", "parity"),
    "no order": (
        lambda rng, n: rng.integers(4, size=(n, 4)),
        Permutations(4),
        "support",
        "0 to 3, each once",
    ),
    "wrong weight": (letters(0.2, 0.4, 0.4), {"a", "b", "c"}, "frequencies", "'a'"),
    "other strings": (letters(0.2, 0.4, 0.4), letters(0.4, 0.3, 0.3), "chi-square", "'a'"),
    "no member": (letters(0.2, 0.4, 0.4), {"a", "b"}, "support", "'c'"),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:invalid value encountered in log")
@pytest.mark.parametrize("name", FLAWED)
def test_flaws_fail_and_are_named(name):
    draw, target, check, words = FLAWED[name]
    result = checks(draw, target)[check]
    assert result.verdict == "fail"
    assert words in result.detail


@pytest.mark.slow
@pytest.mark.parametrize("name", specimens())
def test_specimens_fail(name):
    assert sc.validate(specimens()[name], seed=1, level="quick").verdict == "fail"


@pytest.mark.calibration
@pytest.mark.parametrize(
    ("draw", "target"),
    [
        (normals(2), normals(2)),
        (normals(2), DENSITY),
        (lambda rng, n: rng.poisson(2, n),) * 2,
        (shuffles(7), Permutations(7)),
    ],
)
def test_false_alarms_stay_within_alpha(draw, target):
    reports = [sc.validate(draw, target, seed=seed, alpha=0.1, draws=1024) for seed in range(40)]
    assert sum(not report.ok for report in reports) <= stats.binom.isf(1e-3, 40, 0.1)


@pytest.mark.parametrize(
    ("draw", "words"),
    [(normals(3), "shape (3,)"), (lambda rng, n: normals(2)(rng, n).T, "of shape (2, ")],
)
def test_a_wrong_shape_is_named(draw, words):
    result = checks(draw, normals(2))["run"]
    assert result.verdict == "error"
    assert words in result.detail


def test_arrays_of_rows_are_judged():
    x = wedge(np.random.default_rng(1), 5000)
    verdicts = [sc.validate(rows, WEDGE, seed=1).verdict for rows in (x, x[:, ::-1], x[:20])]
    assert verdicts == ["pass", "fail", "warn"]


def test_marginals_alone_say_that_dependence_is_not_judged():
    result = checks(normals(2), Joint(marginals=["norm()"] * 2), draws=1024)["dependence"]
    assert result.detail.startswith("Not tested")


def test_a_reference_that_reseeds_itself_is_refused():
    with pytest.raises(ValueError, match="same draws at each call"):
        checks(normals(), lambda _, n: np.random.default_rng(0).standard_normal(n))


def test_a_support_alone_is_refused():
    with pytest.raises(ValueError, match="support alone"):
        checks(normals(2), Joint(support=lambda x: x[:, 0] < 99))


def test_a_draw_rounded_over_the_boundary_is_possible():
    def edge(rng, n):
        return np.column_stack([np.full(n, 0.1), rng.random(n)])

    target = Joint(sample=edge, support=lambda x: x[:, 0].astype(float) <= 0.1)
    result = checks(lambda rng, n: edge(rng, n).astype("f4"), target, draws=1024)["support"]
    assert result.verdict == "pass"


@pytest.mark.parametrize("dtype", ["f8", "f4"])
def test_a_few_wild_rows_fail_in_many_dimensions(dtype):
    def verdict(rate):
        def draw(rng, n):
            return (rng.normal(size=(n, 10)) + 50 * (rng.random((n, 1)) < rate)).astype(dtype)

        law = stats.multivariate_normal(np.zeros(10))
        return sc.validate(draw, law, seed=1, draws=2**13).verdict

    assert (verdict(0), verdict(5e-4)) == ("pass", "fail")


def test_false_alarms_for_wild_rows_stay_within_alpha():
    def pvalue(seed):
        usual = np.array([[-3.0] * 6, [3.0] * 6])
        tally = Extremes(lambda k: Counts(law, 2**10), usual)
        tally.add(np.random.default_rng(seed).standard_t(3, (2**10, 6)))
        return wild_draw(tally).pvalue

    law = sc.targets.resolve("t(3)")
    assert sum(pvalue(seed) <= 0.2 for seed in range(100)) <= stats.binom.ppf(0.999, 100, 0.2)
