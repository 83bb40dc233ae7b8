"""torch's distributions, and users' subclasses of them, as subjects and as targets."""

import math
import random

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc

torch = pytest.importorskip("torch")
D, T = torch.distributions, torch.tensor
SMALL = {"seed": 1, "draws": 2**14}
COVARIANCE = T([[2.0, 0.6], [0.6, 1.0]])


def judged(*arguments, **settings):
    (subject,) = sc.validate(*arguments, **SMALL | settings).subjects
    return subject


def said(subject):
    return " ".join(check.detail for check in subject.troubles)


def mixture(components):
    return D.MixtureSameFamily(D.Categorical(T([0.3, 0.7])), components)


SOUND = {
    "gamma": lambda: D.Gamma(2.5, 3.0),
    "float64": lambda: D.Gamma(T(2.5, dtype=torch.float64), T(3.0, dtype=torch.float64)),
    "gradient": lambda: D.Normal(T(1.0, requires_grad=True) * 2, 1.0),
    "clamped at a pole": lambda: D.Gamma(0.02, 1.0),
    "two poles": lambda: D.Beta(0.05, 0.05),
    "far and narrow": lambda: D.Normal(1e4, 0.5),
    "infinite variance": lambda: D.StudentT(1.5),
    "counts": lambda: D.NegativeBinomial(3.5, logits=0.4),
    "long table": lambda: D.Categorical(T(np.random.default_rng(1).random(5000)).float()),
    "certain": lambda: D.Bernoulli(1.0),
    "circle": lambda: D.VonMises(3.0, 2.0),
    "mixture with a gap": lambda: mixture(D.Uniform(T([0.0, 5.0]), T([1.0, 7.0]))),
    "mixture with a far mode": lambda: mixture(D.Normal(T([0.0, 300.0]), T([1.0, 0.1]))),
    "mixture of vectors": lambda: mixture(D.MultivariateNormal(T([[0.0, 0], [4, 4]]), COVARIANCE)),
    "shifted": lambda: D.TransformedDistribution(D.Exponential(2.0), D.AffineTransform(3.0, 2.0)),
    "batch": lambda: D.Gamma(T([[0.5, 2.0], [3.0, 40.0]]), 1.0),
    "batch of one": lambda: D.Normal(T([1.0]), 2.0),
    "batch that is split": lambda: D.Poisson(torch.arange(1.0, 10.0)),
    "batch of simplices": lambda: D.Dirichlet(T([[2.0, 3, 4], [1, 1, 5]])),
    "count vectors": lambda: D.Multinomial(6, T([0.2, 0.3, 0.5])),
    "many count vectors": lambda: D.Multinomial(200, torch.ones(6)),
    "correlation factor": lambda: D.LKJCholesky(2, 1.5),
    "positive definite": lambda: D.Wishart(T(5.0), COVARIANCE),
}


@pytest.mark.parametrize("make", SOUND.values(), ids=SOUND)
def test_a_sound_law_passes_alone(make):
    subject = judged(make())
    assert subject.verdict == "pass", said(subject)


def test_false_alarms_stay_within_alpha():
    law = D.Gamma(2.5, 3.0)
    failed = sum(judged(law, seed=s, draws=2**12, alpha=0.1).verdict == "fail" for s in range(30))
    assert failed <= stats.binom(30, 0.1).isf(1e-3)


def test_lkj_cholesky_fails():
    assert sc.validate(D.LKJCholesky(3, 1.0), seed=1, level="quick").verdict == "fail"


def test_a_law_is_a_target_and_a_subject_for_another():
    law = D.Gamma(2.5, 3.0)
    assert judged(lambda rng, n: rng.gamma(2.5, 1 / 3, n), law).verdict == "pass"
    assert judged(lambda rng, n: rng.gamma(2.5, 3, n), law).verdict == "fail"
    assert judged(law, "gamma(2.5, scale=1/3)").verdict == "pass"
    assert judged(law, D.Gamma(2.7, 3.0)).verdict == "fail"
    assert judged(stats.dirichlet([2, 3, 4]), D.Dirichlet(T([2.0, 3, 4]))).verdict == "pass"
    assert judged(stats.dirichlet([2, 3, 5]), D.Dirichlet(T([2.0, 3, 4]))).verdict == "fail"


def test_angles_may_come_on_another_turn():
    def angles(rng, n):
        variate = random.Random(rng.bytes(16)).vonmisesvariate
        return [variate(1, 2) for _ in range(n)]

    assert judged(angles, D.VonMises(1.0, 2.0)).verdict == "pass"
    assert judged(angles, D.VonMises(1.0, 2.5)).verdict == "fail"


class Stretched(D.Normal):
    def sample(self, sample_shape=()):
        draws = super().sample(sample_shape)
        draws[..., 1, 2] *= 1.2
        return draws


class SharedNoise(D.Normal):
    def sample(self, sample_shape=()):
        return self.loc + self.scale * torch.randn(*sample_shape, 1)


class Unnormalised(D.Normal):
    def log_prob(self, value):
        return super().log_prob(value) + 0.02


def test_the_members_of_a_batch_are_judged_by_index_and_must_be_independent():
    subject = judged(Stretched(torch.zeros(3, 3), 1.0))
    assert subject.verdict == "fail"
    assert "[1, 2]" in said(subject)
    assert judged(SharedNoise(torch.zeros(3), 1.0)).verdict == "fail"


@pytest.mark.parametrize("shape", [(), (3,)])
def test_a_wrong_constant_fails(shape):
    assert judged(Unnormalised(torch.zeros(shape), 1.0)).verdict == "fail"


@pytest.mark.parametrize("method", ["cdf", "icdf", "mean", "variance", "entropy"])
def test_a_method_that_is_slightly_wrong_is_a_warning_that_names_it(method):
    right = getattr(D.Laplace, method)
    if isinstance(right, property):
        wrong = property(lambda self: right.fget(self) * 1.005)
    else:

        def wrong(self, *x):
            return right(self, *x) * 0.995

    subject = judged(type("Mine", (D.Laplace,), {method: wrong})(1.0, 2.0))
    assert subject.verdict == "warn"
    assert said(subject).startswith(method)


def test_a_log_prob_that_is_noise_is_named_and_the_draws_are_still_judged():
    class Shifted(D.Poisson):
        def sample(self, sample_shape=()):
            return super().sample(sample_shape) + 100

    subject = judged(D.Poisson(1e6))
    assert subject.verdict == "warn"
    assert "log_prob is too noisy" in said(subject)
    assert judged(Shifted(1e6)).verdict == "fail"


def test_noise_that_no_copy_mends_leaves_the_cdf_or_scipys_law():
    class Noisy(D.Normal):
        def log_prob(self, value):
            return (super().log_prob(value).float() + 1e6) - 1e6

    class Wide(Noisy):
        def sample(self, sample_shape=()):
            return super().sample(sample_shape) * 1.1

    subject = judged(Noisy(0.0, 1.0))
    assert (subject.verdict, "by its cdf" in said(subject)) == ("warn", True)
    assert judged(Wide(0.0, 1.0)).verdict == "fail"
    subject = judged(D.Poisson(T(1e13, dtype=torch.float64)))
    assert "scipy" in said(subject)


class Logistic(D.Distribution):
    """As users write one: no validation, and float32 where no copy reaches it."""

    arg_constraints = {}  # noqa: RUF012
    support = D.constraints.real
    scale = torch.tensor([[2.0]])

    def sample(self, sample_shape=()):
        return 2 * torch.special.logit(torch.rand(sample_shape, dtype=torch.float64)).float()

    def log_prob(self, value):
        z = (value[..., None] @ self.scale.inverse())[..., 0].abs()
        return -z - 2 * torch.nn.functional.softplus(-z) - math.log(2)


class Flat(Logistic):
    def log_prob(self, value):
        return torch.zeros_like(value)


class Undeclared(Logistic):
    support = D.Distribution.support


class Odd(Logistic):
    support = D.constraints.Constraint()


class Plane(D.MultivariateNormal):
    def sample(self, sample_shape=()):
        return super().sample(sample_shape)[..., :1] * T([1.0, -1.0])


@pytest.mark.parametrize("make", [Logistic, Undeclared])
def test_a_users_own_class_passes(make):
    assert judged(make()).verdict == "pass"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (Flat, "cannot be integrated"),
        (Odd, "not understood"),
        (lambda: D.Normal(torch.zeros(5000), 1.0), "the limit is"),
        (lambda: D.Normal(torch.zeros(0), 1.0), "no numbers"),
        (lambda: D.relaxed_categorical.ExpRelaxedCategorical(T(1.0), T([0.5, 0.5])), "logs of"),
    ],
)
def test_what_cannot_be_tested_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        judged(make())


def test_draws_on_a_plane_do_not_pass_for_a_density_in_space():
    assert judged(Plane(torch.zeros(2), COVARIANCE)).verdict in ("warn", "fail")


def test_a_law_that_cannot_be_its_own_target_is_a_subject_for_another():
    assert judged(Undeclared(), "logistic(scale=2)").verdict == "pass"


def test_the_seed_decides_and_the_global_generator_and_the_object_are_left_alone():
    law = D.Categorical(logits=T([0.0, 1.0, 2.0]))
    torch.manual_seed(5)
    before = torch.get_rng_state()
    first = judged(law)
    assert torch.equal(torch.get_rng_state(), before)
    assert law.logits.dtype == torch.float32
    torch.manual_seed(6)
    assert judged(law).checks == first.checks != judged(law, seed=2).checks


def test_a_kernel_may_have_a_law_as_its_target():
    def metropolis(power):
        def step(rng, x):
            y = x + rng.normal(size=len(x))
            return np.where(np.log(rng.random(len(x))) < power * (x * x - y * y) / 2, y, x)

        return sc.Kernel(step, D.Normal(0.0, 1.0))

    assert judged(metropolis(1)).verdict == "pass"
    assert judged(metropolis(0.7)).verdict == "fail"


def test_pyros_laws_are_torchs():
    pyro = pytest.importorskip("pyro.distributions")
    assert judged(pyro.BetaBinomial(2.0, 3.0, 10)).verdict == "pass"
    assert judged(pyro.ZeroInflatedPoisson(T(4.0), gate=T(0.3))).verdict == "pass"
    assert judged(pyro.Normal(torch.zeros(3), 1.0).to_event(1)).verdict == "pass"
    with pytest.raises(ValueError, match="improper"):
        judged(pyro.ImproperUniform(D.constraints.real, (), ()))


def test_a_subclass_that_changes_only_rsample_is_judged_by_it():
    class Mine(D.Normal):
        def rsample(self, shape=()):
            return self.loc + self.scale**2 * torch.randn(self._extended_shape(shape))

    subject = judged(Mine(0.0, 2.0))
    assert subject.verdict == "fail" and subject.fits == "norm(0, 4)"


@pytest.mark.parametrize(
    ("draw", "law", "slip"),
    [
        (lambda r, n: r.negative_binomial(3, 0.3, n), D.NegativeBinomial(3, 0.3), "1 − p"),
        (
            lambda r, n: r.normal(size=(n, 2)) @ np.linalg.cholesky(COVARIANCE.numpy()),
            D.MultivariateNormal(torch.zeros(2), COVARIANCE),
            "transposed",
        ),
    ],
)
def test_slips_are_named_in_scipys_terms(draw, law, slip):
    assert slip in judged(draw, law).diagnosis


def test_a_clamped_simplex_is_not_accused():
    """So many draws lie on an edge that the pass may be too weak to count."""
    subject = judged(D.Dirichlet(T([0.05, 0.05, 0.05])))
    assert {(check.check, check.verdict) for check in subject.troubles} <= {("run", "warn")}
