"""Any kernel from its log-density alone, by starts that rejection sampling keeps."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.batteries.kernels.checks.flows import pvalue
from samplecheck.batteries.kernels.tallies.flows import Flows, Grid, flow_counts
from samplecheck.targets import Density
from samplecheck_plugins.specimens import sweeps


def judged(kernel, seed=1, **options):
    result = sc.validate(kernel, seed=seed, level="quick", **options).subjects[0]
    return result.verdict, {check.check: check for check in result.checks}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "flaw"),
    [
        (sweeps.normal_model, {"rate_as_scale": True}),
        pytest.param(sweeps.tempering, {"sign": -1}, marks=pytest.mark.slow),
        pytest.param(sweeps.ising, {"energy": 0.5}, marks=pytest.mark.slow),
    ],
)
def test_a_gross_fault_fails_and_its_twin_passes(model, flaw):
    assert judged(model(), draws=2**12)[0] == "pass"
    assert judged(model(**flaw), draws=2**12)[1]["invariance"].verdict == "fail"


@pytest.mark.slow
def test_one_of_ten_conditionals_may_not_be_five_percent_too_wide():
    assert judged(sweeps.gaussian())[0] == "pass"
    assert (
        "coordinate 8 lies outside" in judged(sweeps.gaussian(width=1.05))[1]["invariance"].detail
    )


def test_too_few_starts_only_warn():
    verdict, found = judged(sweeps.gaussian(3), draws=100)
    assert verdict == found["invariance"].verdict == "warn"
    assert "only 100 starts" in found["invariance"].detail


@pytest.mark.slow
def test_the_scale_and_the_constant_of_the_density_do_not_matter():
    def kernel(width):
        def step(rng, x):
            x[:, 0] = 1e6 + 1e-3 * width * rng.standard_normal(len(x))
            x[:, 1] = 1e9 * rng.standard_normal(len(x))

        def logpdf(x):
            return 1e5 - ((x[:, 0] - 1e6) / 1e-3) ** 2 / 2 - (x[:, 1] / 1e9) ** 2 / 2

        return sc.Kernel(step, Density(logpdf), start=lambda rng, n: np.tile([1e6, 0], (n, 1)))

    assert [judged(kernel(width), draws=2**12)[0] for width in (1, 0.7)] == ["pass", "fail"]


@pytest.mark.slow
def test_rows_that_share_their_noise_are_named():
    def step(rng, x):
        return 0.6 * x + 0.8 * rng.standard_normal(2)

    kernel = replace(sweeps.gaussian(2, correlation=0), step=step)
    assert judged(kernel, draws=2**12)[1]["wrapper"].verdict == "fail"


@pytest.mark.parametrize("concentration", [1, 1.5])
@pytest.mark.parametrize(
    "wrap", [lambda t: t, lambda t: t % (2 * np.pi)], ids=["centred", "from 0"]
)
def test_angles_may_come_in_any_turn(concentration, wrap):
    kernel = sc.Kernel(
        lambda rng, t: wrap(rng.vonmises(2, concentration, len(t))), stats.vonmises(1, loc=2)
    )
    assert judged(kernel, draws=2**12)[0] == ("pass" if concentration == 1 else "fail")


@pytest.mark.calibration
def test_false_alarms_stay_within_alpha():
    """The starts are exact, and G is everything: nothing is left to spare."""

    def one(rng):
        x = rng.standard_normal((2, 2000))
        y = 0.6 * x + 0.8 * rng.standard_normal(x.shape)
        counts = flow_counts(grid.cells(x, inside), grid.cells(y, inside))
        return pvalue(Flows.empty(grid, (1,), 0, "").plus(counts))

    grid = Grid(["a", "b"], 2, np.random.default_rng(0).standard_normal((2, 4000)))
    inside = np.ones(2000, bool)
    assert sum(one(np.random.default_rng([1, k])) <= 0.2 for k in range(500)) <= 0.2 * 500


@pytest.mark.calibration
def test_a_correct_sweep_passes_on_many_seeds():
    verdicts = [judged(sweeps.normal_model(), k, draws=2**12, alpha=0.05)[0] for k in range(30)]
    assert verdicts.count("pass") >= 28


STEPS = {
    "seed": lambda seed, x: 0.6 * x + 0.8 * np.random.RandomState(seed).normal(size=np.shape(x)),
    "stdlib": lambda source, x: 0.6 * x + 0.8 * source.gauss(),
    "global": lambda _, x: 0.6 * x + 0.8 * np.random.normal(size=np.shape(x)),
}


@pytest.mark.parametrize("generator", STEPS)
@pytest.mark.slow
def test_a_step_may_take_another_kind_of_generator(generator):
    make = sc.Kernel.one_at_a_time if generator == "stdlib" else sc.Kernel
    kernel = make(STEPS[generator], "norm()", generator=generator, start=lambda r, n: r.random(n))
    first, again = (judged(kernel, draws=2**9) for _ in range(2))
    assert first[0] == "pass"
    assert first[1]["ks"].pvalue == again[1]["ks"].pvalue


@pytest.mark.parametrize(("sharpness", "verdict"), [(1, "pass"), (0.5, "fail")])
@pytest.mark.parametrize("support", [None, ([0] * 6 + [-np.inf], [1] * 6 + [np.inf])])
@pytest.mark.slow
def test_a_state_may_mix_labels_and_real_numbers(support, sharpness, verdict):
    """Six observations are N(0, 1) or N(mu, 1), as their labels say, and mu is N(2, 1)."""
    y = np.array([-0.5, 0.3, 1.0, 1.4, 2.2, 3.0])

    def logpdf(x):
        means = x[:, :6].astype(int) * x[:, 6:]
        return -((y - means) ** 2).sum(axis=1) / 2 - (x[:, 6] - 2) ** 2 / 2

    def step(rng, x):
        odds = sharpness * (y**2 - (y - x[:, 6:]) ** 2) / 2
        labels = rng.logistic(size=odds.shape) < odds
        precision = 1 + labels.sum(axis=1)
        return np.column_stack([labels, rng.normal((2 + labels @ y) / precision, precision**-0.5)])

    kernel = sc.Kernel(step, Density(logpdf, support), start=lambda rng, n: np.ones((n, 7)))
    assert judged(kernel, draws=2**13)[0] == verdict


@pytest.mark.parametrize("step", [lambda rng, x: x / 2, lambda rng, x: 0 * x + 0.5])
@pytest.mark.slow
def test_chains_that_collapse_to_a_point_fail(step):
    assert judged(replace(sweeps.gaussian(2), step=step), draws=2**11)[0] == "fail"
