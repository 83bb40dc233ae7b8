"""What a program prints is judged as the same draws would be from a function or a file."""

import sys

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.readers import program_output
from samplecheck.targets import Permutations

N = 2**14
FORMATS = ["%.17g", "%g", "%.2f", "%.2e", "%a"]
PAIR = stats.multivariate_normal([0, 0])


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def row(result, check):
    return next(found for found in result.checks if found.check == check)


def lines(rows, *formats, between=" "):
    return [between.join(formats) % tuple(values) for values in rows]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("format", "raw"),
    [*((text, None) for text in FORMATS), ("double", "float64"), ("float", np.float32)],
)
def test_each_format_passes_when_right_and_fails_when_wrong(gen, judged, format, raw):
    right, wrong = (
        judged(
            sc.Program(f"{gen} {{seed}} {{n}} e {format} 1 {scale}", raw=raw), "expon()", draws=N
        )
        for scale in (1, 1.15)
    )
    assert (right.verdict, right.n, row(right, "program").note) == ("pass", N, "")
    assert wrong.verdict == "fail"


@pytest.mark.calibration
def test_false_alarms_stay_within_alpha_for_rounded_output_that_ends_early(gen, judged):
    program = sc.Program(f"{gen} {{seed}} 9000 n %.2f")
    verdicts = [judged(program, "norm()", seed=seed, alpha=0.05).verdict for seed in range(20)]
    assert set(verdicts) <= {"pass", "fail", "warn"}
    assert 20 - verdicts.count("pass") <= stats.binom.isf(0.01, 20, 0.05)


@pytest.mark.parametrize(("scale", "verdict"), [(1, "pass"), (1.2, "fail")])
def test_short_first_lines_do_not_blunt_the_test(printing, judged, rng, scale, verdict):
    draws = np.append(np.zeros(1), rng.random(N) / 10 * scale)
    program = printing(f"{x:g}" for x in draws)
    assert judged(program, "uniform(0, 0.1)").verdict == verdict


def test_digits_are_awaited_until_the_values_vary(printing, judged, rng):
    result = judged(printing([0] * 9000 + [f"{x:.3f}" for x in rng.random(N)]), "uniform()")
    assert "3 decimals" in row(result, "input").detail


def test_rounding_that_hides_the_shape_is_a_warning(gen, judged):
    result = judged(sc.Program(f"{gen} {{seed}} {{n}} u %.0f"), "uniform()", draws=N)
    assert (result.verdict, result.troubles[0].check) == ("warn", "precision")


def test_float32_printed_in_full_is_recognised(printing, judged, rng):
    draws = rng.normal(101325, 10, 2**16).astype("f4").tolist()
    assert judged(printing(draws), "norm(101325, 10)").verdict == "pass"


def test_whole_numbers_keep_their_low_digits(printing, judged, rng):
    draws = rng.integers(2**62, size=N)
    assert judged(printing(draws), "randint(0, 2**62)").verdict == "pass"
    assert row(judged(printing(draws | 1), "randint(0, 2**62)"), "digits").verdict == "fail"


def test_a_fraction_among_whole_numbers_is_impossible(printing, judged, rng):
    draws = [*rng.integers(1, 7, 10_000), 2.5, *rng.integers(1, 7, 100)]
    assert row(judged(printing(draws), "randint(1, 7)"), "support").verdict == "fail"


@pytest.mark.parametrize("word", ["nan", "-nan", "NaN", "Inf", "-Infinity"])
def test_nan_and_infinity_are_draws(printing, judged, rng, word):
    assert (
        row(judged(printing([*rng.normal(size=999), word]), "norm()"), "support").verdict == "fail"
    )


def test_a_coarse_column_does_not_excuse_a_fine_one(printing, judged, rng):
    target = stats.multivariate_normal([0, 0], [1, 1e-4])
    rows = rng.normal(size=(N, 2)) * [1, 0.012]
    assert judged(printing(lines(rows, "%.1f", "%.8f")), target).verdict == "fail"


@pytest.mark.slow
def test_matrices_permutations_and_complex_numbers(printing, judged, rng):
    wishart = stats.wishart(4, np.eye(2))
    matrices = wishart.rvs(4096, rng).reshape(-1, 4).tolist()
    orders = [rng.permutation(5).tolist() for _ in range(4096)]
    pairs = rng.normal(size=(4096, 2))

    def circular(rng, n):
        return rng.normal(size=n) + 1j * rng.normal(size=n)

    assert judged(printing(matrices), wishart).verdict == "pass"
    assert judged(printing(orders), Permutations(5)).verdict == "pass"
    assert judged(printing(pairs.tolist()), circular).verdict == "pass"
    assert judged(printing(pairs.tobytes(), "complex128"), circular).verdict == "pass"


@pytest.mark.slow
def test_labels(printing, judged, rng):
    tosses = rng.choice(["heads up", "tails\r"], N)
    assert judged(printing(tosses), {"heads up": 1, "tails": 1}).verdict == "pass"
    assert judged(printing(tosses), {"heads up": 6, "tails": 5}).verdict == "fail"
    assert judged(printing([*tosses, "edge"]), {"heads up", "tails"}).verdict == "fail"
    pairs = rng.choice(["a 1", "b,2"], N)
    assert judged(printing(pairs), {("a", 1), ("b", 2)}).verdict == "pass"


@pytest.mark.slow
@pytest.mark.parametrize("n", [100, 2**13, 2**13 + 1, 2**14, 70_000, 2**20, 2**20 + 5])
def test_a_program_that_ends_early_is_judged_on_all_that_came(gen, judged, n):
    result = judged(sc.Program(f"{gen} {{seed}} {n} u double", raw="f8"), "uniform()", draws=2**21)
    assert (result.verdict, result.n) == ("pass", n)
    assert f"ended early, after {n:,} of 2,097,152 draws" in row(result, "program").note


@pytest.mark.parametrize("n", [500, 2**13, 10_000])
def test_so_is_one_that_prints_vectors(gen, judged, n):
    result = judged(sc.Program(f"{gen} {{seed}} {n} n double 2", raw="f8"), PAIR)
    assert (result.verdict, result.n) == ("pass", n)
    assert f"ended early, after {n:,} of" in row(result, "program").note


@pytest.mark.slow
def test_the_last_draw_before_an_early_end_counts(printing, judged, rng):
    draws = np.append(rng.random(2**20 + 10), 1.5)
    assert judged(printing(draws.tobytes(), "f8"), "uniform()", draws=2**21).verdict == "fail"


def test_findings_do_not_depend_on_how_the_bytes_arrive(printing, judged, rng, monkeypatch):
    text = "\ufeff" + "\r\n\n".join(f" {x:.5g}" for x in rng.normal(size=9000))
    program = printing(text.encode())
    whole = judged(program, "norm()")
    monkeypatch.setattr(program_output, "PIECE", 37)
    assert (whole.verdict, whole.n) == ("pass", 9000)
    assert judged(program, "norm()") == whole


def test_what_follows_the_verdict_is_not_read(printing, judged, rng):
    program = printing([*rng.random(2**13), "done"])
    assert judged(program, "uniform()", draws=2**13).verdict == "pass"
    assert judged(program, "norm()").verdict == "fail"


@pytest.mark.parametrize(
    ("output", "raw", "cause"),
    [
        (b"", None, "gave no draws. Its exit status was 0."),
        (b"\n\n", None, "gave no draws"),
        (b"abc", "f8", "gave no draws"),
        (b"0.5\n\n0.25\noops\n", None, "printed 'oops' on line 4, which is not a number"),
        (b"x\n0.5\n", None, "printed 'x' on line 1"),
        (b"0.5\nNA\n", None, "printed 'NA' on line 2"),
        (b"0.5\n,\n", None, "Line 2 holds 0 numbers"),
        (b"1 0.5\n2 0.7\n", None, "Line 1 holds 2 numbers, but a draw has 1"),
        (b"0.5\n0.2\n0,7\n", None, "Line 3 holds 2 numbers"),
        (np.linspace(0, 1, 99).tobytes(), None, "--raw float64"),
        (b"0.5123\n" * 99, "f8", "printed text"),
        (b"0.5 " * 2**21, None, "longer than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_output_that_is_no_draws_is_an_error(printing, judged, output, raw, cause):
    result = judged(printing(output, raw), "uniform()")
    assert result.verdict == "error"
    assert cause in row(result, "run").detail


def test_a_program_serves_as_a_reference_sampler(gen, judged):
    reference = sc.Program(f"{gen} {{seed}} {{n}} e double", raw="f8")
    assert judged(lambda rng, n: rng.exponential(size=n), reference, draws=N).verdict == "pass"
    assert judged(lambda rng, n: rng.gamma(1.2, size=n), reference, draws=N).verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize(("scale", "verdict"), [(1, "pass"), (1.1, "fail")])
def test_a_density_takes_its_shape_from_the_program(gen, judged, width, scale, verdict):
    target = sc.targets.Density(lambda x: -(x.reshape(len(x), -1) ** 2).sum(axis=1) / 2)
    program = sc.Program(f"{gen} {{seed}} {{n}} normal %.6g {width} {scale}")
    assert judged(program, target, draws=2**15).verdict == verdict


def test_a_density_of_vectors_asks_for_more_digits(gen, judged):
    target = sc.targets.Density(lambda x: -(x**2).sum(axis=1) / 2)
    with pytest.raises(ValueError, match=r"rounded to 1 decimal.*in full"):
        judged(sc.Program(f"{gen} {{seed}} {{n}} normal %.1f 2"), target)


def test_angles_are_taken_round_the_circle(printing, judged, rng):
    assert judged(printing(rng.vonmises(1, 2, 5000)), "vonmises(2, loc=1)").verdict == "pass"


def test_rounded_vectors_may_leave_their_constraint(printing, judged, rng):
    rows = [" ".join(f"{x:.3f}" for x in row) for row in rng.dirichlet([2, 3, 4], 5000)]
    assert judged(printing(rows), "dirichlet([2, 3, 4])").verdict == "pass"


@pytest.mark.slow
@pytest.mark.parametrize(("whole", "verdict"), [("round", "pass"), ("int", "fail")])
def test_a_cast_to_int_is_no_rounding(whole, verdict):
    code = f"import random; random.seed(1)\nwhile True: print({whole}(random.expovariate(0.2)))"
    program = sc.Program([sys.executable, "-c", code])
    assert sc.validate(program, "expon(scale=5)", seed=1, draws=N).verdict == verdict
