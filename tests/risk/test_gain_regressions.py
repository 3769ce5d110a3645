"""Both regressions recover a known risk from simulated pairs."""

import math
from dataclasses import replace

import numpy as np
import pytest

import tailrisk as tr
from tailrisk.risk.longitudinal.carry_over import regress_on_separation
from tailrisk.risk.longitudinal.collision import longitudinal_overlap, longitudinal_overlap_bound
from tailrisk.risk.longitudinal.regression import regress_on_speed
from tailrisk.risk.longitudinal.separations import GammaSeparations, ObservedSeparations

SIZE = 200_000
APART = np.arange(15, 61)


def laplace_of(values):
    middle = np.median(values)
    return tr.Laplace(np.abs(values - middle).mean(), loc=middle)


def scale_at(apart):
    return np.where(apart <= 25, 0.8 + 0.04 * (apart - 15), 1.2)


def centre_at(apart):
    return np.where(apart <= 25, 0.05 * (25 - apart), 0.0)


def separated(size):
    rng = np.random.default_rng(0)
    apart = rng.choice(APART, size)
    return rng.laplace(centre_at(apart), scale_at(apart)), apart


@pytest.mark.parametrize("sign", [1, -1])
def test_regression_on_speed_recovers_the_risk_that_one_laplace_overstates(sign):
    rng = np.random.default_rng(0)
    speeds = rng.normal(2, 8, SIZE)
    gains = 0.1 - 0.15 * speeds + rng.laplace(0, 0.8, SIZE)
    # Far out, a Gaussian added to a Laplace multiplies its tail by the Gaussian's generating function.
    truth = math.exp(0.2 / 0.8 + 1.2**2 / (2 * 0.8**2) - 10 / 0.8) / 2 / (1 + 3 / 0.8) ** 2
    line, planned = regress_on_speed(gains, sign * speeds), GammaSeparations(10, 2, 3)
    assert line.slope == pytest.approx(-0.15 * sign, abs=4 * line.slope_se)
    # The scale's standard error is 0.22%, and the risk moves 13 times as much.
    found = longitudinal_overlap(laplace_of(line.residuals), planned, regression=line)
    assert found == pytest.approx(truth, rel=0.12, abs=0)
    assert longitudinal_overlap(laplace_of(gains), planned) > 30 * truth


def test_speeds_beyond_those_seen_still_count():
    rng = np.random.default_rng(0)
    speeds = rng.laplace(0, 10, 5000)
    line = regress_on_speed(-0.1 * speeds + rng.laplace(0, 0.01, 5000), speeds)
    found = longitudinal_overlap(tr.Laplace(0.01), ObservedSeparations([14]), regression=line)
    assert 0.1 * speeds.max() < 12
    assert math.log(found) == pytest.approx(-14 - math.log(2), abs=5)  # 3 s.e. of a scale from 30 values


@pytest.mark.parametrize(("carry_over", "as_at"), [("pessimistic", APART), ("optimistic", APART - 5)])
def test_regression_on_separation_recovers_the_risk_under_a_lower_minimum(carry_over, as_at):
    lines = regress_on_separation(*separated(5 * SIZE), breaks=[25], carry_over=carry_over)
    truth = np.mean(np.exp(-(APART - 5 + centre_at(as_at)) / scale_at(as_at)) / 2)
    planned = ObservedSeparations(APART).shifted(10)
    found = longitudinal_overlap(laplace_of(lines.residuals), planned, regression=lines)
    assert found == pytest.approx(truth, rel=0.15, abs=0)
    assert lines.pieces["spread_slope"].tolist() == pytest.approx([0.04 * math.sqrt(2), 0], abs=0.004)


def test_the_bound_covers_the_truth_and_allows_for_the_lines_errors():
    lines = regress_on_separation(*separated(13_355), breaks=[25])
    fit, planned = tr.fit_tails(lines.residuals, threshold=2), ObservedSeparations(APART).shifted(10)
    truth = np.mean(np.exp(-(APART - 5 + centre_at(APART)) / scale_at(APART)) / 2)
    certain = replace(lines, variants=lines._coefficients)
    assert longitudinal_overlap_bound(fit, planned, regression=lines) > truth
    # Farther out, the uncertainty of the tail hides that of the lines.
    wide, narrow = (
        longitudinal_overlap_bound(fit, ObservedSeparations([3]), regression=each, exponential=True)
        for each in (lines, certain)
    )
    assert wide > narrow


def test_the_standard_error_of_the_spread_is_its_scatter():
    slopes, errors = [], []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        piece = regress_on_separation(rng.laplace(size=1200), rng.integers(15, 19, 1200)).pieces.iloc[0]
        slopes.append(piece["spread_slope"])
        errors.append(piece["spread_slope_se"])
    assert np.mean(errors) == pytest.approx(np.std(slopes), rel=0.3)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"breaks": [30, 18]}, "must rise"),
        ({"breaks": [70]}, "must rise"),
        ({"breaks": [15]}, "fewer breaks"),
    ],
)
def test_breaks_that_make_no_piece_are_refused(settings, words):
    with pytest.raises(tr.InputError, match=words):
        regress_on_separation(*separated(5000), **settings)
