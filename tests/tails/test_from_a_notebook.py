"""What a fit says to someone at a Python prompt."""

import warnings

import numpy as np
import pytest

import tailrisk as tr

VALUES = tr.Laplace(1).rvs(1000, rng=1)


@pytest.mark.parametrize(
    "call",
    [
        lambda: tr.fit_gpd(VALUES, 2, tail="lower"),
        lambda: tr.fit_gpd(VALUES, -2),
        lambda: tr.fit_gpd(VALUES + 3, 1),
        lambda: tr.fit_tails(VALUES, threshold=(1, 2)),
        lambda: tr.stability_scan(VALUES, candidates=[1, 2], tail="lower"),
        lambda: tr.select_threshold(VALUES, method="score", candidates=[1, 2, 3], tail="lower"),
    ],
)
def test_a_threshold_on_the_far_side_of_the_median_is_named(call):
    with pytest.warns(tr.FitWarning, match="far side of the median"):
        call()


def test_values_of_one_sign_take_any_threshold():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert tr.fit_gpd(VALUES + 10, 8, tail="lower").rate < 0.1
        assert tr.fit_gpd(np.abs(VALUES), 0).rate == 1
        assert tr.fit_gpd(VALUES + 10, 8).rate > 0.9


def test_the_summary_of_a_tail_gives_its_figures_and_shows_without_quotes():
    fit = tr.fit_gpd(VALUES, -2, tail="lower")
    text, (low, high) = fit.summary(confidence=0.9), fit.interval("scale", confidence=0.9)
    assert f"{fit.scale:.3g} ({low:.3g} to {high:.3g})" in text
    assert "90%" in text
    assert repr(text) == text


def test_the_summary_of_a_fit_gives_both_tails_the_model_for_risk_and_the_warnings():
    fit = tr.fit_tails(tr.Sample(VALUES, unit="NM"), threshold=2)
    rows = {line[:32].strip(): line[32:].split() for line in fit.summary().splitlines()}
    assert rows["Exceedances"] == [str((VALUES < -2).sum()), str((VALUES > 2).sum())]
    far = [fit.model.ppf(1e-7), fit.model.isf(1e-7)]
    assert [float(each) for each in rows["Passed with probability 1e-7"]] == pytest.approx(far, rel=0.005)
    assert fit.warnings
    assert all(each.code in fit.summary() for each in fit.warnings)
