"""torch's Beta gives exactly 0.5 where both concentrations are below about 0.005.

It divides one gamma draw by the sum of two. Where both underflow, both are clamped to the smallest
float. The true law has nearly all its mass next to 0 and 1. numpy and JAX are sound there.
"""

import torch
from scipy import stats

torch.manual_seed(0)
for a in 0.001, 0.003, 0.01:
    x = torch.distributions.Beta(a, a).sample((10**6,))
    near = stats.beta(a, a).cdf(0.51) - stats.beta(a, a).cdf(0.49)
    print(f"both {a}: {(x == 0.5).double().mean():.2%} are 0.5; {near:.3%} should lie within 0.01")
