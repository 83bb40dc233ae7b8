"""Laws of libraries that have no adapter of their own, large tables, and tensors' log-densities."""

import jax.numpy as jnp
import numpy as np
import pytest
import torch
import zuko

import samplecheck as sc
from samplecheck.targets import Density

D = torch.distributions
LOGITS = torch.tensor(np.random.default_rng(0).normal(0, 3, 50257), dtype=torch.float32)
ROWS = np.random.default_rng(0).normal(size=(300, 2))


def verdict(*arguments):
    return sc.validate(*arguments, seed=1, draws=2**13).verdict


def top(k):
    return torch.where(LOGITS.topk(k).values[-1] <= LOGITS, LOGITS, -torch.inf)


@pytest.mark.parametrize("logits", [LOGITS, top(200), top(2), top(200).bfloat16()])
def test_a_vocabulary_is_enumerated(logits):
    assert verdict(D.Categorical(logits=logits)) == "pass"


def test_one_token_too_many_is_outside_the_support():
    assert verdict(D.Categorical(logits=top(21)), D.Categorical(logits=top(20))) == "fail"


def test_distrax():
    distrax = pytest.importorskip("distrax")
    assert verdict(distrax.Categorical(logits=jnp.arange(4.0))) == "pass"
    target = distrax.MultivariateNormalDiag(jnp.zeros(2), jnp.ones(2))
    assert verdict(lambda rng, n: rng.normal(size=(n, 2)), target) == "pass"
    assert verdict(lambda rng, n: rng.normal(0, 1.2, (n, 2)), target) == "fail"


def test_a_flow_of_zukos():
    torch.manual_seed(0)
    flow = zuko.flows.NSF(2, transforms=1, hidden_features=(8,))()
    assert verdict(flow) == "pass"
    assert verdict(lambda rng, n: rng.normal(0, 2, (n, 2)), flow) == "fail"


@pytest.mark.parametrize(
    "logpdf",
    [
        lambda x: -x.square().sum(dim=1) / 2,
        lambda x: -torch.dot(x, x) / 2,
        lambda x: -(x @ torch.eye(2)).square().sum(-1) / 2,
        lambda x: -jnp.sum(x**2) / 2,
        lambda x: -jnp.sum(x**2, axis=1) / 2,
    ],
)
def test_a_logpdf_may_be_written_in_torch_or_jax(logpdf):
    assert Density(logpdf).logdensity(ROWS) == pytest.approx(-(ROWS**2).sum(axis=1) / 2, rel=1e-5)


def test_a_torch_logpdf_that_raises_outside_its_support():
    target = Density(D.Gamma(3.0, 1.0).log_prob)
    assert verdict(lambda rng, n: rng.gamma(3, size=n), target) == "pass"


def test_jax_is_asked_for_few_shapes():
    shapes = set()

    def logpdf(x):
        shapes.add(x.shape)
        return -jnp.square(x) / 2

    assert verdict(lambda rng, n: rng.normal(size=n), Density(logpdf)) == "pass"
    assert len(shapes) <= 3


def test_a_network_with_dropout_left_on_is_refused():
    net = torch.nn.Sequential(torch.nn.Linear(2, 64), torch.nn.Dropout(), torch.nn.Linear(64, 1))
    with pytest.raises(ValueError, match="different values for the same rows"):
        verdict(lambda rng, n: rng.normal(size=(n, 2)), Density(net))
