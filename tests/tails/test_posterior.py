import numpy as np
import pytest
from scipy import special, stats

import tailrisk as tr
from tailrisk.tails.gpd.posterior import draw_exponential_scale, draw_parameters

LEVELS = [0.05, 0.5, 0.95]


def exact_shapes(excesses, size=200_000):
    """Given t = shape/scale the posterior of the shape is inverse gamma, and that of t has a closed form."""
    rng, count = np.random.default_rng(0), excesses.size
    reach = np.linspace(-14, 14, 20_000)
    t = np.expm1(reach) / excesses.max()
    total = np.log1p(np.outer(t, excesses)).sum(axis=1)
    log_weights = (count - 1) * np.log(t / total) - total + reach
    chosen = rng.choice(t.size, size, p=special.softmax(log_weights))
    shapes = total[chosen] / rng.gamma(count - 1, size=size)
    return shapes[shapes > -1]


@pytest.mark.parametrize(("shape", "count"), [(0, 12), (0, 44), (-0.3, 100), (0.3, 600), (1.2, 150)])
def test_draws_match_the_exact_posterior(shape, count):
    excesses = stats.genpareto.rvs(shape, scale=3, size=count, random_state=count)
    drawn, _ = draw_parameters(tr.fit_gpd(excesses, 0), 20_000, np.random.default_rng(1))
    exact = exact_shapes(excesses)
    assert np.quantile(drawn, LEVELS) == pytest.approx(np.quantile(exact, LEVELS), abs=0.06 * exact.std())


@pytest.mark.parametrize("weight", [1, 0.25])
def test_exponential_scale_is_inverse_gamma(weight):
    excesses = np.random.default_rng(2).exponential(2, 80)
    drawn = draw_exponential_scale(tr.fit_gpd(excesses, 0), 20_000, np.random.default_rng(1), weight=weight)
    exact = stats.invgamma.ppf(LEVELS, weight * 80, scale=weight * excesses.sum())
    assert np.quantile(drawn, LEVELS) == pytest.approx(exact, rel=0.01)


def test_rounded_values_are_drawn_from_the_interval_likelihood():
    """Bins as wide as the scale: fitted as exact, their middles would give a scale 8% too high."""
    minutes = np.round(np.random.default_rng(3).exponential(1, 200_000))
    shape, scale = draw_parameters(tr.fit_gpd(minutes, 0.5), 2000, np.random.default_rng(1))
    assert (np.median(shape), np.median(scale)) == pytest.approx((0, 1), abs=0.015)
