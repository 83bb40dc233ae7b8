"""torch's own samplers in 16-bit types."""

import pytest

import samplecheck as sc

torch = pytest.importorskip("torch")


@pytest.mark.parametrize("dtype", [torch.bfloat16, torch.float16])
@pytest.mark.parametrize(("rate", "verdict"), [(0.1, "pass"), (0.12, "fail")])
def test_dropout(dtype, rate, verdict):
    def draw(rng, n):
        return torch.dropout(torch.ones(n, dtype=dtype), rate, True)

    sampler = sc.Sampler(draw, {0: 0.1, 1 / 0.9: 0.9}, generator="global")
    assert sc.validate(sampler, seed=1, level="quick").verdict == verdict
