"""Chains, second files and tables: what differs is caught, and what does not stays within alpha."""

import json
import shlex

import numpy as np
import pytest
from scipy import signal, stats

import samplecheck as sc
from samplecheck.batteries.common.interleaving import chains_in
from samplecheck.kinds import Data
from samplecheck.kinds.data import OtherDraws

ALPHA, RUNS = 0.1, 30
MAX_ALARMS = stats.binom(RUNS, ALPHA).isf(1e-4)
PLANE = "multivariate_normal([0, 0])"


def alarms(make):
    runs = (sc.validate(make(np.random.default_rng(k)), seed=k, alpha=ALPHA) for k in range(RUNS))
    verdicts = [run.verdict for run in runs]
    assert "error" not in verdicts
    return verdicts.count("fail")


def judged(data):
    [subject] = sc.validate(data, seed=1).subjects
    return subject.verdict, {check.check: check for check in subject.checks}


def walks(rng, *shape, correlation=0.7):
    """Stationary normal chains, one a row."""
    noise = rng.normal(size=shape)
    noise[:, 1:] *= np.sqrt(1 - correlation**2)
    return signal.lfilter([1], [1, -correlation], noise, axis=1)


def chains(rows, target="norm()"):
    parts = {f"chain {k + 1}": len(row) for k, row in enumerate(rows)}
    return Data(np.concatenate(rows), target, chain=True, parts=parts, columns=["a", "b"])


def pair(ours, theirs, our_format=(None, None), their_format=(None, None), **fields):
    other = OtherDraws("theirs", Data(theirs, None, *their_format, **fields))
    return Data(ours, other, *our_format, columns=["a", "b"], **fields)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.calibration
@pytest.mark.parametrize(
    "make",
    [
        lambda rng: chains(walks(rng, 4, 1000)),
        lambda rng: chains(walks(rng, 20, 100, correlation=0.99)),
        lambda rng: chains(walks(rng, 3, 600, 2), PLANE),
    ],
    ids=["mixing", "short and slow", "vectors"],
)
def test_correct_chains_raise_few_alarms(make):
    assert alarms(make) <= MAX_ALARMS


@pytest.mark.parametrize("shape", [(), (2,)])
@pytest.mark.parametrize("spoil", [lambda x: x + 1, lambda x: x * 2, lambda x: x * 0 + 3])
def test_the_chain_that_strays_is_named(rng, shape, spoil):
    rows = walks(rng, 4, 5000, *shape)
    rows[2] = spoil(rows[2])
    verdict, checks = judged(chains(rows, PLANE if shape else "norm()"))
    assert (verdict, checks["chains"].verdict) == ("fail", "fail")
    assert "chain 3" in checks["chains"].detail


def test_chains_that_each_keep_to_one_mode_fail_though_together_they_fit(rng):
    rows = abs(rng.normal(size=(2, 2000))) * [[-1], [1]]
    _, checks = judged(chains(rows))
    assert (checks["ks"].verdict, checks["chains"].verdict) == ("pass", "fail")


def test_one_slow_chain_is_named_in_a_warning(rng):
    verdict, checks = judged(
        chains([*walks(rng, 3, 2000), *walks(rng, 1, 2000, correlation=0.995)])
    )
    assert (verdict, "Chain 4" in checks["chain"].detail) == ("warn", True)


def test_one_seed_for_two_chains_fails(rng):
    _, checks = judged(chains(walks(rng, 3, 500)[[0, 1, 2, 1]]))
    assert (checks["chains"].verdict, "2 and chain 4" in checks["chains"].detail) == ("fail", True)


def test_thinning_hides_no_impossible_vector(rng):
    rows = rng.dirichlet([2, 3], (2, 1000))
    rows[1, 500] = [0.5, 0.6]
    assert judged(chains(rows, "dirichlet([2, 3])"))[1]["support"].verdict == "fail"


SAME = {
    "unequal sizes": lambda rng: pair(rng.gamma(0.5, size=300), rng.gamma(0.5, size=5000)),
    "counts": lambda rng: pair(rng.poisson(3, 3000), rng.poisson(3, 500)),
    "labels": lambda rng: pair(*rng.geometric(0.1, (2, 1000)).astype(str).astype(object)),
    "vectors": lambda rng: pair(rng.normal(size=(400, 2)), rng.normal(size=(900, 2))),
    "one more digit": lambda rng: pair(
        rng.random(10_000).round(1), rng.random(10_000).round(2), (1, None), (2, None)
    ),
    "chains": lambda rng: pair(*walks(rng, 2, 2000), chain=True),
}


@pytest.mark.calibration
@pytest.mark.parametrize("make", SAME.values(), ids=SAME)
def test_two_samples_of_one_law_raise_few_alarms(make):
    assert alarms(make) <= MAX_ALARMS


def test_a_comparison_has_the_p_value_of_fishers_test():
    ours, theirs = np.repeat([0, 1], [30, 70]), np.repeat([0, 1], [500, 300])
    exact = stats.fisher_exact([[30, 70], [500, 300]], alternative="less").pvalue
    assert exact < judged(pair(ours, theirs))[1]["shares"].pvalue < 30 * exact


def test_all_the_draws_of_the_larger_file_count(rng):
    ours = np.append(rng.normal(size=195), rng.normal(9, 1, 5))
    _, checks = judged(pair(rng.permutation(ours), rng.normal(size=50_000)))
    assert (checks["tails"].verdict, checks["shares"].verdict) == ("pass", "fail")


DIFFERENT = {
    "scale": lambda rng: pair(rng.normal(0, 1.3, 2000), rng.normal(size=30_000)),
    "rounded": lambda rng: pair(
        rng.normal(0.2, 1, 9000).round(1), rng.normal(size=9000), (1, None)
    ),
    "correlation": lambda rng: pair(walks(rng, 2000, 2), rng.normal(size=(5000, 2))),
    "parity": lambda rng: pair(2 * rng.integers(2**61, size=500), rng.integers(2**62, size=900)),
    "a label": lambda rng: pair(*(rng.choice([*s], 900).astype(object) for s in ("abc", "ab"))),
    "NaN": lambda rng: pair(np.append(rng.random(999), np.nan), rng.random(100)),
    "fractions among whole numbers": lambda rng: pair(
        rng.poisson(3, 5000), rng.poisson(3, 5000) + (rng.random(5000) < 0.05) / 4, (0, None)
    ),
}


@pytest.mark.parametrize("make", DIFFERENT.values(), ids=DIFFERENT)
def test_two_laws_are_told_apart(rng, make):
    assert judged(make(rng))[0] == "fail"


def test_a_port_with_the_same_seed_or_a_narrower_type_passes(rng):
    draws, atoms = rng.normal(size=100_000), rng.choice([0.1, 0.125, 0.3], (2, 2000))
    assert judged(pair(draws, draws))[0] == "pass"
    assert judged(pair(atoms[0].astype("f4"), atoms[1]))[0] == "pass"
    assert judged(pair(atoms[0].round(2), atoms[1], (2, None)))[0] == "pass"


def test_too_few_draws_or_too_few_digits_are_no_pass(rng):
    assert judged(pair(rng.normal(size=2000), rng.normal(size=3)))[0] == "warn"
    assert judged(pair(rng.random(500).round(), rng.random(500), (0, None)))[0] == "warn"


def table(rng, target, shares, n, values=None):
    values = np.arange(len(shares)) if values is None else np.array(values, object)
    return Data(values, target, counts=rng.multinomial(n, shares))


@pytest.mark.calibration
@pytest.mark.parametrize("n", [1000, 2**48])
def test_correct_tables_raise_few_alarms(n):
    shares = stats.binom(3, 0.3).pmf(range(4))
    assert alarms(lambda rng: table(rng, "binom(3, 0.3)", shares, n)) <= MAX_ALARMS
    other = lambda rng: OtherDraws("theirs", table(rng, None, shares, n // 3))  # noqa: E731
    assert alarms(lambda rng: table(rng, other(rng), shares, n)) <= MAX_ALARMS


@pytest.mark.slow
def test_a_trillion_counts_show_a_bias_of_one_in_100_000(rng):
    shares, sides = [0.5 + 1e-5, 0.5 - 1e-5], ["heads", "tails"]
    fair = OtherDraws("fair", table(rng, None, [0.5, 0.5], 10**13))
    for target, values in ("bernoulli(0.5)", None), (set(sides), sides), (fair, None):
        assert judged(table(rng, target, shares, 10**12, values))[0] == "fail"


def test_low_digits_are_judged_in_a_table_and_in_a_chain(rng):
    evens = 2 * rng.integers(2**19, size=5000)
    values, counts = np.unique(evens, return_counts=True)
    for data in {"values": values, "counts": counts}, {"values": evens, "chain": True}:
        assert judged(Data(target="randint(0, 2**20)", **data))[1]["digits"].verdict == "fail"


def run(cli, text, *words):
    result = cli("data", "-", "--seed", 1, "--format", "json", *words, input=text)
    return json.loads(result.stdout)["subjects"][0] if result.stdout else result.stderr


def csv(rows, spec):
    return "\n".join(",".join(format(x, spec) for x in row) for row in rows.tolist())


@pytest.mark.slow
@pytest.mark.parametrize("spec", ["", ".6g", ".2f"])
def test_printed_vectors_pass_on_their_constraint_and_fail_off_their_law(cli, rng, spec):
    target = "--target", "dirichlet([2, 3, 4])"
    assert run(cli, csv(rng.dirichlet([2, 3, 4], 9000), spec), *target)["verdict"] == "pass"
    assert run(cli, csv(rng.dirichlet([2, 3, 4.6], 9000), spec), *target)["verdict"] == "fail"


@pytest.mark.slow
@pytest.mark.parametrize("impossible", [[-0.01, 0.5, 0.51], [0.3, 0.3, 0.5]])
def test_printing_hides_no_impossible_vector(cli, rng, impossible):
    rows = np.vstack([rng.dirichlet([2, 3, 4], 500), impossible])
    found = run(cli, csv(rows, ".6g"), "--target", "dirichlet([2, 3, 4])")
    assert "1 of 501 draws are impossible" in found["diagnosis"]


@pytest.mark.slow
def test_a_table_may_count_vectors_and_values_that_never_came(cli, rng):
    rows, counts = np.unique(rng.multinomial(5, [0.2, 0.8], 2000), axis=0, return_counts=True)
    text = "a,b,n\n9,9,0\n" + csv(np.column_stack([rows, counts]), "d")
    for shares, verdict in ("[0.2, 0.8]", "pass"), ("[0.3, 0.7]", "fail"):
        found = run(cli, text, "--counts", "n", "--target", f"multinomial(5, {shares})")
        assert (found["verdict"], found["n"]) == (verdict, 2000)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ([], "either --target"),
        (["--against", "-"], "only once"),
        (["--target", "norm()", "--counts", "2", "--chain"], "--chain needs the draws in"),
        (["--target", "norm()", "--column", "1", "--column", "2"], "is one value"),
        (["--target", "dirichlet([1, 1, 1])"], "has 3 numbers"),
        (["--target", "norm()", "--column", "1", "--skip", "5"], "No draws are left"),
    ],
)
def test_options_that_do_not_fit_are_refused(cli, words, said):
    assert said in run(cli, "1.5,2\n3.5,4\n", *words)


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "status"), [(1, 0), (1.5, 1)])
def test_a_table_is_compared_with_a_bare_array_and_the_line_repeats_it(cli, rng, scale, status):
    np.savetxt("port.csv", rng.normal(size=(900, 3)), "%.3f", ",", header="k,x,y", comments="")
    np.save("original.npy", rng.normal(size=(4000, 2)) * [1, scale])
    words = "port.csv", "--against", "original.npy", "--column", "x", "--column", "y"
    result = cli("data", *words, "--seed", 1, "--format", "json")
    [subject] = json.loads(result.stdout)["subjects"]
    assert (result.exit_code, subject["n"]) == (status, 900)
    [shares] = [check for check in subject["checks"] if check["check"] == "shares"]
    assert not status or (shares["verdict"], shares["detail"][:13]) == ("fail", "In column 'y'")
    assert cli(*shlex.split(subject["reproduce"])[1:], "--format", "json").stdout == result.stdout


def test_chains_that_take_turns_are_thinned_as_if_they_were_named(rng):
    rows = walks(rng, 16, 500, correlation=0.9)
    (verdict, flat), (_, named) = judged(chains(rows.T.reshape(1, -1))), judged(chains(rows))
    assert (verdict, flat["ks"].pvalue) == ("pass", named["ks"].pvalue)


@pytest.mark.parametrize("poles", [[0.0], [0.99], [-0.9], [0.9j, -0.9j], [0.9, -0.9]])
def test_one_chain_is_split_only_where_its_parts_are_independent(rng, poles):
    chain = signal.lfilter([1], np.poly(poles).real, rng.normal(size=20_000))
    assert chains_in([chain]) == (2 if poles == [0.9, -0.9] else 1)


def test_chains_of_the_second_file_that_disagree_are_no_pass(rng):
    ours, theirs = walks(rng, 8, 5000).reshape(2, 4, -1)
    theirs[2] += 1
    _, found = judged(chains(ours, OtherDraws("theirs", chains(theirs, None))))
    assert found["chains"].verdict == "warn"
    assert "of chain 3" in found["chains"].detail
