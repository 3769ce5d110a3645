import numpy as np
import pytest
from scipy import stats

import tailrisk as tr
from tailrisk.distributions.uncertain import UncertainModel
from tailrisk.risk.bounds import overlap_draws
from tailrisk.tails.release_1 import as_release_1
from tailrisk.tails.result import with_draws

WINGSPAN = 0.032


@pytest.fixture(scope="module")
def skewed():
    errors = np.random.default_rng(0).laplace(size=6000)
    return np.where(errors > 0, 1.4 * errors, errors)


@pytest.fixture(scope="module")
def fit(skewed):
    return tr.fit_tails(skewed)


@pytest.fixture(scope="module")
def single_fit(skewed):
    return as_release_1(tr.fit_tails(skewed))


@pytest.mark.parametrize("opposite", [False, True])
@pytest.mark.parametrize("spacing", [-25, 18, 60])
def test_overlap_in_a_draw_is_that_of_the_drawn_model(single_fit, spacing, opposite):
    fit = single_fit
    draws = with_draws(fit, 0.95)
    drawn, table = overlap_draws(draws, draws, spacing, WINGSPAN, opposite=opposite), fit.draws()
    for index in np.argsort(drawn)[[1000, 1900, 1990]]:
        row = table.iloc[index]
        lower, upper = (
            tr.Tail(*(row[f"{side}_{name}"] for name in ("threshold", "rate", "shape", "scale")))
            for side in ("lower", "upper")
        )
        model = tr.Spliced(fit._core.between(lower.threshold, upper.threshold), lower, upper)
        exact = tr.lateral_overlap(model, spacing, WINGSPAN, opposite=opposite)
        assert drawn[index] == pytest.approx(exact, rel=0.03, abs=0)


@pytest.mark.parametrize(
    "model", [tr.Laplace(0.01), tr.Laplace(1, loc=2), tr.parse_model("0.9*rnp4+0.1*rnav10")]
)
@pytest.mark.parametrize("scales", [0, 3, 15])
def test_an_assumption_has_its_own_overlap_in_every_draw(model, scales):
    draws, spacing = UncertainModel.assumed(model), scales * model.std()
    exact = tr.lateral_overlap(model, spacing, WINGSPAN)
    assert overlap_draws(draws, draws, spacing, WINGSPAN) == pytest.approx([exact], rel=0.06, abs=0)


def test_bounds_rise_with_confidence_and_never_fall_below_the_estimate(fit):
    spacings = [0, 3, 20, 200]
    bounds = [
        tr.lateral_overlap_bound(fit, spacings, WINGSPAN, confidence=each) for each in (0.5, 0.95, 0.999)
    ]
    assert (bounds[0] >= tr.lateral_overlap(fit.model, spacings, WINGSPAN)).all()
    assert (np.diff(bounds, axis=0) > 0).all()
    assert (np.diff(bounds[1]) < 0).all()


def test_inside_the_data_the_bound_is_the_binomial_one():
    errors = np.random.default_rng(1).laplace(size=5000)
    fit = tr.fit_tails(errors, threshold=(-4.5, 4.5))
    beyond = (errors < -4.5).sum()
    exact = stats.beta.ppf(0.95, beyond + 0.5, errors.size - beyond + 0.5)
    assert tr.separation_loss_bound(fit, 4.5) == pytest.approx(exact, rel=0.03)


def test_loss_is_the_lower_tail(fit):
    assert tr.separation_loss(tr.Laplace(0.25, loc=1), 4) == pytest.approx(np.exp(-20) / 2, rel=1e-12, abs=0)
    assert tr.separation_loss(fit.model, 5) < tr.separation_loss_bound(fit, 5) < fit.model.sf(5)


def test_the_exponential_bound_is_tighter(fit):
    assert tr.separation_loss_bound(fit, 200, exponential=True) < tr.separation_loss_bound(fit, 200) / 100


def test_clusters_widen_the_bound():
    errors = np.random.default_rng(2).laplace(size=5000)
    alone, clustered = (tr.fit_tails(errors, extremal_index=index) for index in (1, 0.25))
    assert tr.separation_loss_bound(clustered, 20) > 3 * tr.separation_loss_bound(alone, 20)


def test_bounds_cover_a_mixture_where_the_estimate_does_not():
    truth = tr.Mixture([tr.Laplace(0.6), tr.Laplace(2.2)], [0.99, 0.01])
    true = tr.lateral_overlap(truth, 30, WINGSPAN)
    fits = [tr.fit_tails(truth.rvs(2000, rng=seed)) for seed in range(20)]
    assert sum(tr.lateral_overlap_bound(each, 30, WINGSPAN) >= true for each in fits) >= 18
    # A figure that covered 95% would give so few in 0.3% of trials.
    assert sum(tr.lateral_overlap(each.model, 30, WINGSPAN) >= true for each in fits) <= 15


def test_a_bound_needs_a_fit(fit):
    with pytest.raises(tr.InputError, match="needs a TailFit"):
        tr.lateral_overlap_bound(fit.model, 30, WINGSPAN)
    with pytest.raises(tr.InputError, match=r"Pass its \.model"):
        tr.lateral_overlap(fit, 30, WINGSPAN)
    with pytest.raises(tr.InputError, match="confidence"):
        tr.separation_loss_bound(fit, 5, confidence=95)


def test_a_spike_narrower_than_the_wingspan_is_not_lost():
    spike, wide = tr.Gaussian(1e-3), tr.Laplace(3)
    first, second = (UncertainModel.assumed(each) for each in (wide, spike))
    exact = tr.lateral_overlap(wide, 20, WINGSPAN, other=spike)
    assert overlap_draws(first, second, 20, WINGSPAN) == pytest.approx([exact], rel=0.04, abs=0)
