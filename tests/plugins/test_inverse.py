import numpy as np
import pytest
from scipy import special, stats

from samplecheck_plugins.inverse import Numerical, Table

U = np.sort(np.r_[np.random.default_rng(1).random(20_000), 0, np.geomspace(1e-16, 0.1, 200)])
U = np.r_[U / 2, 1 - U[:0:-1] / 2]


@pytest.mark.slow
@pytest.mark.parametrize("error", [1e-6, 1e-12])
@pytest.mark.parametrize(
    "law",
    [
        stats.gamma(2.5),
        stats.cauchy(),
        stats.norm(1e-18, 1e-20),
        stats.lognorm(3),
        stats.beta(0.5, 3),
        stats.gamma(0.2),
        stats.uniform(),
        stats.loguniform(1e-9, 1),
        stats.triang(0.3, loc=-7),
    ],
    ids=lambda law: law.dist.name,
)
def test_numerical_inversion_meets_its_error_inside_the_support(law, error):
    x = Numerical(law.cdf, error=error).quantile(U)
    assert abs(law.cdf(x) - U).max() <= error
    assert law.support()[0] <= x.min() <= x.max() <= law.support()[1]


@pytest.mark.parametrize("law", [stats.poisson(300), stats.geom(0.05)])
def test_numerical_inversion_of_a_discrete_law_gives_its_values_in_the_tails_too(law):
    x = Numerical(law.cdf).quantile(U)
    assert (law.pmf(x) > 0).all()
    assert np.maximum(law.cdf(x - 1) - U, U - law.cdf(x)).max() <= 1e-10


def test_a_slight_atom_gives_no_value_in_the_gap_beside_it():
    def cdf(x):
        return (x >= 0.1) / 2 + 1e-12 * (x >= 0.25) + (0.5 - 1e-12) * (x >= 0.7)

    u = 0.5 + np.linspace(-1e-12, 2e-12, 30)
    assert set(Numerical(cdf).quantile(u)) <= {0.1, 0.25, 0.7}


def test_numerical_inversion_keeps_atoms_and_skips_gaps():
    def cdf(x):
        return 0.25 * (x >= 0) + 0.25 * (x >= 0.3) + 0.5 * np.clip(x - 2, 0, 1)

    x = Numerical(cdf, support=(0, 3)).quantile(np.array([0, 0.2, 0.26, 0.49, 0.51, 0.75]))
    assert x[:4].tolist() == [0, 0, 0.3, 0.3]
    assert x[4:] == pytest.approx([2.02, 2.5], abs=1e-9)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"cdf": lambda x: special.expit(x) / 2}, "must reach 1"),
        ({"cdf": special.expit, "support": (-1, 1)}, "must reach 1"),
        ({"cdf": lambda x: x * np.nan}, "must lie in"),
        ({"cdf": lambda x: x + np.sin(2 * np.pi * x) / 3, "support": (0, 1)}, "must not fall"),
        ({"cdf": special.expit, "error": 0}, "error must be"),
        ({"cdf": special.expit, "support": (1, 0)}, "low first"),
        ({"cdf": lambda x: np.round(x, 7), "support": (0, 1)}, "too rough"),
    ],
)
def test_what_cannot_be_inverted_is_refused(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        Numerical(**keywords).quantile(U)


def test_a_table_agrees_with_a_plain_search():
    weights = np.random.default_rng(1).integers(0, 5, 3000)
    plain = np.searchsorted(np.cumsum(weights) / weights.sum(), U[U < 1], side="right")
    assert np.array_equal(Table(weights).quantile(U[U < 1]), plain)
