import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2, genpareto

from tailrisk.data.sample import Sample
from tailrisk.errors import DataWarning, InputError, NotEnoughData
from tailrisk.findings.base import collect_findings
from tailrisk.tails.gpd.fit import GPDFit, fit_gpd, fit_gpd_many


def pareto(shape, size, seed=0):
    return genpareto.rvs(shape, size=size, random_state=np.random.default_rng(seed))


def best_on_a_grid(excesses):
    """The highest log-likelihood over a fine grid of shape / scale, and at shape -1."""
    ratios = np.expm1(np.linspace(-20, 30, 2000)) / excesses.max()
    shapes = np.log1p(ratios[:, None] * excesses).mean(axis=1)
    logliks = -excesses.size * (np.log(shapes / ratios) + shapes + 1)
    return max(logliks[shapes >= -1].max(), -excesses.size * np.log(excesses.max()))


@pytest.mark.parametrize(
    ("name", "threshold", "count", "scale", "shape", "loglik"),
    [
        ("rain", 30, 152, 7.440269, 0.184499, -485.0937),
        ("nidd", 70, 138, 21.635994, 0.323215, -606.8651),
        ("danish", 10, 109, 6.975468, 0.496986, -374.8930),
    ],
)
def test_published_data_sets(shared, name, threshold, count, scale, shape, loglik):
    values = pd.read_csv(shared / "data" / "benchmarks" / f"{name}.csv").iloc[:, -1]
    with collect_findings() as doubts:
        fit = fit_gpd(values, threshold=threshold)
    assert (fit.threshold, fit.n_exceedances, doubts) == (threshold, count, [])
    assert (fit.scale, fit.shape) == pytest.approx((scale, shape), abs=1e-6)
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)


def test_coles_errors_and_return_level_for_rainfall(shared):
    fit = fit_gpd(pd.read_csv(shared / "data" / "benchmarks" / "rain.csv"), 30)
    assert (fit.scale_se, fit.shape_se) == pytest.approx((0.958, 0.101), abs=1e-3)
    assert fit.interval("quantile", probability=1 / 36525) == pytest.approx((80.9, 185.0), rel=0.01)


@pytest.mark.parametrize("size", [5, 10, 30, 60, 200])
def test_batches_reach_the_highest_maximum(size):
    generator = np.random.default_rng(size)
    samples = pareto(np.linspace(-1.1, 1.5, 60)[:, None], (60, size), size)
    # Clusters of tiny values give the likelihood a second peak.
    tiny = generator.random(samples.shape) < generator.random((60, 1))
    samples[::2] *= np.where(tiny, 10 ** generator.uniform(-5, 0, (60, 1)), 1)[::2]
    fits = fit_gpd_many(samples)
    assert (fits.shape >= -1).all()
    assert (fits.loglik >= [best_on_a_grid(row) - 1e-8 for row in samples]).all()
    assert fits.loglik == pytest.approx(genpareto.logpdf(samples.T, fits.shape, 0, fits.scale).sum(axis=0))


@given(st.floats(-0.9, 1.5), st.floats(-6, 6), st.integers(0, 1000))
def test_the_unit_changes_only_the_scale(shape, exponent, seed):
    values, unit = pareto(shape, 150, seed), 10**exponent
    plain, scaled = fit_gpd(values, 0), fit_gpd(values * unit, 0)
    assert scaled.shape == pytest.approx(plain.shape, abs=1e-7)
    assert scaled.scale == pytest.approx(plain.scale * unit, rel=1e-7, abs=0)
    assert plain.loglik >= best_on_a_grid(values) - 1e-8
    assert fit_gpd_many([values]).shape[0] == pytest.approx(plain.shape, abs=1e-7)


def test_one_to_ten_stops_at_shape_minus_one():
    fit = fit_gpd(np.arange(1, 11), 0)
    assert (fit.shape, fit.scale, fit.loglik) == (-1, 10, pytest.approx(-10 * np.log(10)))
    assert fit.shape_se is None and fit.scale_se is None
    assert fit.interval("shape")[0] == -1
    assert np.isfinite(fit.goodness_of_fit().statistic)


def test_a_maximum_at_shape_zero_is_found_to_full_precision():
    # The score of the shape vanishes at 0 when the mean square is twice the squared mean.
    rest = pareto(0, 99)
    last = np.roots([98, -4 * rest.sum(), 100 * rest @ rest - 2 * rest.sum() ** 2]).max()
    values = np.r_[rest, last]
    fit = fit_gpd(values, 0)
    assert fit.shape == pytest.approx(0, abs=1e-8)
    assert fit.scale == pytest.approx(values.mean(), rel=1e-8)
    assert fit.quantile(1e-9) == pytest.approx(values.mean() * np.log(1e9), rel=1e-6)
    assert fit.exponential_test().p_value == pytest.approx(1, abs=1e-5)


def test_standard_errors_approach_the_expected_information():
    fit = fit_gpd(3 * pareto(0.2, 40_000), 0)
    assert fit.shape_se == pytest.approx(1.2 / 200, rel=0.03)
    assert fit.scale_se == pytest.approx(3 * np.sqrt(2 * 1.2) / 200, rel=0.03)


def test_the_lower_tail_is_the_mirrored_upper_tail():
    values = np.random.default_rng(0).laplace(size=2000)
    upper, lower = fit_gpd(values, 2), fit_gpd(-values, -2, tail="lower")
    assert (lower.threshold, lower.shape, lower.scale, lower.rate) == (
        -2,
        upper.shape,
        upper.scale,
        upper.rate,
    )
    assert lower.quantile(1e-6) == -upper.quantile(1e-6)
    assert lower.probability(-7) == upper.probability(7)
    low, high = upper.interval("quantile", probability=1e-6)
    assert lower.interval("quantile", probability=1e-6) == (-high, -low)


def test_quantile_and_probability_are_scipys_far_out():
    fit = fit_gpd(pareto(0.2, 2000), 1)
    positions = np.array([1, 10, 1e3, 1e30])
    expected = fit.rate * genpareto.sf(positions, fit.shape, 1, fit.scale)
    assert fit.probability(positions) == pytest.approx(expected, rel=1e-10, abs=0)
    assert fit.quantile(fit.probability(positions)) == pytest.approx(positions, rel=1e-10)


def test_missing_values_count_neither_as_zero_nor_in_the_rate():
    values = pareto(0, 500) - 2
    with pytest.warns(DataWarning, match="blank"):
        fit = fit_gpd(np.r_[values, np.full(200, np.nan)], -1)
    assert fit.rate == (values > -1).mean()
    assert fit.shape == fit_gpd(values, -1).shape


def test_reports_above_a_floor_give_the_fit_of_the_whole_sample():
    values = np.random.default_rng(0).laplace(0, 3, 20_000)
    reports = Sample(values[np.abs(values) >= 10], floor=10, total=values.size)
    whole, part = fit_gpd(values, -10, tail="lower"), fit_gpd(reports, -10, tail="lower")
    assert (part.rate, part.shape, part.scale) == (whole.rate, whole.shape, whole.scale)
    with pytest.raises(InputError, match="inside the floor"):
        fit_gpd(reports, 9)


def test_absolute_values_give_each_side_half():
    sample = Sample(pareto(0, 1000), absolute=True)
    assert fit_gpd(sample, -1, tail="lower").rate == (sample.values > 1).mean() / 2
    with pytest.raises(InputError, match="wrong side"):
        fit_gpd(sample, 1, tail="lower")


def test_a_fit_is_rebuilt_from_json():
    fit = fit_gpd(pareto(0.1, 100), 0.2)
    rebuilt = GPDFit(**json.loads(json.dumps(dataclasses.asdict(fit), default=np.ndarray.tolist)))
    assert rebuilt.interval("scale") == fit.interval("scale")
    assert rebuilt.shape_se == fit.shape_se


def test_the_exponential_test_compares_the_two_likelihoods():
    values = pareto(0.3, 100)
    gain = best_on_a_grid(values) + 100 * (np.log(values.mean()) + 1)
    test = fit_gpd(values, 0).exponential_test()
    assert test.statistic == pytest.approx(2 * gain, abs=1e-3)
    assert test.p_value == pytest.approx(chi2.sf(test.statistic / 1.09, 1))


@pytest.mark.parametrize("size", [15, 40])
def test_the_exponential_tests_correction_is_the_statistics_mean(size):
    samples = pareto(0, (5000, size))
    statistics = 2 * (fit_gpd_many(samples).loglik + size * (np.log(samples.mean(axis=1)) + 1))
    first = fit_gpd(samples[0], 0).exponential_test()
    assert first.statistic / chi2.isf(first.p_value, 1) == pytest.approx(statistics.mean(), rel=0.08)


def test_heavy_ties_among_exact_values_are_reported():
    with pytest.warns(DataWarning, match="fitted as exact"):
        fit_gpd(Sample(np.round(2 * pareto(0, 300)), resolution=0), 0.5)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: fit_gpd(np.arange(1, 11), 1), NotEnoughData, "Too few exceedances: 9"),
        (lambda: fit_gpd([0, 1, 2] * 20, 0.5), NotEnoughData, "different values"),
        (lambda: fit_gpd([3.0] * 20, 0), InputError, "Every value"),
        (lambda: fit_gpd(np.arange(20), np.nan), InputError, "threshold"),
        (lambda: fit_gpd(np.arange(20), 0, tail="left"), InputError, "tail"),
        (lambda: fit_gpd(np.arange(20), 0).quantile(0.99), InputError, "at most the rate"),
        (lambda: fit_gpd(np.arange(20), 5).probability(4), InputError, "beyond 5"),
        (lambda: fit_gpd(np.arange(20), 0).interval("quantile"), InputError, "probability="),
        (lambda: fit_gpd(np.arange(20), 0).interval("shape", at=3), InputError, "at="),
        (lambda: fit_gpd(np.arange(20), 0).interval("shape", confidence=95), InputError, "confidence"),
        (lambda: fit_gpd(np.arange(20), 0).goodness_of_fit(resamples=10**9), InputError, "100,000"),
        (lambda: fit_gpd_many([1, 2, 3]), InputError, "2-D"),
        (lambda: fit_gpd_many([[1, 2]]), NotEnoughData, "3 excesses"),
        (lambda: fit_gpd_many([[1, -2, 3]]), InputError, "above 0"),
        (lambda: fit_gpd_many([[1, np.nan, 3]]), InputError, "finite"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
