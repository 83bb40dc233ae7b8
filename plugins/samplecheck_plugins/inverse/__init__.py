"""Inversion: the quantile function of a uniform draw has the target's distribution."""

from collections.abc import Callable

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array, Floats
from samplecheck_plugins.inverse import quantiles
from samplecheck_plugins.inverse.inversion import Inversion, Table
from samplecheck_plugins.inverse.numerical import Numerical

__all__ = ["Inversion", "Numerical", "Table"]


def _gamma_cdf(x: Floats) -> Floats:
    from scipy.special import gammainc

    return gammainc(2.5, x)


@sc.hookimpl
def samplecheck_subjects() -> dict[str, sc.Subject]:
    closed_forms: dict[str, tuple[Callable[[Floats], Array], sc.Target, str]] = {
        "bernoulli": (lambda u: (u > 0.7).astype(np.int64), "bernoulli(0.3)", "1 if U > 1 − p"),
        "square-root": (np.sqrt, "beta(2, 1)", "√U"),
        "atom": (
            lambda u: quantiles.exponential(np.maximum(2 * u - 1, 0)),
            sc.targets.Mixture([{0: 1}, "expon()"], [1, 1]),
            "0 if U ≤ 1/2, else −ln(2 − 2U)",
        ),
        "triangular": (quantiles.triangular, "triang(0)", "1 − √(1 − U)"),
        "exponential": (quantiles.exponential, "expon()", "−ln(1 − U)"),
        "laplace": (quantiles.laplace, "laplace()", "an exponential with a random sign"),
        "cauchy": (quantiles.cauchy, "cauchy()", "tan π(U − 1/2)"),
        "pareto": (lambda u: 2 / np.cbrt(1 - u), "pareto(3, scale=2)", "2 / (1 − U)^(1/3)"),
        "logistic": (quantiles.logistic, "logistic()", "ln(U / (1 − U))"),
    }
    return {
        **{
            f"inverse/{name}": Inversion(quantile).sampler(target, description=f"Inversion: {text}")
            for name, (quantile, target, text) in closed_forms.items()
        },
        "inverse/numerical": Numerical(_gamma_cdf, support=(0, np.inf)).sampler(
            "gamma(2.5)", description="Inversion of gamma(2.5) by polynomials, to 1e-10 in u"
        ),
        "inverse/table": Table([0.02, 0.41, 0.21, 0.17, 0.19]).sampler(
            description="Inversion by a search of the cumulative sums of five weights"
        ),
    }
