"""Priors, data and draws as users write them, and what goes wrong on the way."""

import os
import re
import sys
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import samplecheck as sc
from samplecheck.cli.jobs import Workers
from samplecheck.harness.installed import installed
from samplecheck.harness.judge import judge
from samplecheck.sampling.run import OutOfTime, Run
from samplecheck.settings import Settings
from samplecheck_plugins.specimens.inference import specimens

EXACT = specimens()["posterior/exact"]
Pair = namedtuple("Pair", "mu tau")


@dataclass(frozen=True)
class Point:
    mu: float
    tau: float


def judged(inference, **settings):
    return sc.validate(inference, **{"seed": 1, "draws": 80, **settings}).subjects[0]


def rows(x):
    return [dict(zip(x, values, strict=True)) for values in zip(*x.values(), strict=True)]


def field(x, name):
    if isinstance(x, np.ndarray) and x.dtype == object:
        return np.array([field(row, name) for row in x])
    return getattr(x, name) if isinstance(x, Pair | Point) else np.asarray(x[name])


CONTAINERS = {
    "dict": dict,
    "frame": pd.DataFrame,
    "named tuple": lambda x: Pair(**x),
    "dicts": rows,
    "dataclasses": lambda x: [Point(**row) for row in rows(x)],
    "structured": lambda x: np.array(
        pd.DataFrame(x).to_records(index=False).tolist(), "f8,f8"
    ).view([("mu", "f8"), ("tau", "f8")]),
}
ONLY_DRAWS = {
    "with diagnostics": lambda x: {"divergences": 0, "tau": x["tau"], "lp": -x["mu"], **x},
    "by position": lambda x: np.column_stack([x["mu"], x["tau"]]),
    "by chain": lambda x: {name: draws.reshape(4, -1) for name, draws in x.items()},
    "float32": lambda x: {name: draws.astype("f4") for name, draws in x.items()},
}


def two_means(prior, draws, shift=0.0):
    def fit(rng, y):
        mu, tau = rng.normal(y / 2, 0.5**0.5, (40, 2)).T
        return draws({"mu": mu, "tau": tau + shift})

    def means(x):
        return np.column_stack([field(x, "mu"), field(x, "tau")])

    return sc.Inference(
        fit,
        lambda rng, n: prior({"mu": rng.normal(size=n), "tau": rng.normal(size=n)}),
        lambda rng, x: rng.normal(means(x)),
        loglikelihood=lambda x, y: -((y - means(x)) ** 2).sum(axis=1) / 2,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prior", "draws"),
    [
        *((name, "dict") for name in CONTAINERS),
        *(("dict", name) for name in [*list(CONTAINERS)[1:], *ONLY_DRAWS]),
    ],
)
def test_records_are_matched_by_name_in_any_container(prior, draws):
    containers = CONTAINERS[prior], (CONTAINERS | ONLY_DRAWS)[draws]
    assert judged(two_means(*containers), draws=80).verdict == "pass"
    assert "tau is biased upwards" in judged(two_means(*containers, shift=3)).diagnosis


def test_a_prior_may_be_a_nested_dict_of_independent_targets():
    def fit(rng, y):
        a, b = rng.normal(y / 2, 0.5**0.5, (50, 2)), rng.exponential(size=50) / 4
        return {"a": a, "noise": {"b": b}}

    prior = {"a": stats.multivariate_normal([0, 0]), "noise": {"b": "expon()"}}
    inference = sc.Inference(fit, prior, lambda rng, x: rng.normal(x["a"]))
    assert "posterior of noise.b is biased downwards" in judged(inference).diagnosis


@pytest.mark.parametrize(
    ("wrap", "unwrap"),
    [
        (lambda y: {"N": 1, "name": "a", "y": y}, lambda data: data["N"] * data["y"]),
        (lambda y: (y, np.ones((len(y), 3))), lambda data: data[0]),
        (lambda y: pd.DataFrame({"y": y}), lambda data: data["y"]),
        (lambda y: Pair(y, y), lambda data: data.tau),
    ],
)
def test_data_keeps_the_form_that_simulate_gave_it(wrap, unwrap):
    inference = sc.Inference(
        lambda rng, data: rng.normal(unwrap(data) / 2, 0.5**0.5, 50),
        "norm()",
        lambda rng, x: wrap(rng.normal(x)),
        loglikelihood=lambda x, data: -((unwrap(data) - x) ** 2) / 2,
    )
    assert judged(inference).verdict == "pass"


def test_data_sets_may_differ_in_size_and_a_fit_may_change_them():
    def fit(rng, events):
        n = len(events)
        events.clear()
        return rng.gamma(3 + n, 1 / 2, 50)

    inference = sc.Inference(
        fit,
        "gamma(3)",
        lambda rng, x: [rng.random(n).tolist() for n in rng.poisson(x)],
        loglikelihood=lambda x, data: np.array([len(events) for events in data]) * np.log(x) - x,
    )
    assert judged(inference).verdict == "pass"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "returned"),
    [
        ((0, 1), lambda x: x.astype(float)),
        ((False, True), list),
        (("off", "on"), list),
        ((0.1, 0.3), lambda x: x.astype("f4").tolist()),
        ((1 / 6, 1 / 3), lambda x: x.round(6)),
    ],
)
def test_ties_are_broken_at_random(values, returned):
    def inference(tilt):
        def fit(rng, y):
            return returned(np.array(values)[(rng.random(50) < special.expit(y + tilt)) * 1])

        def mean(x):
            return np.where(x > 0.2 if x.dtype.kind == "f" else x == values[1], 0.5, -0.5)

        return sc.Inference(
            fit,
            dict.fromkeys(values, 1),
            lambda rng, x: rng.normal(mean(x)),
            loglikelihood=lambda x, y: mean(x) * y,
        )

    assert judged(inference(0), draws=128).verdict == "pass"
    assert "biased" in judged(inference(4), draws=128).diagnosis


def test_underflow_that_makes_the_loglikelihood_nan_is_no_failure():
    inference = sc.Inference(
        lambda rng, y: rng.dirichlet(0.01 + y, 100),
        lambda rng, n: rng.dirichlet([0.01] * 3, n),
        lambda rng, x: rng.multinomial(10, x),
        loglikelihood=lambda x, y: (y * np.log(x)).sum(axis=1),
    )
    assert judged(inference).verdict in ("pass", "warn")


def test_data_that_leaves_no_doubt_is_no_warning():
    inference = sc.Inference(
        lambda rng, y: np.full(9, y),
        {0: 1, 1: 1},
        lambda rng, x: x,
        loglikelihood=lambda x, y: np.log(1.0 * (x == y)),
    )
    assert judged(inference).verdict == "pass"


def test_a_constant_entry_is_not_ranked_by_its_rounding():
    def fit(rng, y):
        return np.column_stack([np.full(50, 1 + 2e-16), rng.normal(y / 2, 0.5**0.5, 50)])

    def prior(rng, n):
        return np.column_stack([np.ones(n), rng.normal(size=n)])

    assert judged(sc.Inference(fit, prior, lambda rng, x: rng.normal(x[:, 1]))).verdict == "pass"


@pytest.mark.parametrize(("rate", "verdict"), [(2, "warn"), (6, "fail")])
def test_parameters_may_vary_in_number(rate, verdict):
    """The fit draws from the prior, so its ranks are right, and it is told to heed its data."""

    def points(rng, n, rate=2):
        return [rng.random(k) for k in rng.poisson(rate, n)]

    inference = sc.Inference(
        lambda r, y: points(r, 20, rate), points, lambda r, x: r.random(len(x))
    )
    assert judged(inference, draws=80).verdict == verdict


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_units_do_not_matter(unit):
    def inference(unit):
        return sc.Inference(
            lambda rng, y: unit * rng.normal(y / 2, 0.5, (50, 2)),
            lambda rng, n: unit * rng.normal(size=(n, 2)),
            lambda rng, x: rng.normal(x / unit),
        )

    first, second = ([c.pvalue for c in judged(inference(u)).checks] for u in (1, unit))
    assert first == pytest.approx(second, rel=1e-9, abs=0)


def test_a_fit_that_raises_gives_the_seed_of_its_data_set():
    def fit(rng, y):
        if y[0] > 2:
            raise FloatingPointError(f"{y[0]} and {rng.random()}")
        return EXACT.fit(rng, y)

    inference = replace(EXACT, fit=fit)
    result = judged(inference)
    assert result.verdict == "error"
    seed = int(re.search(r"seed (\d+), fit raised FloatingPointError", result.diagnosis)[1])
    truth, y = inference.data_set(seed)
    assert f"{y[0]} and {np.random.default_rng(seed).random()}" in result.diagnosis
    assert {name: np.shape(value) for name, value in truth.items()} == {
        "intercept": (),
        "slope": (),
    }


@pytest.mark.parametrize(
    ("draws", "cause"),
    [
        (None, r"one NoneType, where shape \(draws, 2\)"),
        (np.zeros((2, 50)), r"shape \(2, 50\), where shape \(draws, 2\)"),
        ([], "no draws"),
        ({"slope": np.zeros(9)}, "no draws of intercept, but of slope"),
        ({"slope": 1.0, "intercept": 1.0}, r"one float for intercept, where shape \(draws,\)"),
        ({"slope": np.zeros(9), "intercept": np.zeros(8)}, "8 of intercept, 9 of slope"),
        ({"slope": [1, np.nan], "intercept": [1, 2]}, "NaN for slope"),
        ({"slope": ["a", "b"], "intercept": [1, 2]}, "a str for slope"),
    ],
)
def test_draws_that_cannot_be_read_are_an_error(draws, cause):
    result = judged(replace(EXACT, fit=lambda rng, y: draws))
    assert result.verdict == "error"
    assert re.search(rf"seed \d+, fit gave .*{cause}", result.diagnosis)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"simulate": lambda rng, x: rng.normal(size=8)}, "each of the 2 rows of x, but gave 8"),
        ({"simulate": lambda rng, x: None}, "gave one NoneType"),
        ({"simulate": lambda rng, x: x["sloap"]}, "2 rows of parameters, raised KeyError"),
        ({"loglikelihood": lambda x, y: y}, "Sum over the observations"),
        ({"prior": "nrom()"}, "nrom"),
        ({"prior": lambda rng, n: rng.random((n, 2**15))}, "may have 16,384 parameters"),
    ],
)
def test_a_faulty_model_is_refused_before_any_fit(change, cause):
    with pytest.raises(ValueError, match=cause):
        judged(replace(EXACT, fit=lambda rng, y: 1 / 0, **change))


def test_arguments_in_the_wrong_order_are_refused():
    with pytest.raises(TypeError, match=r"fit must be a function fit\(rng, data\)"):
        sc.Inference("norm()", EXACT.fit, EXACT.simulate)


@pytest.mark.slow
def test_workers_share_the_fits_and_change_nothing(tmp_path):
    def fit(rng, y):
        with (tmp_path / str(os.getpid())).open("a") as log:
            log.write(".")
        return EXACT.fit(rng, y)

    assert judged(replace(EXACT, fit=fit), jobs=2).checks == judged(EXACT).checks
    assert sum(len(log.read_text()) for log in tmp_path.iterdir()) == 80
    assert len(list(tmp_path.iterdir())) == 2
    with ThreadPoolExecutor(2) as executor:
        assert judged(EXACT, executor=executor, jobs=2).checks == judged(EXACT).checks


def test_a_simulator_with_its_own_generator_is_not_copied():
    own = np.random.default_rng(1)
    result = judged(replace(EXACT, prior=lambda rng, n: EXACT.prior(own, n)), jobs=2)
    assert (result.verdict, "rng alone" in result.checks[0].note) == ("pass", True)


def test_progress_is_told_of_each_fit_and_a_timeout_wastes_none():
    told = []

    def progress(done):
        told.append(done)
        if len(told) > 40:
            raise OutOfTime

    run = Run(Settings(seed=1, level="quick", timeout=99), progress=progress)
    result = judge("", EXACT, installed().checks, run)
    assert told == [k / 256 for k in range(41)]
    assert (result.verdict, [check.n for check in result.checks]) == ("warn", [40] * 4)
    assert "judged on 40 fits" in result.checks[-1].detail


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_terminal_shows_a_progress_bar(is_terminal, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setenv("TERM", "xterm")
    judged(EXACT, draws=4)
    assert ("75%" in capsys.readouterr().err) == is_terminal


@pytest.mark.parametrize(("words", "timeout"), [([], None), (["--timeout", 60], 60)])
def test_the_command_sets_fits_no_timeout_of_its_own(words, timeout, cli, monkeypatch):
    tasks = []
    monkeypatch.setattr(Workers, "judge", lambda self, given: tasks.extend(given) or [])
    cli("run", "posterior/exact", "gibbs/random-scan", "--level", "quick", *words)
    assert [task.settings.timeout for task in tasks] == [timeout, 60]


@pytest.mark.parametrize(("width", "verdict"), [(1, "pass"), (0.3, "fail")])
def test_steps_of_walkers_are_read_as_chains(width, verdict):
    def fit(rng, y):
        return rng.normal(y / 2, width * 0.5**0.5, (30, 4, 2))

    inference = sc.Inference(fit, lambda rng, n: rng.normal(size=(n, 2)), lambda r, x: r.normal(x))
    assert sc.validate(inference, seed=1, draws=80).verdict == verdict
