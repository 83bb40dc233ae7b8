"""JAX's Student's t gives infinity too often below about 0.2 degrees of freedom.

It divides by a float32 gamma draw, which underflows long before the result would overflow.
"""

import jax
import numpy as np
from scipy import stats

for df in 0.1, 0.15, 0.3:
    x = np.asarray(jax.random.t(jax.random.key(0), df, (10**6,)))
    beyond = 2 * stats.t(df).sf(float(np.finfo(np.float32).max))
    print(f"df {df}: {np.isinf(x).mean():.3%} are infinite; {beyond:.3%} lie beyond float32")
