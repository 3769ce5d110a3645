"""No bound may lie below what the sample itself shows."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailrisk as tr
from tailrisk.distributions.observed import FarValues, Observed, ObservedRate

WINGSPAN = 0.032


def own_overlap(errors, spacing, *, opposite=False):
    """The share of all pairs of observations that overlap."""
    ordered = np.sort(errors)
    needed = spacing - errors if opposite else errors - spacing
    pairs = np.searchsorted(ordered, needed + WINGSPAN) - np.searchsorted(ordered, needed - WINGSPAN)
    return pairs.sum() / errors.size**2


def with_strays(strays, size=24_000):
    return np.random.default_rng(0).permutation(np.append(tr.Laplace(0.3).rvs(size), strays))


@pytest.mark.parametrize("count", [1, 2, 7])
def test_equal_weights_give_the_exact_poisson_limit(count):
    seen = Observed.of(FarValues(np.full(count, 30.0), total=1000), 1, 0.0)
    limit = ObservedRate.of([(seen, np.ones_like)]).limit(0.95)
    assert limit == pytest.approx(stats.chi2.ppf(0.95, 2 * count + 2) / 2000, rel=1e-9, abs=0)


def test_copies_of_one_observation_are_no_more_evidence_than_one():
    seen = Observed.of(FarValues(np.array([30.0]), total=1000), 1, 0.0)
    copies = Observed.mix([seen.affine(offset=each) for each in (0, 1, 2)], [1 / 3] * 3)
    limits = [ObservedRate.of([(each, np.ones_like)]).limit(0.95) for each in (seen, copies)]
    assert limits[1] == pytest.approx(limits[0], rel=1e-9, abs=0)


@pytest.mark.parametrize("strays", [[-30], [30.1, 29.8, -30.2, -29.9]])
def test_strays_on_either_side_count_at_their_rate(strays):
    errors = with_strays(strays)
    fit, own = tr.fit_tails(errors), own_overlap(errors, 30)
    assert own / 2 < tr.lateral_overlap(fit.model, 30, WINGSPAN) < 2 * own
    assert 2 * own < tr.lateral_overlap_bound(fit, 30, WINGSPAN) < 6 * own


def test_a_flight_on_the_next_track_exceeds_the_target():
    errors = with_strays([30])
    result = tr.analyse("lateral", source=pd.DataFrame({"xtk_nm": errors}), spacing=[30], passing_same=0.05)
    (row,), own = result.rows.itertuples(), own_overlap(errors, 30)
    assert own / 2 < row.py < 2 * own < row.py_bound < 6 * own
    assert row.verdict == "exceeds"
    assert result.minimum_spacing_nm > 30.3


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("opposite", [False, True])
def test_the_bound_is_above_the_samples_own_overlap_at_each_of_its_largest_errors(seed, opposite):
    rng = np.random.default_rng(seed)
    errors = np.append(rng.laplace(0, 0.1, 5000), rng.laplace(0, 8, 60))
    spacings = errors[np.argsort(np.abs(errors))[-6:]]
    bounds = tr.lateral_overlap_bound(tr.fit_tails(errors), spacings, WINGSPAN, opposite=opposite)
    assert (bounds > [1.5 * own_overlap(errors, each, opposite=opposite) for each in spacings]).all()


def test_wrong_tracks_count_among_other_large_reports():
    rng = np.random.default_rng(2)
    reports = np.append(10 + rng.exponential(5, 100), rng.normal(30, 0.3, 8)) * rng.choice([-1, 1], 108)
    core = tr.Laplace(0.3)
    fit = tr.fit_tails(tr.Sample(reports, floor=10, total=1_000_000), core=core)
    misses = np.abs(reports) - 30
    own = (core.cdf(misses + WINGSPAN) - core.cdf(misses - WINGSPAN)).sum() / 1_000_000
    assert own / 2 < tr.lateral_overlap(fit.model, 30, WINGSPAN) < 2 * own
    assert tr.lateral_overlap_bound(fit, 30, WINGSPAN) > 1.5 * own


@pytest.mark.parametrize("exponential", [False, True])
def test_one_large_loss_counts_at_its_poisson_limit(exponential):
    fit, least = tr.fit_tails(with_strays([-5.5])), 4.74 / 24_001
    assert tr.separation_loss_bound(fit, 5, exponential=exponential) > least
    assert (
        tr.longitudinal_overlap_bound(fit, tr.ObservedSeparations([5, 20]), exponential=exponential)
        > least / 2
    )


def test_a_saved_model_and_its_export_keep_the_floor(tmp_path, cli):
    errors, path = with_strays([30]), tmp_path / "model.json"
    tr.fit_tails(tr.Sample(errors, unit="NM")).save(path)
    assert cli("export", path, "--spacing", 30, "-o", tmp_path / "py.csv").status == 0
    assert pd.read_csv(tmp_path / "py.csv")["py_bound"][0] > 4 * own_overlap(errors, 30)


def test_a_version_1_model_with_one_stray_gets_the_floor(fixtures_v1, tmp_path):
    saved = json.loads((fixtures_v1 / "simulated_fit.json").read_text())
    saved["fit"]["upper"]["values"][-1] = 300.0
    (tmp_path / "model.json").write_text(json.dumps(saved))
    fit = tr.load_model(tmp_path / "model.json")
    at_its_rate = (fit.model.cdf(WINGSPAN) - fit.model.cdf(-WINGSPAN)) / fit.total
    assert tr.lateral_overlap_bound(fit, 300, WINGSPAN) > 4.7 * at_its_rate


@pytest.fixture
def fixtures_v1(request):
    return request.config.rootpath / "tests" / "fixtures" / "model_v1"


def test_an_error_just_short_of_the_spacing_or_the_minimum_allows_for_one_at_it():
    fit, least = tr.fit_tails(with_strays([-28])), -np.log(0.05) / 24_001
    assert tr.separation_loss_bound(fit, 30) > 0.99 * least
    on_route = fit.model.cdf(WINGSPAN) - fit.model.cdf(-WINGSPAN)
    assert tr.lateral_overlap_bound(fit, 30, WINGSPAN) > 0.99 * least * on_route


def test_a_stray_on_the_side_away_from_the_other_route_allows_for_one_towards_it():
    fit = tr.fit_tails(with_strays([-30]))
    on_route = fit.model.cdf(WINGSPAN) - fit.model.cdf(-WINGSPAN)
    assert (
        tr.lateral_overlap_bound(fit, 30, WINGSPAN, opposite=True, max_shape=0) > 2.9 * on_route / fit.total
    )


def test_a_flight_beyond_the_other_route_has_crossed_it():
    fit = tr.fit_tails(with_strays([60]))
    assert tr.lateral_overlap_bound(fit, 30, WINGSPAN, max_shape=0) > 2.9 * 2 * WINGSPAN / 60 / fit.total


def test_a_cap_cannot_hide_a_pair_that_lost_its_separation():
    rng = np.random.default_rng(0)
    pairs = {
        "gain_loss_min": np.append(rng.laplace(0, 0.05, 3000), -25),
        "initial_separation_min": np.append(5 + rng.gamma(6, 1.5, 3000), 21),
    }
    result = tr.analyse(
        "longitudinal", source=pd.DataFrame(pairs), minimum=5, max_separation=20, law="laplace"
    )
    assert "cap-drops-overlap" in result.withheld_by
