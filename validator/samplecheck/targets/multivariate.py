"""scipy's multivariate distributions as joint targets, one draw a row."""

from collections.abc import Callable
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from scipy import special

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws import columns
from samplecheck.errors import UsageError
from samplecheck.targets.base import MAX_NUMBERS
from samplecheck.targets.joint import Constraint, Joint

# The log-density is -inf this far off the simplex. Anything nearer may be a printed draw.
OFF_SIMPLEX = 0.05
SQUARE = {"invwishart", "ortho_group", "special_ortho_group", "unitary_group", "wishart"}


def is_multivariate(target: object) -> bool:
    return any(kind.__module__ == "scipy.stats._multivariate" for kind in type(target).__mro__)


def from_scipy(law: Any) -> Joint:
    kind = next(k for k in type(law).__mro__ if k.__module__.startswith("scipy."))
    family, _, state = kind.__name__.rpartition("_")
    if state != "frozen":
        raise UsageError(f"the target {family} needs its parameters: call stats.{family}(...)")
    require_small(law, family)
    known: dict[str, Any] = {"sample": partial(_rvs, law)} | FAMILIES.get(family, lambda _: {})(law)
    shape = Joint(sample=known["sample"], name=family).shape or (1,)
    name = f"{family} in {'×'.join(map(str, shape))} dimensions"
    joint = Joint(**known, name=name, rule=RULES.get(family, ""))
    joint.origin = law
    return joint


def require_small(law: Any, family: str) -> None:
    """Refuse a law whose dimension alone is given, before one draw takes all memory."""
    dim = getattr(law, "dim", None)
    size = int(dim) ** (2 if family in SQUARE else 1) if isinstance(dim, Integral) else 0
    if size > MAX_NUMBERS:
        raise UsageError(
            f"A draw of this {family} holds {size:,} numbers, and the limit is {MAX_NUMBERS:,}."
        )


def _rvs(law: Any, rng: np.random.Generator, n: int) -> Array:
    return law.rvs(size=n, random_state=rng)


def _normal(law: Any) -> dict[str, Any]:
    return _elliptical(law.mean, law.cov, np.inf)


def _student(law: Any) -> dict[str, Any]:
    return _elliptical(law.loc, law.shape, law.df)


def _elliptical(centre: Floats, shape: Floats, df: float) -> dict[str, Any]:
    """Normal or Student vectors. Works on correlations, so that unequal scales lose no digits."""
    scale = np.sqrt(np.diag(shape))
    unit = np.where(scale > 0, scale, 1)
    variances, axes = np.linalg.eigh(shape / np.outer(unit, unit))
    kept = variances > 1e-13 * variances[-1]
    roots, axes, rank = np.sqrt(variances[kept]), axes[:, kept], int(kept.sum())

    # Both work with a row for each coordinate, which is faster when those are few.
    def sample(rng: np.random.Generator, n: int) -> Floats:
        z = rng.standard_normal((n, rank)).T
        if df < np.inf:
            z /= np.sqrt(rng.chisquare(df, n) / df)
        x = (axes * roots * scale[:, None]) @ z
        x += centre[:, None]
        return x.T if len(centre) > 1 else x[0]

    def logdensity(x: Array) -> Floats:
        z = (axes / roots / unit[:, None]).T @ (columns(x) - centre[:, None])
        square = np.einsum("ij,ij->j", z, z)
        return -square / 2 if df == np.inf else -(df + rank) / 2 * np.log1p(square / df)

    family = "norm(" if df == np.inf else f"t({float(df)!r}, "
    marginals = [
        f"{family}{m!r}, {s!r})" if s > 1e-6 * scale.max() else None
        for m, s in zip(centre.tolist(), scale.tolist(), strict=True)
    ]
    return {"sample": sample, "logdensity": logdensity, "marginals": marginals}


def _dirichlet(law: Any) -> dict[str, Any]:
    alpha = np.asarray(law.alpha, float)

    def support(x: Array, slack: float) -> Bools:
        return (x >= -slack * 1e-3).all(axis=1) & (abs(x.sum(axis=1) - 1) <= slack)

    def logdensity(x: Array) -> Floats:
        logs = special.xlogy(alpha - 1, abs(x)).sum(axis=1)
        return np.where(support(x, OFF_SIMPLEX), logs, -np.inf)

    # Below 1, mass piles up so near to 0 that the rounding of the other coordinates shows.
    marginals = [f"beta({a!r}, {float(alpha.sum() - a)!r})" for a in alpha.tolist()]
    smooth = alpha.min() >= 1 and len(alpha) > 1
    known = {"support": Constraint(support), "logdensity": logdensity}
    return known | {"marginals": marginals if smooth else ()}


def _counts(law: Any) -> dict[str, Any]:
    """Any law of whole numbers whose `logpmf` takes rows."""

    def logdensity(x: Array) -> Floats:
        whole = ((x >= 0) & (x == np.round(x))).reshape(len(x), -1).all(axis=1)
        logs = np.full(len(x), -np.inf)
        if whole.any():
            logs[whole] = law.logpmf(x[whole].astype(np.int64))
        return logs

    return {"logdensity": logdensity}


def _multinomial(law: Any) -> dict[str, Any]:
    if np.ndim(law.n) or np.ndim(law.p) != 1:
        raise UsageError("a multinomial target takes one n and one row of probabilities")
    marginals = [f"binom({int(law.n)}, {p!r})" if 0 < p < 1 else None for p in law.p.tolist()]
    return _counts(law) | {"marginals": marginals}


def _hypergeometric(law: Any) -> dict[str, Any]:
    def support(x: Array) -> Bools:
        return ((x >= 0) & (x <= law.m) & (x == np.round(x))).all(axis=1) & (x.sum(axis=1) == law.n)

    return _counts(law) | {"support": support}


def _dirichlet_multinomial(law: Any) -> dict[str, Any]:
    def sample(rng: np.random.Generator, n: int) -> Array:
        return rng.multinomial(law.n, rng.dirichlet(law.alpha, n))

    def support(x: Array) -> Bools:
        return ((x >= 0) & (x == np.round(x))).all(axis=1) & (x.sum(axis=1) == law.n)

    return {"sample": sample, "support": support}


def _on_sphere(x: Array, slack: float) -> Bools:
    return abs(np.linalg.norm(x, axis=1) - 1) <= slack


def _von_mises_fisher(law: Any) -> dict[str, Any]:
    return {"support": Constraint(_on_sphere), "logdensity": lambda x: law.kappa * (x @ law.mu)}


def _unitary(x: Array, slack: float) -> Bools:
    if x.ndim < 3:
        return abs(abs(x) - 1) <= slack
    residue = x @ x.conj().swapaxes(1, 2) - np.eye(x.shape[1])
    return abs(residue).max(axis=(1, 2)) <= 100 * slack


def _rotation(x: Array, slack: float) -> Bools:
    return _unitary(x, slack) & (np.linalg.det(x.astype(float)) > 0)


def _covariance(x: Array, slack: float) -> Bools:
    """Symmetric and positive semi-definite, up to rounding."""
    if x.ndim < 3:
        return x >= 0
    allowed = 100 * slack * abs(x).max(axis=(1, 2))
    symmetric = abs(x - x.swapaxes(1, 2)).max(axis=(1, 2)) <= allowed
    return symmetric & (np.linalg.eigvalsh(x.astype(float))[:, 0] >= -allowed)


def _wishart(law: Any, inverse: bool = False) -> dict[str, Any]:
    """scipy's own `logpdf` wants draws on the last axis, and loops over them."""
    d = law.dim
    scale = np.reshape(law.scale, (d, d))

    def logdensity(x: Array) -> Floats:
        x = x.reshape(-1, d, d).astype(float)
        sign, logdet = np.linalg.slogdet(x)
        x = np.where(sign[:, None, None] > 0, x, np.eye(d))
        ratio = scale @ np.linalg.inv(x) if inverse else np.linalg.inv(scale) @ x
        power = -law.df - d - 1 if inverse else law.df - d - 1
        return np.where(sign > 0, (power * logdet - np.einsum("nii->n", ratio)) / 2, -np.inf)

    return {"support": Constraint(_covariance), "logdensity": logdensity}


def _correlation(law: Any) -> dict[str, Any]:
    return {"sample": lambda rng, n: [law.rvs(random_state=rng) for _ in range(n)]}


def _normal_inverse_gamma(law: Any) -> dict[str, Any]:
    return {
        "sample": lambda rng, n: np.transpose(_rvs(law, rng, n)),
        "logdensity": lambda x: law.logpdf(x[:, 0], x[:, 1]),
    }


# What is known of each family beyond its `rvs`.
FAMILIES: dict[str, Callable[[Any], dict[str, Any]]] = {
    "dirichlet": _dirichlet,
    "dirichlet_multinomial": _dirichlet_multinomial,
    "invwishart": partial(_wishart, inverse=True),
    "multinomial": _multinomial,
    "multivariate_hypergeom": _hypergeometric,
    "multivariate_normal": _normal,
    "multivariate_t": _student,
    "normal_inverse_gamma": _normal_inverse_gamma,
    "ortho_group": lambda _: {"support": Constraint(_unitary)},
    "random_correlation": _correlation,
    "random_table": _counts,
    "special_ortho_group": lambda _: {"support": Constraint(_rotation)},
    "uniform_direction": lambda _: {"support": Constraint(_on_sphere)},
    "unitary_group": lambda _: {"support": Constraint(_unitary)},
    "vonmises_fisher": _von_mises_fisher,
    "wishart": _wishart,
}

# What a draw must be, for the message about one that is not.
COUNTS, COVARIANCE = "counts that add up to n", "symmetric and positive definite"
RULES = {
    "dirichlet": "shares that add up to 1",
    "dirichlet_multinomial": COUNTS,
    "invwishart": COVARIANCE,
    "multinomial": f"{COUNTS}, with 0 where p is 0",
    "multivariate_hypergeom": f"{COUNTS}, none above its m",
    "ortho_group": "orthogonal",
    "random_table": "counts with the given margins",
    "special_ortho_group": "orthogonal with determinant +1",
    "uniform_direction": "of length 1",
    "unitary_group": "unitary",
    "vonmises_fisher": "of length 1",
    "wishart": COVARIANCE,
}
