import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailrisk.errors import InputError
from tailrisk.tails.groups.association import abnormal_test, classes_of, independence_test, variance_by_band


def test_chi_square_of_a_two_by_two_table():
    gains, apart = np.repeat([[0, 1, 0, 1], [15, 15, 40, 40]], [30, 20, 10, 40], axis=1)
    test = independence_test(gains, apart)
    assert test.statistic == pytest.approx(100 * (30 * 40 - 20 * 10) ** 2 / (50 * 50 * 40 * 60))
    assert test.degrees_of_freedom == 1
    assert test.counts.to_numpy().tolist() == [["15", 30, 20], ["40", 10, 40]]


def test_chi_square_p_values_are_even_under_independence():
    rng = np.random.default_rng(0)
    found = [
        independence_test(np.rint(rng.laplace(0, 1.5, 600)), rng.integers(15, 61, 600)).p_value
        for _ in range(60)
    ]
    assert np.mean(found) == pytest.approx(0.5, abs=3 * np.sqrt(1 / 12 / 60))


@given(st.lists(st.integers(0, 12), min_size=20, max_size=200), st.integers(1, 8), st.integers(1, 20))
def test_classes_keep_order_ties_and_size(values, count, fewest):
    values = np.sort(np.array(values, dtype=float))
    classes = classes_of(values, count, fewest=fewest)
    assert (np.diff(classes) >= 0).all()
    assert not np.diff(classes)[np.diff(values) == 0].any()
    assert np.bincount(classes).min() >= fewest


def test_abnormal_values_are_tested_one_sidedly():
    assert abnormal_test([0, 4], [1884, 2920]) == pytest.approx((2920 / 4804) ** 4)
    assert abnormal_test([1, 2], [100, 100]) == pytest.approx(0.5)
    assert abnormal_test([5, 0], [100, 100]) == 1
    with pytest.raises(InputError, match="two counts"):
        abnormal_test([0, 400], [100, 100])


def test_variance_by_band():
    gains, delays = np.array([[-1, 1, 0, 2, 4], [0, 4.9, 15, 16, 17]])
    table = variance_by_band(gains, delays, np.array([5.0, 10, 15]))
    assert table.to_numpy().tolist() == [["under 5", 2, 2, 0], ["15 or more", 3, 4, 2 / 3]]
