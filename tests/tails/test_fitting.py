import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailrisk as tr
from tailrisk.tails.symmetry import check_symmetry


def laplace(size, seed=0, scale=1.0):
    return np.random.default_rng(seed).laplace(0, scale, size)


def kinds(fit):
    return {doubt.kind for doubt in fit.warnings}


@pytest.fixture(scope="module")
def values():
    return laplace(6000)


@pytest.fixture(scope="module")
def fit(values):
    return tr.fit_tails(tr.Sample(values, unit="NM"))


def test_each_tail_is_scipys_fit_to_its_excesses(fit, values):
    for side, excesses in (
        (fit.upper, values - fit.upper.threshold),
        (fit.lower, fit.lower.threshold - values),
    ):
        excesses = excesses[excesses > 0]
        shape, _, scale = stats.genpareto.fit(excesses, floc=0)
        assert (side.n_exceedances, side.rate) == (excesses.size, excesses.size / values.size)
        assert (side.shape, side.scale) == pytest.approx((shape, scale), abs=1e-3)


def test_model_follows_the_sample(fit, values):
    assert stats.kstest(values, fit.model.cdf).statistic < 0.01
    assert fit.model.sf(fit.upper.threshold) == pytest.approx(fit.upper.rate)


def test_lower_tail_is_the_mirrored_upper_tail(fit, values):
    mirrored = tr.fit_tails(-values).lower
    assert (-mirrored.threshold, mirrored.shape, mirrored.scale) == (
        fit.upper.threshold,
        fit.upper.shape,
        fit.upper.scale,
    )


@pytest.mark.parametrize("factor", [1e-6, 1852, 1e6])
def test_the_unit_changes_no_probability(fit, values, factor):
    scaled = tr.lateral_overlap_bound(tr.fit_tails(values * factor), 20 * factor, 0.032 * factor)
    assert scaled == pytest.approx(tr.lateral_overlap_bound(fit, 20, 0.032), rel=1e-4, abs=0)


def test_a_fit_converts_to_another_unit(fit):
    metres = fit.to_unit("m")
    assert metres.upper.scale == pytest.approx(1852 * fit.upper.scale)
    assert tr.separation_loss_bound(metres, 1852 * 15) == pytest.approx(
        tr.separation_loss_bound(fit, 15), rel=1e-6, abs=0
    )


def test_core_keeps_the_humps_of_lateral_offsets():
    truth = tr.Mixture([tr.Laplace(0.08, loc) for loc in (0, 1, 2)], [0.6, 0.25, 0.15])
    model = tr.fit_tails(truth.rvs(24_000)).model
    spacings = [0, 1, 2]
    assert tr.lateral_overlap(model, spacings, 0.032) == pytest.approx(
        tr.lateral_overlap(truth, spacings, 0.032), rel=0.06
    )
    assert model.pdf(0.5) < model.pdf(1) / 20


def test_a_fitted_end_point_never_becomes_zero_risk():
    bounded = np.random.default_rng(1).triangular(-1, 0, 1, 4000)
    with pytest.warns(tr.FitWarning, match="exponential fit is used"):
        fit = tr.fit_tails(bounded, threshold=0.5)
    assert fit.upper.shape < -0.3
    mean_excess = np.mean(bounded[bounded > 0.5] - 0.5)
    assert fit.model.sf(3) == pytest.approx(fit.upper.rate * np.exp(-2.5 / mean_excess), rel=1e-9, abs=0)
    assert tr.lateral_overlap_bound(fit, 5, 0.032) >= tr.lateral_overlap(fit.model, 5, 0.032) > 0
    assert tr.fit_tails(bounded, threshold=0.5, allow_end_point=True).model.sf(3) == 0


def test_pooled_tails_share_one_fit(values):
    fit = tr.fit_tails(values, threshold=2, pooled=True)
    assert fit.upper.n_exceedances == (np.abs(values) > 2).sum()
    assert fit.lower.rate == fit.upper.rate == pytest.approx(np.mean(np.abs(values) > 2) / 2)
    assert (fit.lower.threshold, fit.lower.shape) == (-2, fit.upper.shape)


def test_absolute_values_give_half_to_each_side(values):
    fit = tr.fit_tails(tr.Sample(np.abs(values), absolute=True), threshold=2)
    assert fit.model.sf([0, 2]) == pytest.approx([0.5, np.mean(np.abs(values) > 2) / 2], rel=0.02)
    assert fit.model.cdf(-6) == pytest.approx(fit.model.sf(6))


def test_frequency_table_equals_its_rows():
    minutes = np.round(laplace(13_000, scale=1.5))
    distinct, counts = np.unique(minutes, return_counts=True)
    table, rows = tr.fit_tails(tr.Sample(distinct, counts=counts)), tr.fit_tails(minutes)
    assert table.model == rows.model
    assert rows.upper.resolution == 1
    assert rows.upper.threshold % 1 == 0.5
    assert "DataWarning" in kinds(rows)


def test_reports_above_a_floor_take_their_rate_from_the_total():
    errors = laplace(100_000, scale=2)
    reports = tr.Sample(errors[np.abs(errors) >= 10], floor=10, total=errors.size)
    with pytest.raises(tr.InputError, match="core="):
        tr.fit_tails(reports)
    model = tr.fit_tails(reports, core=tr.Laplace(2)).model
    assert model.sf(10) == pytest.approx(np.mean(errors > 10), rel=1e-9)
    assert tr.lateral_overlap(model, 0, 0.032) == pytest.approx(
        tr.lateral_overlap(tr.Laplace(2), 0, 0.032), rel=0.02
    )


def test_missing_values_count_in_no_rate(values):
    fit = tr.fit_tails(pd.Series(np.append(values, [np.nan] * 1000)), threshold=2)
    assert fit.upper.rate == np.mean(values > 2)
    assert "DataWarning" in kinds(fit)


def test_far_outliers_are_kept_and_named():
    fit = tr.fit_tails(np.append(laplace(400), [60, 45]))
    assert fit.upper.excesses.max() + fit.upper.threshold == pytest.approx(60)
    (named,) = (each.message for each in fit.warnings if each.code in ("far-values", "far-cluster"))
    assert re.search("60 and 45|2 around 52.5", named)


def test_symmetry_test_holds_its_size_and_finds_a_heavier_side():
    p_values = [check_symmetry(tr.Sample(laplace(1500, seed) + 3), 3, 1.5).p_value for seed in range(60)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    skewed = laplace(3000)
    assert check_symmetry(tr.Sample(np.where(skewed > 0, 1.5 * skewed, skewed)), 0, 1.5).p_value < 1e-6


def test_a_timed_series_goes_to_pyextremes(values):
    fit = tr.fit_tails(
        pd.Series(values, pd.date_range("2020", periods=values.size, freq="h", tz="UTC")), threshold=3
    )
    assert len(fit.to_pyextremes("lower").extremes) == (values < -3).sum()


@pytest.mark.parametrize(
    ("data", "options", "error", "message"),
    [
        (np.ones(500), {}, tr.InputError, "Every value is 1"),
        (laplace(12), {}, tr.NotEnoughData, "Too few exceedances"),
        (laplace(500), {"threshold": 9}, tr.NotEnoughData, "Too few exceedances"),
        (laplace(500), {"threshold": (1, -1)}, tr.InputError, "must lie below"),
        (laplace(500), {"method": "eyeball"}, tr.InputError, "method must be one of"),
        ([1, np.inf], {}, tr.InputError, "infinite"),
        (["1", "x"], {}, tr.InputError, "numbers only"),
    ],
)
def test_bad_input_is_explained(data, options, error, message):
    with pytest.raises(error, match=message):
        tr.fit_tails(data, **options)


class TestSaving:
    @pytest.mark.parametrize(
        "options", [{}, {"pooled": True}, {"threshold": 2, "allow_end_point": True, "rng": 7}]
    )
    @pytest.mark.parametrize("step", [0, 0.5])
    def test_a_saved_fit_keeps_its_bounds(self, values, options, step, tmp_path):
        fit = tr.fit_tails(np.round(values / step) * step if step else values, **options)
        fit.save(tmp_path / "model.json")
        loaded = tr.load_model(tmp_path / "model.json")
        assert (loaded.model, loaded.warnings) == (fit.model, fit.warnings)
        assert tr.lateral_overlap_bound(loaded, 20, 0.032) == tr.lateral_overlap_bound(fit, 20, 0.032)
        assert loaded.upper.interval("shape") == fit.upper.interval("shape")

    @pytest.mark.parametrize(
        ("edit", "message"),
        [
            (lambda saved: saved.update(format_version=3), "newer tailrisk"),
            (lambda saved: saved.pop("format"), "not a saved model"),
            (lambda saved: saved["model"]["upper"].update(scale=-1), "upper.scale"),
            (lambda saved: saved["model"]["upper"].update(shape=0.5), "no longer agrees"),
            (lambda saved: saved["fit"]["lower"].update(values=[]), "lost candidates or values"),
        ],
    )
    def test_a_damaged_or_newer_file_is_refused(self, fit, edit, message, tmp_path):
        path = tmp_path / "model.json"
        fit.save(path)
        saved = json.loads(path.read_text())
        edit(saved)
        path.write_text(json.dumps(saved))
        with pytest.raises(tr.InputError, match=message):
            tr.load_model(path)


def test_the_automatic_threshold_moves_past_a_fit_that_its_own_data_reject():
    errors = tr.Mixture([tr.Laplace(0.6), tr.Laplace(4)], [0.995, 0.005]).rvs(24_000)
    tenth = np.sort(errors)[-10]
    plain, guarded = (
        errors.size * tr.fit_tails(errors, method=each).upper.probability(tenth) for each in ("eqd", "auto")
    )
    assert plain < stats.gamma.ppf(0.0125, 10) < guarded


@pytest.mark.parametrize(
    "errors", [np.random.default_rng(0).uniform(-3, 3, 3000), np.clip(laplace(3000), -3, 3)]
)
def test_values_that_stop_abruptly_keep_a_wide_tail(errors):
    with pytest.warns(tr.DataWarning, match="stops abruptly"):
        fit = tr.fit_tails(errors)
    assert tr.lateral_overlap(fit.model, 30, 0.032) > 1e-25
