import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from samplecheck.batteries.scalars.cells import divide
from samplecheck.draws import Rounding
from samplecheck.targets import Mixture, resolve

TARGETS = [
    "norm()",
    "norm(1000, 1)",
    "beta(0.1, 0.1)",
    "cauchy(0, 1e-200)",
    "poisson(4)",
    "randint(-(2**61), 2**62)",
    {-0.5: 1, 0.1: 2},
    Mixture([{0: 1}, "uniform(2, 1)"]),
]


def cells_of(target, dtype=float):
    return divide(resolve(target), 2**16, Rounding.of(np.zeros(1, dtype)))


def searched(cells, draws):
    found = np.searchsorted(cells.edges, draws)
    return np.where(cells.possible[found], found, len(cells))


@pytest.mark.parametrize("target", TARGETS, ids=str)
def test_arithmetic_agrees_with_searching_on_both_sides_of_every_edge(target):
    cells = cells_of(target)
    edges = cells.edges
    if cells.axis.integer:
        draws = np.concatenate([edges - 1, edges, edges + 1])
    else:
        draws = np.concatenate([np.nextafter(edges, -np.inf), edges, np.nextafter(edges, np.inf)])
    draws = np.append(draws, cells.target.sample(np.random.default_rng(1), 10_000))
    assert (cells.locate(draws) == searched(cells, draws)).all()


@pytest.mark.slow
@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(st.floats(-1e12, 1e12), st.floats(1e-3, 1e9))
def test_cells_are_small_and_have_the_targets_masses(mean, scale):
    law = stats.logistic(mean, scale)
    cells = cells_of(law)
    assert cells.masses == pytest.approx(np.diff(law.cdf(cells.boundaries)), abs=1e-12)
    if abs(mean) < 1e9 * scale:
        assert cells.masses.max() <= 2**-8
        assert not cells.caveats


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, -1.0, 2.5])
def test_an_impossible_value_is_in_no_cell(value):
    cells = cells_of("poisson(4)")
    assert cells.locate(np.array([3.0, value])).tolist() == [searched(cells, 3), len(cells)]


def test_infinity_is_possible_only_where_the_type_overflows():
    narrow, wide = cells_of("cauchy()", np.float16), cells_of("cauchy()")
    assert narrow.locate(np.array([np.inf], np.float16)) == len(narrow) - 1
    assert wide.locate(np.array([np.inf])) == len(wide)


def test_the_number_of_cells_is_bounded():
    normal, precision = resolve("norm()"), Rounding.of(np.zeros(1))
    assert len(divide(normal, 10**12, precision)) < 1.1 * len(divide(normal, 2**30, precision))
