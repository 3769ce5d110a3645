import mpmath
import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import genpareto

from tailrisk.data.sample import Sample
from tailrisk.errors import DataWarning, InputError
from tailrisk.findings.base import collect_findings
from tailrisk.tails.exceedances.side import Side
from tailrisk.tails.gpd.censored_likelihood import censored_loglik
from tailrisk.tails.gpd.fit import fit_gpd, fit_side
from tailrisk.tails.gpd.optimiser import fit_rows


def binned(shape, scale, size, seed=0):
    return np.floor(genpareto.rvs(shape, 0, scale, size, random_state=np.random.default_rng(seed))) + 0.5


def scipy_loglik(middles, shape, scale):
    chances = genpareto.sf(middles - 0.5, shape, 0, scale) - genpareto.sf(middles + 0.5, shape, 0, scale)
    return np.log(np.maximum(chances, 1e-300)).sum()


@pytest.mark.parametrize(("shape", "width"), [(0.3, 1), (-0.001, 1), (1e-9, 1e-9)])
def test_the_likelihood_keeps_its_digits_far_out_and_in_thin_bins(shape, width):
    with mpmath.workdps(50):

        def survival(y):
            return (1 + shape * y) ** (-1 / mpmath.mpf(shape))

        expected = 3 * mpmath.log(
            survival(mpmath.mpf(800) - width / 2) - survival(mpmath.mpf(800) + width / 2)
        )
    assert censored_loglik([800], [3], width, shape, 1) == pytest.approx(float(expected), rel=1e-11)


def test_the_likelihood_broadcasts_and_respects_the_end_point():
    values = censored_loglik([0.5, 2.5, 9.5], [4, 1, 0], 1, [[-1], [0]], [1.5, 2.5, 4])
    assert values.shape == (2, 3)
    assert values[0] == pytest.approx([-np.inf, np.log(0.4**4 * 0.2), np.log(0.25**5)])


@pytest.mark.parametrize("shape", [-0.9, -0.4, 0, 0.3, 1.2])
@pytest.mark.parametrize(("scale", "size"), [(3, 30), (12, 300)])
def test_the_fit_is_at_least_as_good_as_a_general_optimiser(shape, scale, size):
    middles = binned(shape, scale, size)
    fit = fit_gpd(Sample(middles, resolution=1), 0)
    theirs = minimize(
        lambda point: -scipy_loglik(middles, *point),
        [shape, scale],
        method="Nelder-Mead",
        bounds=[(-1, 5), (0.01, 100)],
    )
    assert fit.loglik == pytest.approx(scipy_loglik(middles, fit.shape, fit.scale))
    assert fit.loglik >= -theirs.fun - 1e-7


def test_a_batch_equals_its_single_fits():
    rows = np.sort(binned(np.linspace(-1, 1, 40)[:, None], 4, (40, 30)), axis=1)
    rows[0], rows[1] = 0.5, np.repeat([0.5, 1.5], 15)
    fits = fit_rows(rows, 1.0)
    assert fits.loglik[:2] == pytest.approx([0, 30 * np.log(0.5)])
    assert fits.loglik == pytest.approx([fit_rows(row[None], 1.0).loglik[0] for row in rows], abs=1e-7)


def test_whole_minutes_recover_the_law_that_exact_fitting_misses():
    minutes = np.round(np.random.default_rng(0).laplace(0, 1.5, 400_000))
    fit = fit_gpd(minutes, 0.5)
    assert fit.resolution == 1
    assert abs(fit.shape) < 3 * fit.shape_se and abs(fit.scale - 1.5) < 3 * fit.scale_se
    assert fit.exponential_scale == pytest.approx(1.5, rel=0.01)
    assert fit.spread_excesses().mean() == pytest.approx(1.5, rel=0.01)
    assert fit_gpd(Sample(minutes, resolution=0), 0.5).scale > 1.6


def test_the_exponential_scale_maximises_the_likelihood_at_shape_zero():
    middles = binned(0.2, 1.5, 200)
    scale = fit_gpd(middles, 0).exponential_scale
    assert np.argmax([scipy_loglik(middles, 0, scale * factor) for factor in (0.9999, 1, 1.0001)]) == 1


def test_a_very_fine_resolution_gives_the_exact_fit():
    values = binned(0.1, 1e7, 200)
    assert fit_gpd(Sample(values, resolution=1), 0).shape == pytest.approx(fit_gpd(values, 0).shape, abs=1e-6)


def test_a_frequency_table_equals_its_observations():
    values = binned(0.1, 2, 500)
    distinct, counts = np.unique(values, return_counts=True)
    table, listed = fit_gpd(Sample(distinct, counts=counts), 2), fit_gpd(values, 2)
    assert (table.shape, table.scale, table.rate) == (listed.shape, listed.scale, listed.rate)


@pytest.mark.parametrize(("given", "edge"), [(2, 2.5), (2.2, 2.5), (2.9, 2.5), (1.999, 1.5)])
@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_a_threshold_moves_to_the_edge_with_the_same_exceedances(given, edge, tail, sign):
    values = binned(0, 3, 500) - 0.5
    with pytest.warns(DataWarning, match="edge of a bin"):
        fit = fit_gpd(sign * values, sign * given, tail=tail)
    assert (fit.threshold, fit.n_exceedances) == (sign * edge, (values > given).sum())
    with collect_findings() as doubts:
        assert fit_gpd(sign * values, fit.threshold, tail=tail).shape == fit.shape
    assert not doubts


def test_seconds_written_as_minutes_fit_like_the_seconds():
    seconds = binned(0, 12, 3000) - 0.5
    with collect_findings() as doubts:
        minutes = fit_gpd(np.round(seconds / 60, 3), 0.175)
    assert not doubts
    assert 60 * minutes.scale == pytest.approx(fit_gpd(seconds, 10.5).scale, rel=1e-7)


def test_bins_that_do_not_line_up_when_folded_are_refused():
    sample = Sample(np.round(np.random.default_rng(0).laplace(0, 2, 2000)))
    assert fit_side(Side.of(sample, pool_about=0.5), 3).n_exceedances == (abs(sample.values - 0.5) > 3).sum()
    with pytest.raises(InputError, match="do not line up"):
        fit_side(Side.of(sample, pool_about=0.25), 3)
