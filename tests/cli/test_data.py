import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import signal, stats

from samplecheck.cli import main


def rng():
    return np.random.default_rng(1)


def judge(text, target, *options):
    """The exit status, the checks by name, and what went to standard error."""
    words = ["data", "-", "--target", target, "--seed", "1", "--format", "json", *options]
    result = CliRunner().invoke(main, words, input=text)
    checks = json.loads(result.stdout)["subjects"][0]["checks"] if result.stdout else []
    return result.exit_code, {check["check"]: check for check in checks}, result.stderr


def printed(values, spec=""):
    return "\n".join(format(value, spec) for value in values.tolist())


def autoregressive(n=100_000, correlation=0.9):
    noise = rng().normal(size=n + 500) * np.sqrt(1 - correlation**2)
    return signal.lfilter([1], [1, -correlation], noise)[500:]


def test_ks_agrees_with_scipy():
    draws = rng().gamma(2.5, size=5000)
    status, checks, _ = judge(printed(draws), "gamma(2.5)")
    expected = stats.kstest(draws, stats.gamma(2.5).cdf)
    assert status == 0
    assert checks["ks"]["statistic"] == pytest.approx(expected.statistic)
    assert checks["ks"]["pvalue"] == pytest.approx(expected.pvalue)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "draws", "spec"),
    [
        ("gamma(0.3)", rng().gamma(0.3, size=60_000), ".4f"),
        ("norm(1e5, 3)", rng().normal(1e5, 3, 60_000), ".6g"),
        ("beta(5, 0.2)", rng().beta(5, 0.2, 60_000), ".6g"),
        ("beta(5, 0.2)", rng().beta(5, 0.2, 60_000).astype("f4"), ""),
        ("norm(1000)", rng().normal(1000, 1, 60_000).astype("f4"), ".6f"),
        ("uniform()", rng().random(60_000), ".2f"),
        ("poisson(4)", rng().poisson(4, 60_000), ".18e"),
        ("poisson(1e6)", rng().poisson(1e6, 60_000), ".6g"),
        ("{0: 1, 1/3: 1}", rng().integers(2, size=60_000) / 3, ".4f"),
        ("{1/3: 1, 2/3: 1}", (rng().integers(1, 3, 5000) / 3).astype("f4"), ".9g"),
        ("pareto(1.5, scale=3.1416)", 3.1416 * (1 + rng().pareto(1.5, 20_000)), ".2f"),
        ("geom(3e-6)", rng().geometric(3e-6, 5000), ".6g"),
        ("geom(1e-6)", rng().geometric(1e-6, 5000), ".3e"),
        ("randint(0, 2**62)", rng().integers(2**62, size=60_000), ""),
    ],
)
def test_correct_draws_pass_however_they_are_printed(target, draws, spec):
    status, checks, _ = judge(printed(draws, spec), target)
    assert {check["verdict"] for check in checks.values()} == {"pass"}
    assert status == 0


@pytest.mark.slow
@pytest.mark.parametrize("spec", ["", ".4f", ".3g", ".1f"])
def test_rounding_hides_no_wrong_scale(spec):
    assert judge(printed(rng().normal(0, 1.05, 40_000), spec), "norm()")[0] == 1


def test_draws_that_all_round_to_one_value_are_no_failure():
    status, checks, _ = judge(printed(rng().normal(0, 1e-6, 1000), ".4f"), "norm(0, 1e-6)")
    assert (status, checks["input"]["verdict"]) == (0, "warn")


def test_one_printed_step_outside_the_support_fails():
    _, checks, _ = judge(printed(np.append(rng().random(1000), 1.01), ".2f"), "uniform()")
    assert checks["support"]["verdict"] == "fail"


def test_atoms_that_are_printed_exactly_are_not_blurred():
    draws = rng().choice([0.1, 0.2, 0.3], 5000, p=[0.4, 0.2, 0.4])
    status, checks, _ = judge(printed(draws), "{0.1: 1, 0.2: 1, 0.3: 1}")
    assert (status, "input" in checks) == (1, False)


def test_a_chain_that_never_moves_is_worth_one_draw():
    _, checks, _ = judge("1\n" * 5000, "bernoulli(0.5)", "--chain")
    assert (checks["chain"]["verdict"], checks["chain"]["observed"]) == ("warn", 1)


def test_a_chain_that_swings_is_thinned_until_its_spread_is_forgotten():
    _, checks, _ = judge(printed(autoregressive(20_000, -0.9)), "norm()", "--chain")
    step = 20_000 / checks["ks"]["n"]
    assert 0.81**step < 0.05  # the correlation of the squares


def test_the_low_digits_of_large_integers_are_judged():
    assert judge(printed(2 * rng().integers(2**61, size=5000)), "randint(0, 2**62)")[0] == 1


def test_rounding_to_a_few_values_is_no_pass():
    _, checks, _ = judge(printed(rng().integers(2, size=1000)), "uniform()")
    assert checks["input"]["verdict"] == "warn"


def test_empty_cells_are_in_the_report():
    rows = [f"a,{value}" for value in rng().normal(size=2000)] + ["a,"] * 3
    status, checks, said = judge("\n".join(rows), "norm()")
    assert (status, checks["ks"]["n"]) == (0, 2000)
    assert "3 empty cells" in checks["input"]["detail"]
    assert "3 empty cells" in said


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--chain"]])
@pytest.mark.parametrize("impossible", [np.nan, -1.0])
def test_one_impossible_value_fails(options, impossible):
    draws = rng().exponential(size=5000)
    draws[1234] = impossible
    status, checks, _ = judge(printed(draws), "expon()", *options)
    assert (status, checks["support"]["verdict"]) == (1, "fail")


@pytest.mark.slow
def test_a_chain_fails_serial_with_a_hint_and_passes_as_a_chain():
    text = printed(autoregressive())
    status, checks, _ = judge(text, "norm()")
    assert status == 1
    assert "--chain" in checks["serial"]["detail"]
    status, checks, _ = judge(text, "norm()", "--chain")
    assert (status, checks["chain"]["verdict"]) == (0, "pass")
    assert "approximate" in checks["chain"]["detail"]
    assert checks["chain"]["observed"] == pytest.approx(100_000 * 0.1 / 1.9, rel=0.2)


def test_a_chain_with_the_wrong_law_fails():
    assert judge(printed(autoregressive() + 0.2), "norm()", "--chain")[0] == 1


def test_a_chain_that_hardly_mixes_is_no_pass():
    _, checks, _ = judge(printed(autoregressive(2000, 0.995)), "norm()", "--chain")
    assert checks["chain"]["verdict"] == "warn"


@pytest.mark.parametrize(
    ("text", "target", "message"),
    [("1\n2\noops\n4\n5\n", "norm()", "Line 3"), ("1\n", "gama(2)", "Did you mean gamma")],
)
def test_unreadable_input_is_wrong_usage(text, target, message):
    status, _, said = judge(text, target)
    assert status == 2
    assert message in said


@pytest.mark.slow
@pytest.mark.parametrize(("decimals", "scale"), [(0, 1), (0, 10), (2, 0.1)])
def test_digits_that_are_cut_off_fail_and_rounded_ones_pass(decimals, scale):
    draws, target = rng().exponential(scale, 50_000), f"expon(scale={scale})"
    assert judge(printed(draws, f".{decimals}f"), target)[0] == 0
    twice = printed(draws.round(decimals + 1), f".{decimals}f")
    assert judge(twice, target)[1]["rounding"]["verdict"] == "pass"
    cut = np.floor(draws * 10**decimals) / 10**decimals
    assert judge(printed(cut, f".{decimals}f"), target)[1]["rounding"]["verdict"] == "fail"


@pytest.mark.parametrize(("last", "verdict"), [(False, "warn"), (True, "pass")])
def test_many_empty_cells_are_no_pass_unless_the_column_only_ends_early(last, verdict):
    rows = [f"a,{value}" for value in rng().normal(size=2000)] + ["a,"] * 1000
    text = "\n".join(["name,x", *(rows if last else rng().permutation(rows))])
    assert judge(text, "norm()")[1]["input"]["verdict"] == verdict


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "target"), [((), "norm()"), ((2,), "multivariate_normal([0, 0])")]
)
def test_an_array_of_walkers_is_read_as_chains(cli, tmp_path, shape, target):
    noise = rng().normal(size=(1200, 16, *shape)) * np.sqrt(1 - 0.95**2)
    np.save(tmp_path / "x.npy", signal.lfilter([1], [1, -0.95], noise, axis=0)[200:])
    words = "data", "x.npy", "--chain", "--target", target, "--seed", 1
    assert "--wrapped" in cli(*words).stderr
    [subject] = json.loads(cli(*words, "--wrapped", "--format", "json").stdout)["subjects"]
    assert subject["verdict"] == "pass"
    assert any("The 16 chains'" in check["detail"] for check in subject["checks"])


def test_files_with_their_columns_in_different_orders_are_not_joined_by_place(cli, tmp_path):
    x, y = rng().normal([[0], [3]], size=(2, 1000))
    np.savez(tmp_path / "a.npz", x=x[:500], y=y[:500])
    np.savez(tmp_path / "b.npz", y=y[500:], x=x[500:])
    words = "data", "a.npz", "b.npz", "--target", "multivariate_normal([0, 3])", "--seed", 1
    assert "different orders" in cli(*words).stderr
    assert cli(*words, "--column", "x", "--column", "y").exit_code == 0


def test_na_is_a_label_where_no_target_lists_them(cli, tmp_path):
    for name, shares in ("a", [0.8, 0.1, 0.1]), ("b", None):
        labels = rng().choice(["NA", "EU", "AS"], 2000, p=shares)
        (tmp_path / name).write_text("\n".join(["region", *labels]))
    assert cli("data", "a", "--against", "b", "--seed", 1).exit_code == 1


def test_a_record_in_hdf5_is_found_by_its_whole_path(cli, tmp_path):
    with pytest.importorskip("h5py").File(tmp_path / "x.h5", "w") as file:
        file["run/state"] = np.rec.fromarrays(rng().normal([[0], [3]], size=(2, 500)))
        file["other"] = np.arange(500)
    words = "--column", "/run/state", "--target", "multivariate_normal([0, 3])", "--seed", 1
    assert cli("data", "x.h5", *words).exit_code == 0
