import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from samplecheck.errors import UsageError
from samplecheck.kinds.family import Family
from samplecheck.sweeps.plan import plan, spell_value


def draw(rng, n, **parameters):
    return rng.standard_normal(n)


def points(**ranges):
    return [point for ray in plan(Family(draw, "norm()", ranges)).rays for point in ray]


def values(given):
    return sorted({point["x"] for point in points(x=given)})


def test_a_wide_range_has_its_edges_ordinary_values_and_no_wide_gap():
    tried = values((1e-3, 1e18))
    assert {1e-3, 0.5, 1, 10, 100, 1e18} <= set(tried)
    assert np.diff(np.log10(tried)).max() < 1.01


def test_a_probability_is_followed_towards_both_ends():
    tried = values((0, 1))
    assert (tried[0], tried[-1]) == (0, 1)
    assert 0 < tried[1] < 1e-9
    assert 1 - 1e-9 < tried[-2] < 1


def test_a_narrow_range_is_looked_at_more_closely():
    assert np.diff(values((200.0, 300.0))).max() <= 10


def test_a_correlation_is_followed_towards_both_ends():
    tried = values((-1, 1))
    assert -1 == tried[0] < tried[1] < -1 + 1e-9
    assert 1 - 1e-9 < tried[-2] < tried[-1] == 1


def test_a_range_that_spans_zero_is_tried_at_zero_and_just_beside_it():
    assert {-2.5, -1e-12, 0, 1e-12, 2.5} <= set(values((-1e6, 1e6)))


def test_the_widest_range_of_floats_is_stepped_through():
    assert len(values((5e-324, 1.7e308))) > 20


def test_integer_ends_give_integers():
    tried = values((1, 2**62 + 1))
    assert {type(value) for value in tried} == {int}
    assert tried[-1] == 2**62 + 1
    assert values(range(5, 8)) == [5, 6, 7]
    assert values((1, 30)) == list(range(1, 31))


def test_two_parameters_reach_their_extremes_together():
    tried = {(point["a"], point["b"]) for point in points(a=(1e-6, 1e6), b=(1e-3, 1e3))}
    assert {(1e-6, 1e-3), (1e-6, 1e3), (1e6, 1e-3), (1e6, 1e3)} <= tried


def test_each_listed_value_is_swept():
    tried = points(x=(1.0, 1e6), method=["fast", "exact"])
    assert {point["method"] for point in tried if point["x"] == 1e6} == {"fast", "exact"}


ENDS = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-(2**64), 2**64)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(ENDS, ENDS)
def test_points_stay_in_the_range_and_read_back(one, other):
    low, high = sorted((one, other))
    for value in values((low, high)):
        assert float(low) <= float(value) <= float(high)
        assert type(value)(spell_value(value)) == value


@pytest.mark.parametrize(
    "given", [(2, 1), (0, math.inf), (math.nan, 1), (1, 10**400), [], "abc", [1] * 20_000]
)
def test_a_wrong_range_is_refused(given):
    with pytest.raises(UsageError):
        values(given)
