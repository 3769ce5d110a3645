"""At each limit, a general optimiser must find the likelihood exactly the chi-square drop below its peak."""

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar
from scipy.stats import binomtest, chi2, genpareto

from tailrisk.data.sample import Sample
from tailrisk.tails.gpd.fit import fit_gpd

DROP = chi2.ppf(0.95, 1) / 2


@pytest.fixture(params=[0.0, 0.5], ids=["exact", "rounded"])
def fit(request):
    step = request.param
    values = genpareto.rvs(0.15, size=600, random_state=np.random.default_rng(0))
    return fit_gpd(Sample((np.floor(values / step) + 0.5) * step if step else values, resolution=step), 2)


def loglik(fit, shape, scale):
    def survival(y):
        return np.maximum(1 + shape * y / scale, 1e-9) ** (-1 / shape)

    half = fit.resolution / 2
    if half:
        return np.log(survival(fit.excesses - half) - survival(fit.excesses + half) + 1e-300).sum()
    return np.log(survival(fit.excesses) ** (1 + shape) / scale + 1e-300).sum()


def drop_through(fit, position, probability):
    """The fall in log-likelihood, the rate's included, of the best tail through a given point."""

    def loss(point):
        shape, rate = point[0], np.exp(point[1])
        scale = shape * (position - fit.threshold) / ((rate / probability) ** shape - 1)
        count, rest = fit.n_exceedances, fit.total - fit.n_exceedances
        binomial = count * np.log(rate / fit.rate) + rest * np.log((1 - rate) / (1 - fit.rate))
        return fit.loglik - loglik(fit, shape, scale) - binomial

    return minimize(loss, [0.1, np.log(fit.rate)], method="Nelder-Mead", options={"fatol": 1e-8}).fun


def test_shape_limits(fit):
    for shape in fit.interval("shape"):
        best = minimize_scalar(lambda scale, shape=shape: -loglik(fit, shape, scale), bounds=(0.8, 3))
        assert fit.loglik + best.fun == pytest.approx(DROP, abs=1e-4)


def test_scale_limits_at_another_confidence(fit):
    for scale in fit.interval("scale", confidence=0.8):
        best = minimize_scalar(lambda shape, scale=scale: -loglik(fit, shape, scale), bounds=(-0.1, 1))
        assert fit.loglik + best.fun == pytest.approx(chi2.ppf(0.8, 1) / 2, abs=1e-4)


@pytest.mark.parametrize("probability", [0.05, 1e-9])
def test_quantile_limits(fit, probability):
    low, high = fit.interval("quantile", probability=probability)
    assert low < fit.quantile(probability) < high
    assert [drop_through(fit, each, probability) for each in (low, high)] == pytest.approx(
        [DROP] * 2, abs=1e-3
    )


def test_probability_limits(fit):
    low, high = fit.interval("probability", at=15)
    assert low < fit.probability(15) < high
    assert [drop_through(fit, 15, each) for each in (low, high)] == pytest.approx([DROP] * 2, abs=1e-3)


def test_at_the_threshold_only_the_rate_is_uncertain(fit):
    wilson = binomtest(fit.n_exceedances, fit.total).proportion_ci(method="wilson")
    assert fit.interval("probability", at=2) == pytest.approx(tuple(wilson), rel=0.015)
    low, high = fit.interval("quantile", probability=fit.rate)
    assert low == 2 < high


def test_a_fitted_end_point_leaves_an_upper_limit_above_zero():
    fit = fit_gpd(Sample(genpareto.ppf(np.arange(0.5, 44) / 44, -0.15), total=20_000), 0)
    low, high = fit.interval("probability", at=20)
    assert fit.probability(20) == low == 0
    assert drop_through(fit, 20, high) == pytest.approx(DROP, abs=1e-3)


def test_values_piled_at_a_cap_keep_the_estimate_inside_its_interval():
    fit = fit_gpd(np.minimum(np.random.default_rng(0).exponential(3, 2000), 1.5), 0.5)
    low, high = fit.interval("quantile", probability=1e-4)
    assert fit.shape == fit.interval("shape")[0] == -1
    assert low <= fit.quantile(1e-4) <= high
