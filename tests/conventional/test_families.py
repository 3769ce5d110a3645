import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from tailrisk import (
    AssumptionWarning,
    DataWarning,
    Gaussian,
    InputError,
    Laplace,
    Mixture,
    NotEnoughData,
    Sample,
)
from tailrisk.conventional.families import aic_table, compare_conventional, fit_conventional, model_loglik

NATS = Mixture([Laplace(0.11), Laplace(0.27)], [0.89, 0.11])
WIDE = Mixture([Laplace(0.8, 0.2), Laplace(4, 0.2)], [0.9, 0.1])


def dde_cdf(x, loc, core, tail, share):
    return (1 - share) * stats.laplace.cdf(x, loc, core) + share * stats.laplace.cdf(x, loc, tail)


def best_of(loss, start):
    return optimize.minimize(loss, start, method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-7})


def test_single_laws_have_their_closed_forms():
    x = WIDE.rvs(5001)
    gaussian, laplace = fit_conventional(x, "gaussian"), fit_conventional(x, "laplace")
    assert gaussian.parameters == pytest.approx({"loc": x.mean(), "sigma": x.std()}, rel=1e-9)
    scale = np.abs(x - np.median(x)).mean()
    assert laplace.parameters == pytest.approx({"loc": np.median(x), "scale": scale}, rel=1e-9)
    assert laplace.aic == pytest.approx(4 - 2 * stats.laplace.logpdf(x, np.median(x), scale).sum())
    fixed = fit_conventional(x, "laplace", loc=0)
    assert (fixed.parameters, fixed.n_parameters) == (pytest.approx({"loc": 0, "scale": np.abs(x).mean()}), 1)


def test_dde_matches_the_em_algorithm():
    x = NATS.rvs(6000)
    core, tail, share, size = 0.1, 0.3, 0.1, np.abs(x)
    for _ in range(1500):
        wide, narrow = share / tail * np.exp(-size / tail), (1 - share) / core * np.exp(-size / core)
        weight = wide / (wide + narrow)
        core, tail, share = (
            (1 - weight) @ size / (1 - weight).sum(),
            weight @ size / weight.sum(),
            weight.mean(),
        )
    fit = fit_conventional(x, "dde", loc=0)
    expected = {"loc": 0, "core_scale": core, "tail_scale": tail, "tail_share": share}
    assert fit.parameters == pytest.approx(expected, rel=0.01)
    assert fit.loglik == pytest.approx(np.log((wide + narrow) / 2).sum(), abs=0.01)
    assert (fit.name, fit.n_parameters) == ("two Laplaces (DDE)", 3)


@pytest.mark.parametrize(("sigma", "scale", "share"), [(1, 3, 0.02), (3, 0.2, 0.6), (0.01, 5, 0.7)])
def test_gaussian_plus_laplace_reaches_the_peak_near_the_truth(sigma, scale, share):
    x = Mixture([Gaussian(sigma), Laplace(scale)], [1 - share, share]).rvs(2000)

    def loss(p):
        return -np.log((1 - p[2]) * stats.norm.pdf(x, 0, p[0]) + p[2] * stats.laplace.pdf(x, 0, p[1])).sum()

    best, fit = best_of(loss, [sigma, scale, share]), fit_conventional(x, "gaussian_laplace", loc=0)
    assert fit.loglik == pytest.approx(-best.fun, abs=0.02)
    assert list(fit.parameters.values())[1:] == pytest.approx(best.x, rel=0.03)


def test_rounded_values_and_their_table_get_the_interval_likelihood():
    x = np.round(WIDE.rvs(4000))
    values, counts = np.unique(x, return_counts=True)
    best = best_of(
        lambda p: -counts @ np.log(dde_cdf(values + 0.5, *p) - dde_cdf(values - 0.5, *p)), [0.2, 0.8, 4, 0.1]
    )
    for sample in (Sample(x), Sample(values[::-1], counts=counts[::-1])):
        fit = fit_conventional(sample, "dde")
        assert fit.loglik == pytest.approx(-best.fun, abs=1e-4)
        assert list(fit.parameters.values()) == pytest.approx(best.x, rel=2e-3)


def test_absolute_values_are_fitted_like_signed_ones_about_zero():
    x = np.round(NATS.rvs(4000), 1)
    signed, folded = fit_conventional(x, "dde", loc=0), fit_conventional(Sample(abs(x), absolute=True), "dde")
    assert folded.parameters == pytest.approx(signed.parameters, rel=2e-3)
    assert folded.loglik == pytest.approx(signed.loglik + np.count_nonzero(x) * np.log(2))
    assert folded.n_parameters == 3


@pytest.mark.parametrize(("step", "edge"), [(0, 5), (1, 4.5)])
def test_reports_above_a_floor_get_the_censored_likelihood(step, edge):
    x = Laplace(1).rvs(50_000)
    x = np.round(x) if step else x
    reports = x[np.abs(x) >= 5]

    def loss(scale):
        law, size = stats.laplace(0, scale), np.abs(reports)
        seen = law.sf(size - 0.5) - law.sf(size + 0.5) if step else law.pdf(size)
        return -np.log(seen).sum() - (x.size - reports.size) * np.log1p(-2 * law.sf(edge))

    best = optimize.minimize_scalar(loss, bounds=(0.5, 2))
    fit = fit_conventional(Sample(reports, floor=5, total=x.size), "laplace", loc=0)
    assert (fit.parameters["scale"], fit.loglik) == pytest.approx((best.x, -best.fun), rel=1e-4)


def test_a_total_without_a_floor_is_not_silently_guessed_at():
    with pytest.warns(DataWarning, match="floor="):
        fit_conventional(Sample(5 + np.abs(Laplace(1).rvs(50)), total=9000, absolute=True), "laplace")


@settings(max_examples=5)
@given(power=st.sampled_from([-6, -3, 2, 6]), shift=st.floats(-100, 100), sign=st.sampled_from([-1, 1]))
def test_fits_follow_a_change_of_unit_and_origin(power, shift, sign):
    x, factor = WIDE.rvs(1000), sign * 10.0**power
    for plain, moved in zip(compare_conventional(x), compare_conventional((x + shift) * factor), strict=True):
        assert moved.loglik + x.size * np.log(abs(factor)) == pytest.approx(plain.loglik, abs=0.02)
        assert moved.model.std() == pytest.approx(plain.model.std() * abs(factor), rel=2e-3, abs=0)


@pytest.mark.parametrize("size", [12, 100, 2000])
def test_mixtures_have_no_spikes_and_never_lose_to_their_parts(size):
    x = Gaussian(1).rvs(size)
    gaussian, laplace, dde, both = compare_conventional(np.append(x, [0.0, 0.0, 1e-9]))
    assert dde.loglik >= laplace.loglik and both.loglik >= max(gaussian.loglik, laplace.loglik)
    assert min(dde.parameters["core_scale"], both.parameters["sigma"], both.parameters["scale"]) > 0.02


def test_one_wild_value_gets_the_tail_to_itself():
    found = fit_conventional(np.append(Laplace(1).rvs(3000), -99_999), "dde").parameters
    assert list(found.values())[1:] == pytest.approx([1, 99_999, 1 / 3001], rel=0.06)


def test_slop_shares_are_found_in_any_unit():
    rng = np.random.default_rng(0)
    x = NATS.rvs(6000, rng=rng) + rng.choice(3, 6000, p=[0.5, 0.2, 0.3])
    fits = compare_conventional(Sample(x * 1852, unit="m"), slop=True)
    table = aic_table(fits)
    assert (fits[6].name, fits[6].n_parameters) == ("two Laplaces (DDE) with SLOP", 6)
    truth = Mixture([NATS.affine(1852, 1852 * miles) for miles in range(3)], [0.5, 0.2, 0.3])
    assert fits[6].loglik > truth.logpdf(x * 1852).sum() > fits[5].loglik
    assert table["delta_aic"][0] == 0 and table["aic"].is_monotonic_increasing and len(table) == 8
    found = fits[6].parameters
    assert [found[f"share_{miles}nm"] for miles in range(3)] == pytest.approx([0.5, 0.2, 0.3], abs=0.02)
    assert found["core_scale"] == pytest.approx(0.11 * 1852, rel=0.1)
    with pytest.warns(AssumptionWarning, match="read as NM"):
        unitless = fit_conventional(x, "dde", slop=True)
    assert unitless.loglik == pytest.approx(fits[6].loglik + x.size * np.log(1852), abs=0.01)


def test_a_core_is_found_on_a_hump_away_from_the_median():
    x = Mixture([Laplace(0.05, 0), Laplace(0.3, 1), Laplace(0.3, 2)], [0.4, 0.3, 0.3]).rvs(3000)
    on_the_hump = Mixture([Laplace(0.05), Laplace(1.4)], [0.35, 0.65])
    assert fit_conventional(x, "dde").loglik > on_the_hump.logpdf(x).sum()


def test_least_squares_minimises_the_misfit_of_log_frequency():
    values, counts = np.unique(np.round(WIDE.rvs(3000)), return_counts=True)

    def loss(p):
        mass = stats.laplace.cdf(values + 0.5, *p) - stats.laplace.cdf(values - 0.5, *p)
        return (np.log(counts / 3000 / mass) ** 2).sum()

    sample = Sample(values, counts=counts)
    fit = fit_conventional(sample, "laplace_lsq")
    assert list(fit.parameters.values()) == pytest.approx(best_of(loss, [0, 3]).x, abs=1e-4)
    assert fit.loglik == model_loglik(sample, fit.model) < fit_conventional(sample, "laplace").loglik


def test_least_squares_finds_a_laplace_in_every_form():
    x = Laplace(2e-6).rvs(30_000)
    reports = Sample(x[abs(x) >= 6e-6], floor=6e-6, total=x.size)
    for sample in (Sample(x), Sample(abs(x), absolute=True), reports):
        assert fit_conventional(sample, "laplace_lsq").model.scale == pytest.approx(2e-6, rel=0.15, abs=0)


def test_least_squares_keeps_its_bins_beside_a_wild_value():
    assert fit_conventional(np.append(Laplace(1).rvs(60), -9999), "laplace_lsq").model.scale > 10


def test_compressing_a_large_sample_keeps_its_likelihood():
    x = np.append(WIDE.rvs(200_000), 500.0)
    assert model_loglik(x, Gaussian(2)) == pytest.approx(stats.norm.logpdf(x, 0, 2).sum(), abs=0.01)
    assert model_loglik(x, WIDE) == pytest.approx(WIDE.logpdf(x).sum(), abs=0.01)


@pytest.mark.parametrize(
    ("sample", "options", "error", "words"),
    [
        (Sample(NATS.rvs(50)), {"family": "laplce"}, InputError, "Did you mean"),
        (Sample(NATS.rvs(5)), {}, NotEnoughData, "needs 10"),
        (Sample(np.ones(50)), {}, InputError, "no spread"),
        (Sample(NATS.rvs(50)), {"loc": np.nan}, InputError, "finite"),
        (Sample(abs(NATS.rvs(50)), absolute=True), {"loc": 1}, InputError, "Absolute"),
        (Sample(NATS.rvs(50), unit="min"), {"slop": True}, InputError, "distances"),
        (Sample(NATS.rvs(50), unit="NM"), {"family": "laplace_lsq", "slop": True}, InputError, "likelihood"),
        (Sample(np.arange(50.0), total=900), {}, InputError, "floor="),
    ],
)
def test_bad_input_is_named(sample, options, error, words):
    with pytest.raises(error, match=words):
        fit_conventional(sample, **{"family": "dde", **options})
