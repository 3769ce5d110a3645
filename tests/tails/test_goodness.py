import numpy as np
import pytest
from scipy.stats import genpareto, goodness_of_fit, kstest

from tailrisk.data.sample import Sample
from tailrisk.tails.gpd.fit import fit_gpd


def recorded(values, step):
    return Sample((np.floor(values / step) + 0.5) * step if step else values, resolution=step)


def test_the_statistic_is_scipys():
    values = np.random.default_rng(0).exponential(size=80)
    fit = fit_gpd(values, 0)
    known = {"c": fit.shape, "loc": 0, "scale": fit.scale}
    theirs = goodness_of_fit(genpareto, values, known_params=known, n_mc_samples=1, rng=0)
    assert fit.goodness_of_fit().statistic == pytest.approx(theirs.statistic, rel=1e-9)


@pytest.mark.parametrize("step", [0, 0.5])
def test_shifting_data_and_threshold_together_changes_nothing(step):
    values = recorded(np.random.default_rng(0).exponential(size=300), step).values
    plain, shifted = fit_gpd(values, 1).goodness_of_fit(), fit_gpd(values + 1000, 1001).goodness_of_fit()
    assert shifted == pytest.approx(plain, rel=1e-7)


@pytest.mark.parametrize("step", [0, 0.5])
def test_p_values_are_uniform_under_the_model(step):
    generator = np.random.default_rng(0)
    samples = genpareto.rvs(0.1, size=(150, 100), random_state=generator)
    p_values = [
        fit_gpd(recorded(row, step), 0).goodness_of_fit(resamples=39, rng=generator)[1] for row in samples
    ]
    assert kstest(p_values - generator.random(150) / 40, "uniform").pvalue > 0.001


@pytest.mark.parametrize("step", [0, 0.5])
def test_a_hump_is_rejected(step):
    values = np.random.default_rng(0).gamma(3, size=500)
    assert fit_gpd(recorded(values, step), 0).goodness_of_fit().p_value == 1 / 200


@pytest.mark.parametrize("threshold", [1, 1.005])
def test_rounding_too_fine_to_be_reported_does_not_fail_a_large_sample(threshold):
    fit = fit_gpd(np.round(np.random.default_rng(0).exponential(size=200_000), 2), threshold)
    assert fit.resolution == 0
    assert fit.goodness_of_fit(resamples=99).p_value > 0.01
