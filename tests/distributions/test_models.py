import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import tailrisk as tr
from tailrisk.distributions.histogram import Histogram


def spliced(shape, core=None):
    return tr.Spliced(
        core or tr.Laplace(0.8), lower=tr.Tail(-4, 2e-3, shape, 1.5), upper=tr.Tail(5, 1e-3, shape, 2.9)
    )


MODELS = {
    "laplace": tr.Laplace(0.8, loc=0.3),
    "gaussian": tr.Gaussian(1.8, loc=-1),
    "mixture": tr.Mixture([tr.Gaussian(0.3), tr.Laplace(2, loc=1)], weights=[0.89, 0.11]),
    "exponential tails": spliced(0),
    "heavy tails": spliced(0.3),
    "bounded tails": spliced(-0.2),
    "histogram core": spliced(0.1, Histogram([-4, -1, 0, 2, 5], [0.1, 0.5, 0.3, 0.1])),
    "mixture core": spliced(0.1, tr.Mixture([tr.Laplace(0.1), tr.Laplace(0.1, 2)], [0.7, 0.3])),
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def integral(function, model, low, high):
    points = [point for point in model._kinks() if low < point < high]
    return integrate.quad(function, low, high, points=points or None, epsabs=0, epsrel=1e-11, limit=300)[0]


@pytest.mark.parametrize("x", [-3.0, 0.1, 8.0, 37.0, 400.0])
def test_conventional_laws_match_mpmath_far_out(x):
    with mp.workdps(50):
        laplace = mp.exp(-abs(x)) / 2 if x > 0 else 1 - mp.exp(x) / 2
        expected = {tr.Laplace(1): mp.log(laplace), tr.Gaussian(1): mp.log(mp.erfc(x / mp.sqrt(2)) / 2)}
    for model, log_survival in expected.items():
        assert model.logsf(x) == pytest.approx(float(log_survival), rel=1e-12, abs=0)
        assert model.logcdf(-x) == pytest.approx(float(log_survival), rel=1e-12, abs=0)


def test_log_of_a_probability_near_one_keeps_its_digits():
    mixture = tr.Mixture([tr.Laplace(1), tr.Laplace(2)], [0.5, 0.5])
    assert mixture.logcdf(1000) == pytest.approx(-math.exp(-500) / 4, rel=1e-12, abs=0)


@pytest.mark.parametrize("shape", [-0.2, -1e-12, 0, 1e-12, 0.3, 1.5])
def test_spliced_tails_are_generalized_pareto(shape):
    model, excess = spliced(shape), np.array([0.1, 3.0, 7.0])
    assert model.sf(5 + excess) == pytest.approx(
        1e-3 * stats.genpareto.sf(excess, shape, scale=2.9), rel=1e-10, abs=0
    )
    assert model.pdf(-4 - excess) == pytest.approx(
        2e-3 * stats.genpareto.pdf(excess, shape, scale=1.5), rel=1e-10, abs=0
    )


def test_log_survival_stays_finite_where_the_probability_underflows():
    assert spliced(0).logsf(5 + 2.9e4) == pytest.approx(math.log(1e-3) - 1e4, rel=1e-12)
    assert spliced(0.01).logsf(1e200) == pytest.approx(
        math.log(1e-3) - 100 * math.log(1e198 / 2.9), rel=1e-12
    )


@each_model
def test_density_integrates_to_the_distribution_function(model):
    for low, high in [(-9, -4.5), (-6, 7), (0.2, 0.21), (4, 12)]:
        assert model.cdf(high) - model.cdf(low) == pytest.approx(
            integral(model.pdf, model, low, high), rel=1e-6
        )


@each_model
def test_quantiles_invert_both_tails(model):
    ended = np.isfinite(model.support()[1])
    q = np.array([0.9, 0.5, 0.2, 1e-2, 1.5e-3, 1e-9, *([] if ended else [1e-100, 1e-300])])
    assert model.sf(model.isf(q)) == pytest.approx(q, rel=1e-9, abs=0)
    assert model.cdf(model.ppf(q)) == pytest.approx(q, rel=1e-9, abs=0)
    assert (model.ppf(0), model.ppf(1)) == pytest.approx(model.support())


@each_model
def test_random_errors_follow_the_model_and_repeat(model):
    errors = model.rvs(4000, rng=5)
    assert stats.kstest(errors, model.cdf).pvalue > 1e-3
    assert np.array_equal(errors, model.rvs(4000, rng=5))
    assert model.rvs((2, 3)).shape == (2, 3)


@each_model
def test_shapes_infinities_and_nan_pass_through(model):
    assert np.ndim(model.pdf(1)) == 0
    assert model.sf([[0, 1], [2, 3]]).shape == (2, 2)
    assert model.cdf([-np.inf, np.inf]).tolist() == [0, 1]
    assert model.sf([-np.inf, np.inf]).tolist() == [1, 0]
    assert model.pdf([-np.inf, np.inf]).tolist() == [0, 0]
    assert np.isnan(model.logsf(np.nan))


@pytest.mark.parametrize("shape", [-0.2, 0, 1e-13, 0.1])
def test_moments_match_quadrature_near_shape_zero(shape):
    model = spliced(shape)
    mean = integral(lambda x: x * model.pdf(x), model, -2000, 2000)
    assert model.mean() == pytest.approx(mean, rel=1e-6)
    assert model.var() == pytest.approx(
        integral(lambda x: (x - mean) ** 2 * model.pdf(x), model, -2000, 2000), rel=1e-6
    )
    assert spliced(0.6).var() == np.inf


@each_model
@given(x=st.floats(-12, 12), factor=st.sampled_from([-1852, -1, 1e-6, 3]), offset=st.sampled_from([0, 2e-6]))
def test_affine_moves_the_law(model, x, factor, offset):
    moved = model.affine(factor, offset)
    beyond = moved.sf if factor > 0 else moved.cdf
    assert beyond(factor * x + offset) == pytest.approx(model.sf(x), rel=1e-9, abs=0)


@each_model
def test_saved_model_is_equal(model, tmp_path):
    model.save(tmp_path / "model.json")
    assert tr.load_model(tmp_path / "model.json") == model


@each_model
def test_scipy_form_is_exact_in_the_far_tail(model):
    frozen = model.to_scipy()
    assert isinstance(frozen, stats.distributions.rv_frozen)
    x = float(model.isf(1e-30))
    assert frozen.sf(x) == pytest.approx(1e-30, rel=1e-6, abs=0)
    assert frozen.isf(1e-30) == x
    assert frozen.logcdf(-9) == model.logcdf(-9)
    assert frozen.mean() == pytest.approx(model.mean())
    assert frozen.rvs(3, random_state=1).shape == (3,)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: tr.Laplace(-1), "scale must be above 0"),
        (lambda: tr.Gaussian(np.nan), "sigma must be a finite number"),
        (lambda: tr.Mixture([tr.Laplace(1)] * 2, [0.5, 0.6]), "sum to 1"),
        (lambda: tr.Mixture([tr.Laplace(1)], [0.5, 0.5]), "1 components but 2 weights"),
        (lambda: tr.Mixture(["laplace:1"], [1]), "must be an error model"),
        (lambda: tr.Tail(5, 1.2, 0, 1), "between 0 and 1"),
        (lambda: tr.Spliced(tr.Laplace(1), tr.Tail(5, 0.1, 0, 1), tr.Tail(5, 0.1, 0, 1)), "usually negative"),
        (
            lambda: tr.Spliced(tr.Laplace(1), tr.Tail(-5, 0.6, 0, 1), tr.Tail(5, 0.6, 0, 1)),
            "room for the core",
        ),
        (lambda: tr.Laplace(1).ppf(2), "between 0 and 1"),
    ],
)
def test_bad_parameters_are_named(build, message):
    with pytest.raises(tr.InputError, match=message):
        build()
