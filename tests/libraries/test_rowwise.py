"""Batches of torch's and NumPyro's laws as the target of a `Conditional`."""

import numpy as np
import pytest

import samplecheck as sc
from samplecheck.draws import as_array
from samplecheck.targets import Categorical
from samplecheck.targets.rowwise import row_law
from samplecheck.targets.rowwise.libraries import FAMILIES

VALUES = {"probs": [0.2, 0.7], "total_count": [5, 9], "low": [1, 2], "high": [4, 6]}
VALUES |= {
    "loc": [0.3, -0.4],
    "scale": [0.5, 0.8],
    "rate": [0.7, 3.0],
    "concentration0": [4.0, 1.5],
}


def judged(subject, draws=2**12):
    return sc.validate(subject, seed=1, draws=draws).subjects[0]


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("library", ["torch", "numpyro"])
def test_each_family_is_read_with_the_library_s_own_density(library, name):
    module = pytest.importorskip(f"{library}.distributions")
    if not hasattr(module, name) or name == "NegativeBinomial2":
        pytest.skip("It has no such class, or takes other arguments than it keeps.")
    array = pytest.importorskip("torch").tensor if library == "torch" else np.array
    law = getattr(module, name)(
        **{k: array(VALUES.get(k, [2.5, 3.5])) for k in FAMILIES[name][0].split()}
    )
    read = row_law(law)
    x = np.array({"Bernoulli": [0, 1], "Beta": [0.3, 0.6]}.get(name, [2, 3]))
    asked = array(x if library == "numpyro" and read.discrete else x.astype("f4"))
    own = np.exp(as_array(law.log_prob(asked)))
    assert read.density(x * 1.0, (2,), slice(None)) == pytest.approx(own, rel=1e-4)


def test_torch_s_laws_serve_for_their_own_draws():
    torch = pytest.importorskip("torch")
    laws = torch.distributions
    for law in (
        lambda x: laws.Categorical(logits=x.bfloat16()),
        lambda x: laws.Categorical(probs=x.relu() + torch.eye(4)[0]),
        lambda x: laws.Independent(laws.Gamma(x.exp(), 2.0), 1),
        lambda x: laws.MixtureSameFamily(laws.Categorical(logits=x), laws.Normal(x, 1.0)),
    ):
        for shift, verdict in ((1, "pass"), (1.5, "fail")):
            subject = sc.Conditional(
                lambda rng, x, law=law, shift=shift: law(x * shift + shift - 1).sample(),
                law,
                lambda rng, n: torch.tensor(rng.normal(size=(n, 4)), dtype=torch.float32),
                generator="global",
            )
            assert judged(subject).verdict == verdict


def test_jax_s_sampler_with_one_key_for_all_rows_fails():
    jax = pytest.importorskip("jax")
    laws = pytest.importorskip("numpyro.distributions")

    def subject(draw, target):
        return sc.Conditional(
            draw, target, lambda rng, n: rng.normal(size=(n, 50)), generator="jax", batch=128
        )

    right = subject(jax.random.categorical, lambda z: laws.Categorical(logits=z))
    wrong = subject(jax.vmap(jax.random.categorical, (None, 0)), lambda z: Categorical(logits=z))
    assert judged(right).verdict == "pass"
    assert "share their noise" in judged(wrong).diagnosis
