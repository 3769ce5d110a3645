import numpy as np
import pytest
from scipy import stats

import tailrisk as tr


def with_wrong_track(count, scale, seed=0):
    rng = np.random.default_rng(seed)
    errors = np.append(rng.laplace(0, scale, 24_000 - count), rng.laplace(30, scale, count))
    share = count / errors.size
    truth = tr.Mixture([tr.Laplace(scale), tr.Laplace(scale, 30)], [1 - share, share])
    return rng.permutation(errors), tr.lateral_overlap(truth, 30, 0.032)


@pytest.mark.parametrize(("count", "scale"), [(3, 0.05), (8, 0.3), (20, 1), (300, 0.3)])
def test_flights_on_a_wrong_track_are_not_spread_thin(count, scale):
    errors, true = with_wrong_track(count, scale)
    fit = tr.fit_tails(errors)
    assert true / 2.5 < tr.lateral_overlap(fit.model, 30, 0.032) < 2.5 * true
    assert tr.lateral_overlap_bound(fit, 30, 0.032) > true


def test_a_wide_group_of_far_errors_is_covered():
    rng = np.random.default_rng(0)
    errors = np.append(rng.laplace(0, 0.3, 80_000), -rng.uniform(20, 35, 12))
    with pytest.warns(tr.FitWarning, match="stand apart"):
        fit = tr.fit_tails(rng.permutation(errors))
    assert tr.lateral_overlap_bound(fit, 30, 0.032) > 12 / errors.size * 0.064 / 15


def test_a_cluster_survives_saving_and_a_change_of_unit(tmp_path):
    fit = tr.fit_tails(tr.Sample(with_wrong_track(8, 0.3)[0], unit="NM"))
    fit.save(tmp_path / "model.json")
    metres = tr.load_model(tmp_path / "model.json").to_unit("m")
    bound = tr.lateral_overlap_bound(fit, 30, 0.032)
    assert tr.lateral_overlap_bound(metres, 30 * 1852, 0.032 * 1852) == pytest.approx(bound, rel=1e-3, abs=0)


@pytest.mark.parametrize("distribution", [stats.laplace(), stats.t(3), stats.norm()])
def test_a_smooth_distribution_has_a_cluster_only_where_its_sample_has_a_fourfold_gap(distribution):
    for seed in range(15):
        errors = distribution.rvs(2000, random_state=seed)
        outer = [np.sort(sign * errors)[-5:] for sign in (-1, 1)]
        gap = max((each[1:] / each[:-1]).max() for each in outer)
        assert gap > 4 or isinstance(tr.fit_tails(errors, threshold=1).model, tr.Spliced)


def test_a_tight_cluster_does_not_hide_a_loose_one_beyond_it():
    far = [21.62, 21.67, 21.71, 21.8, 29.5, 29.6, 30.7, 30.8, 31.4, 31.9]
    fit = tr.fit_tails(np.append(tr.Laplace(0.1).rvs(50_000), far))
    assert fit.model.sf(29) - fit.model.sf(33) > 3 / 50_000


def test_rounding_makes_no_cluster():
    assert isinstance(tr.fit_tails(np.round(tr.Laplace(1.5).rvs(24_000))).model, tr.Spliced)
