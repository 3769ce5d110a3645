"""scipy's distributions as error models, against closed forms far beyond where scipy's own sf gives 0."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import tailrisk as tr


class OnlyDensity(stats.rv_continuous):
    """Half of a Laplace distribution's tail on each side of a flat top. scipy takes its sf as 1 - cdf."""

    def _pdf(self, x):
        return np.exp(-np.maximum(np.abs(x) - 1, 0)) / 4

    def _cdf(self, x):
        return np.where(
            x < -1, np.exp(-np.abs(x + 1)) / 4, np.where(x > 1, 1 - np.exp(1 - np.abs(x)) / 4, 0.5 + x / 4)
        )


def beyond_student(df, x):
    return mp.betainc(df / 2, 0.5, 0, df / (df + mp.mpf(x) ** 2), regularized=True) / 2


@pytest.mark.parametrize(
    ("distribution", "x", "beyond"),
    [
        (stats.t(4, scale=0.5), 1e9, beyond_student(4, 2e9)),
        (stats.cauchy(1), 1e40, mp.atan(mp.mpf(10) ** -40) / mp.pi),
        (stats.logistic(loc=2, scale=0.5), 202, 1 / (1 + mp.exp(400))),
        (stats.gennorm(beta=0.7), 3000, mp.gammainc(1 / 0.7, 3000**0.7, regularized=True) / 2),
        (stats.dweibull(0.5), 1e4, mp.exp(-100) / 2),
        (stats.gumbel_l(), 6, mp.exp(-mp.exp(6))),
        (stats.triang(0.3, -1, 4), 3 - 2**-12, mp.mpf(2) ** -24 / (4 * 2.8)),
        (stats.Normal(mu=1, sigma=2), 61, mp.ncdf(-30)),
        (OnlyDensity()(scale=2), 402, mp.exp(-200) / 4),
    ],
)
def test_the_far_tail_is_right(distribution, x, beyond):
    model = tr.from_scipy(distribution)
    assert model.sf(x) == pytest.approx(float(beyond), rel=1e-8, abs=0)
    assert model.affine(-2, 1).cdf(1 - 2 * x) == pytest.approx(float(beyond), rel=1e-8, abs=0)
    assert model.isf(float(beyond)) == pytest.approx(x, rel=1e-7)
    inner = np.array([-0.7, 0.2, 1.1])
    assert model.cdf(inner) == pytest.approx(distribution.cdf(inner), rel=1e-9)


def test_overlap_matches_the_distributions_whose_gap_is_known():
    spacing = np.array([0, 3, 30, 50.0])
    gap = np.arctan(2 * 0.032 / (1 + spacing**2 - 0.032**2)) / np.pi
    assert tr.lateral_overlap(stats.cauchy(scale=0.5), spacing, 0.032) == pytest.approx(gap, rel=1e-8, abs=0)
    for scipys, own in ((stats.gennorm(1), tr.Laplace(1)), (stats.gennorm(2, scale=2**0.5), tr.Gaussian(1))):
        expected = tr.lateral_overlap(own, spacing, 0.032)
        assert tr.lateral_overlap(scipys, spacing, 0.032) == pytest.approx(expected, rel=1e-8, abs=0)


def test_it_serves_wherever_a_model_does(tmp_path):
    student = stats.t(4, loc=0.1, scale=0.5)
    mixture = tr.Mixture([tr.Laplace(1), student], [0.5, 0.5])
    assert tr.separation_loss(student, 5) == pytest.approx(student.cdf(-5), rel=1e-9)
    assert mixture.var() == pytest.approx(0.5 * 2 + 0.5 * 0.5 + 0.05**2)
    assert stats.kstest(tr.from_scipy(student).affine(2).rvs(2000) / 2, student.cdf).pvalue > 0.001
    mixture.affine(-1).save(tmp_path / "model.json")
    assert tr.load_model(tmp_path / "model.json").sf(1e3) == mixture.cdf(-1e3)


def test_the_models_that_tailrisk_has_come_back_as_themselves():
    assert tr.from_scipy(stats.norm(1, 2)) == tr.Gaussian(2, 1)
    assert tr.from_scipy(tr.Laplace(3).to_scipy()) == tr.Laplace(3)


@pytest.mark.parametrize(
    ("distribution", "message"),
    [
        (stats.poisson(3), "continuous"),
        (stats.multivariate_normal([0, 0]), "one variable"),
        (stats.t, "parameters"),
        (stats.t(-1), "does not allow"),
        (stats.norm(scale=-1), "above 0"),
        (stats.t([3, 4]), "one value"),
        (stats.vonmises(4), "not to 1"),
    ],
)
def test_what_is_no_error_model_is_refused(distribution, message):
    with pytest.raises(tr.InputError, match=message):
        tr.lateral_overlap(distribution, 30, 0.032)
