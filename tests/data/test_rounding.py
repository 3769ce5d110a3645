import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailrisk.data.rounding import Lattice, find_lattice
from tailrisk.data.sample import Sample
from tailrisk.errors import InputError


def whole(scale, size=5000, seed=0):
    return np.round(np.random.default_rng(seed).laplace(0, scale, size))


@pytest.mark.parametrize(
    ("values", "step"),
    [
        (whole(1.5), 1),
        (whole(0.3), 1),
        (whole(3, size=60), 1),
        (whole(3) + 0.5, 1),
        (whole(3) / 2, 0.5),
        (whole(3) * 5 + 1000, 5),
        (whole(8) / 10, 0.1),
        ((whole(8) / 10).astype(np.float32), 0.1),
        (np.round(whole(7) / 60, 3), 1 / 60),
        (np.round(whole(16) / 60, 4), 1 / 60),
        (np.round(whole(16, size=400) / 60, 3), 1 / 60),
        (whole(20) / 1852, 1 / 1852),
        (np.round(whole(20) / 1852, 5), 1 / 1852),
        (np.round(whole(20) * 0.3048 / 1852, 6), 0.3048 / 1852),
        (np.r_[whole(0.3, size=24_000), whole(3, size=100), 9999], 1),
        (np.r_[whole(3) / 10 + 700.7 - 700.7, whole(3) / 10], 0.1),
        ([10, 10, 12, 12, 15, 15, 20, 25, 28, 30], 1),
    ],
)
def test_coarse_steps_are_detected(values, step):
    assert find_lattice(Sample(values)) == Lattice(pytest.approx(step, rel=1e-9), detected=True)


@pytest.mark.parametrize(
    "values",
    [
        np.random.default_rng(0).laplace(size=50_000),
        np.round(np.random.default_rng(0).laplace(size=50_000), 5),
        np.round(np.random.default_rng(0).laplace(size=50_000), 2),
        np.repeat(np.random.default_rng(0).laplace(size=30), 5),
        np.r_[np.zeros(900), np.random.default_rng(0).laplace(size=100)],
        np.r_[whole(2, size=100_000), 2.37],
        np.r_[whole(2), 2.5, 3.5],
        np.arange(1, 11),
        [0, 0, 1, 1],
    ],
)
def test_exact_or_fine_values_have_no_step(values):
    assert find_lattice(Sample(values)) == Lattice(0.0, detected=False)


@pytest.mark.parametrize("name", ["rain", "nidd", "danish"])
def test_published_data_sets_pass_for_exact(shared, name):
    values = pd.read_csv(shared / "data" / "benchmarks" / f"{name}.csv").iloc[:, -1]
    assert find_lattice(Sample(values)).step == 0


@given(st.floats(-6, 6), st.floats(-3, 3), st.floats(1, 15), st.integers(0, 1000))
def test_any_unit_origin_and_layout_give_the_same_step(exponent, origin, scale, seed):
    values = (whole(scale, size=1000, seed=seed) + origin) * 10**exponent
    distinct, counts = np.unique(values, return_counts=True)
    step = find_lattice(Sample(values)).step
    assert step == pytest.approx(10**exponent, rel=1e-8)
    assert find_lattice(Sample(-values)).step == step
    assert find_lattice(Sample(distinct, counts=counts)).step == step


def test_a_stated_resolution_wins():
    assert find_lattice(Sample(whole(2), resolution=0)) == Lattice(0.0, detected=False)
    assert find_lattice(Sample(whole(500), resolution=1)) == Lattice(1.0, detected=False)
    assert find_lattice(Sample(np.round(whole(9) / 60, 2), resolution=1 / 60)).step == 1 / 60


def test_a_stated_resolution_may_be_abbreviated():
    assert find_lattice(Sample(np.round(whole(16) / 60, 4), resolution=0.0167)).step == 1 / 60


@pytest.mark.parametrize(
    ("values", "hint"), [(whole(3) / 2, "whole steps"), (np.r_[whole(3), 2.37], r"see 2\.37\.")]
)
def test_values_off_the_stated_lattice_are_refused(values, hint):
    with pytest.raises(InputError, match=hint):
        find_lattice(Sample(values, resolution=1))
