"""samplecheck compare, and samplers driven by a chosen generator."""

import csv
import io
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest

import samplecheck as sc
from samplecheck.cli.compare import _all_prngs
from samplecheck.comparison.measures import Measures
from samplecheck.comparison.ranking import Entry, ranked
from samplecheck.comparison.source import driven
from samplecheck.reporting.results import CheckResult, SubjectResult

FAST = ("--seed", 1, "--jobs", 1, "--draws", 2**16)
BIASED_BIT = """
import numpy as np, samplecheck as sc

def start(seed):
    read = np.random.PCG64(seed).random_raw
    return lambda n: read(n) | read(n) & 2**63

biased = sc.Prng(start)
"""


def rows(cli, *words):
    return list(
        csv.DictReader(io.StringIO(cli("compare", *FAST, "--format", "csv", *words).stdout))
    )


@pytest.mark.slow
def test_generators_are_ranked_with_their_failures_and_speed(cli):
    names = ("prng/randu", "prng/minstd", "prng/lcg128", "numpy.random:SFC64")
    table = rows(cli, *names, "--draws", 2**18)
    assert [row["subject"] for row in table] == [*reversed(names)]
    assert [row["verdict"] for row in table] == ["pass", "warn", "fail", "fail"]
    assert [row["first_failure"] for row in table] == ["", "", str(2**17), str(2**16)]
    assert re.findall(r"\w+", table[1]["warned"]) == ["spectral", "differences"]
    assert table[2]["failed"] == "birthday-spacings"
    assert all(float(row["nanoseconds"]) > 0 for row in table)


def test_by_default_all_generators_are_compared():
    assert {"prng/pcg64", "prng/randu", "specimen/short-cycle"} <= set(_all_prngs())
    assert {sc.subjects()[name].kind for name in _all_prngs()} == {"prng"}


def test_a_p_value_never_decides_the_rank():
    def entry(name, verdict, n, pvalue, nanoseconds):
        check = CheckResult("ks", verdict, "", n, pvalue=pvalue)
        return Entry(SubjectResult(name, "prng", (check,), n), Measures(nanoseconds))

    best_first = [
        entry("fast", "pass", 64, 0.001, 1),
        entry("slow", "pass", 64, 0.9, 2),
        entry("fails late", "fail", 64, 1e-300, 9),
        entry("fails early", "fail", 8, 1e-9, 1),
    ]
    assert [s.name for s in ranked(best_first[::-1])] == [e.result.name for e in best_first]


@pytest.mark.slow
def test_a_comparison_has_every_format(cli):
    def shown(*words):
        result = cli("compare", "prng/randu", *FAST, *words)
        assert result.exit_code == 1
        return result.stdout

    assert max(map(len, shown().splitlines())) <= 80
    assert "| 1 | prng/randu | FAIL | 2^16 | " in shown("--format", "markdown")
    (subject,) = json.loads(shown("--format", "json"))["subjects"]
    assert subject["parameters"]["first_failure"] == 2**16
    assert shown("--out", "ranks.html") == ""
    assert "<td>prng/randu</td>" in Path("ranks.html").read_text(encoding="utf-8")


def test_a_broken_generator_comes_last_and_costs_the_others_nothing(cli):
    Path("mine.py").write_text("import samplecheck as sc\nbad = sc.Prng(lambda seed: 1 / 0)\n")
    result = cli("compare", "mine.py:bad", "prng/randu", *FAST)
    assert result.exit_code == 3
    assert result.stdout.index("prng/randu") < result.stdout.index("mine.py:bad")
    assert "ZeroDivisionError" in result.stdout


@pytest.mark.slow
def test_samplers_are_compared_by_the_uniforms_and_flips_that_they_take(cli):
    Path("mine.py").write_text(
        "def twelve(rng, n):\n    return rng.random((12, n)).sum(axis=0) - 6\n"
    )
    table = rows(cli, "mine.py:twelve", "rejection/normal-laplace", "--target", "norm()")
    uniforms = {row["subject"]: float(row["uniforms"]) for row in table}
    assert uniforms["mine.py:twelve"] == 12
    proposals = math.sqrt(2 * math.e / math.pi)
    assert uniforms["rejection/normal-laplace"] == pytest.approx(2 * proposals, rel=0.05)
    (die,) = rows(cli, "ddg/die-6")
    assert float(die["flips"]) == pytest.approx(11 / 3, rel=0.05)
    assert 0 < float(die["gap"]) < float(die["excludes"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "weak"), [("inverse/exponential", "prng/fibonacci"), ("ddg/die-6", "mine.py:biased")]
)
def test_a_weak_generator_spoils_a_sound_sampler(cli, name, weak):
    Path("mine.py").write_text(BIASED_BIT)
    table = rows(cli, name, "--prng", weak, "--prng", "prng/pcg64")
    assert [(row["subject"], row["verdict"]) for row in table] == [
        (f"{name} on prng/pcg64", "pass"),
        (f"{name} on {weak}", "fail"),
    ]


def test_a_driven_sampler_gets_the_generators_words():
    randu = sc.subjects()["prng/randu"]
    uniform = driven(sc.Sampler(lambda rng, n: rng.random(n), "uniform()"), randu, 5)
    draws = np.concatenate([uniform.draw(None, 40), uniform.draw(None, 60)])
    assert np.array_equal(np.floor(draws * 2**31), randu.start(5)(100))


def test_numpys_own_methods_can_be_driven_and_pass_on_errors():
    gamma = sc.Sampler(lambda rng, n: rng.gamma(2.5, size=n), "gamma(2.5)")
    sound = driven(gamma, sc.subjects()["prng/mrg32k3a"], 1)
    assert sc.validate(sound, seed=1, draws=2**14).verdict == "pass"
    broken = driven(gamma, sc.Prng(lambda seed: lambda n: 1 / 0), 1)
    assert "ZeroDivisionError" in str(sc.validate(broken, seed=1, draws=2**14))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["prng/pcg64", "ddg/die-6"], "either generators or samplers"),
        (["prng/pcg64", "--prng", "prng/randu"], "--prng drives samplers"),
        (["ddg/die-6", "--prng", "ddg/die-3"], "not a generator"),
        (["prng/nothing*"], "prng/nothing*"),
    ],
)
def test_what_cannot_be_compared_is_refused(cli, words, cause):
    result = cli("compare", *words)
    assert result.exit_code == 2
    assert cause in result.stderr
