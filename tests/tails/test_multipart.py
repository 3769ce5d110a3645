import json

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import tailrisk as tr
from tailrisk.risk.bounds import _overlap_of_draws
from tailrisk.tails.multipart.bins import Excesses
from tailrisk.tails.multipart.parts import Parts
from tailrisk.tails.multipart.prior import Step
from tailrisk.tails.multipart.sampler import importance_sample
from tailrisk.tails.multipart.selection import _fisher
from tailrisk.tails.multipart.shape_test import _profile
from tailrisk.tails.release_1 import as_release_1
from tailrisk.tails.result import far_tail_p_value, is_multipart, with_draws

WINGSPAN = 0.032
TWO_PARTS = tr.Mixture([tr.Laplace(0.6), tr.Laplace(2.92)], [0.991, 0.009])
SPACING = 26.4


@pytest.fixture(scope="module")
def errors():
    return TWO_PARTS.rvs(24_000)


@pytest.fixture(scope="module")
def fit(errors):
    return tr.fit_tails(tr.Sample(errors, unit="NM"))


def test_parts_are_a_mixture_of_generalized_pareto_distributions():
    share, shape, scale = np.array([[0.7, 0.2, 0.1], [-0.2, 0.0, 0.3], [1.0, 2.0, 5.0]])
    excess = np.array([0.0, 0.5, 4.0, 7.0, 300.0])
    drawn = Parts(share[:, None], shape[:, None], scale[:, None]).survival(excess)[:, 0]
    assert drawn == pytest.approx(
        stats.genpareto.sf(excess[:, None], shape, 0, scale) @ share, rel=1e-9, abs=0
    )


def test_the_sampler_finds_the_mass_and_the_mean_of_two_narrow_modes():
    modes = [stats.multivariate_normal(centre, 0.01 * np.eye(3)) for centre in ([1, 0, 0], [-0.5, 1, 0.3])]
    drawn = importance_sample(
        lambda x: special.logsumexp([mode.logpdf(x.T) for mode in modes], b=[[0.3], [0.7]], axis=0),
        3,
        6000,
        0,
    )
    weights = np.exp(drawn.log_weights) * (2 * np.pi) ** 1.5
    assert weights.sum() == pytest.approx(1, rel=0.03)
    assert drawn.points @ weights == pytest.approx([-0.05, 0.7, 0.21], abs=0.03)


def test_the_comparison_of_sides_is_fishers_exact_test():
    expected = stats.fisher_exact([[19, 6], [581, 694]], alternative="greater").pvalue
    assert _fisher(19, 25, 600, 1300) == pytest.approx(2 * expected, rel=1e-9)


def test_the_profile_is_as_low_as_a_general_optimiser_finds():
    bins = Excesses(np.sort(stats.genpareto.rvs(0.6, size=4000, random_state=0))).binned(1.0)
    counts, edges = np.array(bins.counts), np.array(bins.edges)

    def deviance(point):
        survival = np.exp(-edges[:, None] / np.exp(point[2:])) @ special.softmax([0, *point[:2]])
        return 2 * special.xlogy(counts, counts / (-counts.sum() * np.diff(survival))).sum()

    least = optimize.minimize(deviance, [-1, -4, -0.5, 1, 3], method="BFGS").fun
    assert least - 1 < _profile(bins)[0] < least + 0.05


def test_a_bend_is_not_taken_for_a_heavy_far_tail(fit):
    true = tr.lateral_overlap(TWO_PARTS, SPACING, WINGSPAN)
    assert fit.model.upper.shape < 0.1
    assert far_tail_p_value([fit], 0) > 0.05
    assert true / 5 < tr.lateral_overlap(fit.model, SPACING, WINGSPAN) < 5 * true
    assert tr.lateral_overlap_bound(fit, SPACING, WINGSPAN, max_shape=0) > true
    assert tr.lateral_overlap_bound(fit, 60, WINGSPAN) < tr.lateral_overlap_bound(
        as_release_1(fit), 60, WINGSPAN
    )


def test_a_heavy_far_tail_rejects_the_light_shapes_alone():
    heavy = tr.fit_tails(stats.cauchy.rvs(size=10_000, random_state=0))
    p_values = [far_tail_p_value([heavy], shape) for shape in (0, 0.2, 0.5, 1.2, 10)]
    assert p_values == sorted(p_values) and p_values[1] < 0.01 < 0.2 < p_values[3]
    assert heavy.model.upper.shape == pytest.approx(1, abs=0.25)


def test_bounds_rise_with_the_limit_on_the_shape(fit):
    bounds = [
        tr.lateral_overlap_bound(fit, [70, 200], WINGSPAN, max_shape=each) for each in (0, 0.1, 0.3, None)
    ]
    # Two limits can have the same draw at the 95% point, and then differ by the quadrature alone.
    assert (np.diff(np.log(bounds), axis=0) > -1e-3).all() and (bounds[-1] > 2 * bounds[0]).all()
    assert tr.lateral_overlap_bound(fit, 70, WINGSPAN, exponential=True) == bounds[0][0]
    assert tr.separation_loss_bound(fit, 80, max_shape=100) == tr.separation_loss_bound(fit, 80)


@pytest.mark.parametrize("seed", range(3, 6))
def test_a_mild_limit_is_no_way_round_the_exponential_bound(seed):
    fit = tr.fit_tails(tr.parse_model("0.93*laplace:0.14+0.07*laplace:0.66").rvs(2200, rng=seed))
    exponential, *milder = (
        tr.lateral_overlap_bound(fit, [20, 30], WINGSPAN, max_shape=each) for each in (0, 0.05, 0.1, 0.2)
    )
    assert (np.min(milder, axis=0) > 0.75 * exponential).all()


@pytest.mark.parametrize("arguments", [{"max_shape": -0.1}, {"max_shape": 0.2, "exponential": True}])
def test_a_limit_that_makes_no_sense_is_refused(fit, arguments):
    with pytest.raises(tr.InputError, match="max_shape"):
        tr.separation_loss_bound(fit, 20, **arguments)


@pytest.mark.parametrize("max_shape", [None, 0.1])
def test_the_table_of_draws_gives_back_the_bound(fit, max_shape):
    draws = fit.draws(max_shape=max_shape)
    losses = draws.lower_rate * stats.genpareto.sf(
        70 + draws.lower_threshold, draws.lower_shape, 0, draws.lower_scale
    )
    bound = tr.separation_loss_bound(fit, 70, max_shape=max_shape)
    assert np.quantile(losses, 0.95, method="higher") == pytest.approx(bound, rel=1e-5, abs=0)


def test_the_overlap_of_a_draw_is_its_convolution(fit):
    draws = with_draws(fit, 0.95).draws
    drawn, edges = _overlap_of_draws(draws, draws, 30, WINGSPAN), np.linspace(-120, 120, 2401)
    density = draws.mass(edges[:-1], edges[1:])[:, np.argsort(drawn)[[1000, 1900]]] / 0.1
    exact = 2 * WINGSPAN * integrate.trapezoid(density[300:] * density[:-300], dx=0.1, axis=0)
    assert np.sort(drawn)[[1000, 1900]] == pytest.approx(exact, rel=0.06, abs=0)


def test_a_given_threshold_keeps_the_single_fit_but_not_its_exponential_bound(fit, errors):
    given = tr.fit_tails(errors, threshold=2)
    assert not is_multipart(given) and given.model.upper.shape == given.upper.shape
    assert tr.lateral_overlap_bound(given, SPACING, WINGSPAN, exponential=True) == pytest.approx(
        tr.lateral_overlap_bound(fit, SPACING, WINGSPAN, max_shape=0), rel=0.1, abs=0
    )


def test_sides_are_shared_only_where_they_agree(fit, errors):
    skewed = tr.fit_tails(np.where(errors < 0, 2 * errors, errors))
    one_sided = tr.fit_tails(np.append(tr.Laplace(0.6).rvs(24_000), abs(tr.Laplace(4).rvs(150, rng=1))))
    for each, shared in ((fit, True), (skewed, True), (one_sided, False)):
        lower, upper = each._multipart.sides
        assert (lower.bins == upper.bins) == shared
    assert one_sided.model.cdf(-8) < one_sided.model.sf(8) / 10
    assert skewed.model.cdf(-16) == pytest.approx(TWO_PARTS.sf(8), rel=0.5)
    assert skewed.model.sf(8) == pytest.approx(TWO_PARTS.sf(8), rel=0.5)


@pytest.mark.parametrize("step", [0, 0.1])
def test_sides_that_differ_in_scale_alone_give_the_bound_of_the_whole_sample(fit, errors, step):
    """Stretching the losses by 3 stretches their bound, and leaves that of the gains as it was."""
    stretched = np.where(errors < 0, 3 * errors, errors)
    skewed = tr.fit_tails(step * np.round(stretched / step) if step else stretched)
    plain, drawn = (with_draws(each, 0.95, max_shape=0) for each in (fit, skewed))
    at = np.array([15.0, 30.0])
    ratios = (
        drawn.cdf_bound(-3 * at, 0.95) / plain.cdf_bound(-at, 0.95),
        drawn.sf_bound(at, 0.95) / plain.sf_bound(at, 0.95),
    )
    assert (np.abs(np.log2(ratios)) < 1).all()
    lower, upper = skewed._multipart.sides
    assert lower.bins == upper.bins and lower.unit / upper.unit == pytest.approx(3, rel=0.15)


def test_the_exponential_bound_covers_a_rare_third_part():
    parts = {0.6: 0.988, 2.0: 0.01, 6.0: 0.002}
    law = tr.Mixture([tr.Laplace(scale) for scale in parts], list(parts.values()))
    true = sum(share * np.exp(-65 / scale) / 2 for scale, share in parts.items())
    fits = [tr.fit_tails(law.rvs(24_000, rng=seed)) for seed in range(12)]
    # A bound that covers 95% fails this in 2% of trials. benchmarks/coverage.py measures it closely.
    assert sum(tr.separation_loss_bound(each, 65, max_shape=0) >= true for each in fits) >= 10


@pytest.mark.parametrize("size", [60, 342, 700, 1260, 5000])
def test_a_step_of_the_prior_has_the_median_that_it_states(size):
    """Within the calibrated sizes it follows its trend, and outside them the odds keep a constant count."""
    step, nearest = Step((-4.0, 1.0), (0.5, 0.3), skew=0.5, trend=(-0.5, 0.2)), np.clip(size, 342, 1260)
    share, log_ratio = step.drawn(np.zeros((2, 1)), np.zeros(1), size)
    assert share / (1 - share) == pytest.approx(np.exp(-4) * (nearest / 1260) ** -0.5 * nearest / size)
    assert log_ratio == pytest.approx(np.exp(0.5) * (nearest / 1260) ** 0.2)


@pytest.mark.parametrize("kind", ["rounded", "classes", "floor"])
def test_coarser_records_give_much_the_same_bound(fit, errors, kind):
    edges = [0, 1, 2, 3, 5, 8, 12, 18, 24, np.inf]
    arguments = {
        "rounded": {"data": np.round(errors)},
        "classes": {
            "data": tr.Sample.from_classes(edges, np.histogram(abs(errors), edges)[0], absolute=True)
        },
        "floor": {
            "data": tr.Sample(errors[abs(errors) > 2], floor=2, total=errors.size),
            "core": tr.Laplace(0.6),
        },
    }
    exact, coarse = (
        tr.lateral_overlap_bound(each, SPACING, WINGSPAN, max_shape=0)
        for each in (fit, tr.fit_tails(**arguments[kind]))
    )
    assert exact / 2 < coarse < 2 * exact


@pytest.mark.parametrize("far", [[30.0, 30.2], [29.8, 30.1, 30.3, -30.0, -29.7]])
def test_flights_on_a_wrong_track_are_not_taken_for_a_wide_part(far):
    with_far = tr.fit_tails(np.append(tr.Laplace(0.6).rvs(24_000), far))
    near, beyond = tr.lateral_overlap_bound(with_far, [30, 60], WINGSPAN, max_shape=0)
    assert near > 1e-6 and beyond < 1e-8


def test_a_saved_fit_keeps_its_estimate_and_its_bounds(fit, tmp_path):
    fit.save(tmp_path / "model.json")
    assert json.loads((tmp_path / "model.json").read_text())["model"]["type"] == "spliced"
    again = tr.load_model(tmp_path / "model.json")
    assert again.model == fit.model
    assert tr.separation_loss_bound(again.to_unit("m"), 30 * 1852, max_shape=0) == pytest.approx(
        tr.separation_loss_bound(fit, 30, max_shape=0), rel=1e-6, abs=0
    )
