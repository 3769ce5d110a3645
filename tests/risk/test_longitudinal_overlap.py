import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailrisk as tr
from tailrisk.risk.longitudinal.collision import (
    closing_speed,
    longitudinal_overlap,
    longitudinal_overlap_bound,
    longitudinal_risk,
    overlap_in_draws,
)
from tailrisk.risk.longitudinal.scaling import autoregressive_scale, period_scaling
from tailrisk.risk.longitudinal.separations import GammaSeparations, ObservedSeparations
from tailrisk.tails.result import with_draws


def close(value, rel):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.fixture(scope="module")
def fit():
    return tr.fit_tails(tr.parse_model("0.89*laplace:0.11+0.11*laplace:0.27").rvs(5000), threshold=0.3)


@given(
    shape=st.floats(0.05, 200),
    scale=st.floats(0.01, 10),
    spread=st.floats(0.1, 5),
    minimum=st.floats(0.1, 15),
)
def test_a_gamma_buffer_and_a_laplace_law_give_the_closed_form(shape, scale, spread, minimum):
    log_expected = -minimum / spread - shape * math.log1p(scale / spread) - math.log(2)
    found = longitudinal_overlap(tr.Laplace(spread), GammaSeparations(minimum, shape, scale))
    assert found == pytest.approx(math.exp(log_expected), rel=1e-6, abs=1e-300)


@pytest.mark.parametrize("shape", [-0.02, 0.1, 0.6])
def test_a_pareto_tail_agrees_with_mpmath(shape):
    model = tr.Spliced(tr.Laplace(0.1), tr.Tail(-0.5, 0.01, shape, 0.2), tr.Tail(0.5, 0.02, 0.3, 1))

    def integrand(x):
        base = 1 + shape * ((5 + x) / 1.25 - 0.5) / 0.2
        return x * mpmath.exp(-x / 1.5) / 1.5**2 * 0.01 * base ** (-1 / shape) if base > 0 else 0

    expected = float(mpmath.quad(integrand, [0, 0.1, 0.5, 1, 2, 4, 8.125, 20, 60, 200]))
    assert longitudinal_overlap(model, GammaSeparations(5, 2, 1.5), factor=1.25) == close(expected, 1e-6)


def test_only_the_side_of_losses_counts():
    planned = ObservedSeparations([10, 12], counts=[1, 3])
    expected = (0.25 * math.exp(-11) + 0.75 * math.exp(-13)) / 2
    assert longitudinal_overlap(tr.Laplace(1, loc=1), planned) == close(expected, 1e-12)


def test_a_shifted_table_keeps_its_buffers():
    shifted = ObservedSeparations([16, 16, 20], minimum=15).shifted(10)
    assert shifted.separations.tolist() == [11, 15]
    assert shifted.shares == pytest.approx([2 / 3, 1 / 3])


def test_a_sum_in_fine_steps_nears_the_integral_and_one_in_minutes_is_the_hand_sum():
    buffer, model = GammaSeparations(5, 1, 2), tr.Laplace(0.5)
    assert longitudinal_overlap(model, buffer.summed(0.005)) == close(
        longitudinal_overlap(model, buffer), 1e-4
    )
    shares = -np.diff(np.exp(-np.append(0, np.arange(60) + 0.5) / 2))
    expected = shares @ np.exp(-(5 + np.arange(60)) / 0.5) / 2
    assert longitudinal_overlap(model, buffer.summed(1)) == close(expected, 1e-9)


def test_a_gamma_buffer_is_recovered():
    fitted = ObservedSeparations(5 + np.random.default_rng(0).gamma(6, 1.5, 100_000), minimum=5).fit_gamma()
    assert (fitted.shape, fitted.scale) == pytest.approx((6, 1.5), rel=0.02)


@pytest.mark.parametrize(
    "planned",
    [
        GammaSeparations(5, 6, 1.5),
        GammaSeparations(2, 0.5, 1),
        ObservedSeparations(3 + np.random.default_rng(0).gamma(2, 4, 5000)),
    ],
)
def test_each_draw_has_the_overlap_of_its_own_tail(fit, planned):
    drawn = overlap_in_draws(with_draws(fit, 0.95), planned, 1.2, None)
    tails = fit.draws()
    for index in range(0, 2000, 100):
        row = tails.iloc[index]
        lower = tr.Tail(row.lower_threshold, row.lower_rate, row.lower_shape, row.lower_scale)
        model = tr.Spliced(tr.Laplace(0.1), lower, tr.Tail(1, 0.01, 0, 1))
        assert 0.999 < drawn[index] / longitudinal_overlap(model, planned, factor=1.2) < 1.04


def test_with_every_pair_at_the_minimum_the_bound_is_that_of_q(fit):
    bound = longitudinal_overlap_bound(fit, ObservedSeparations([3]))
    assert bound == close(tr.separation_loss_bound(fit, 3), 0.01)


def test_the_risk_is_reichs_formula_as_printed():
    bracket = 66.2 / (2 * 0.036) + 20 / (2 * 0.032) + 1.5 / (2 * 0.010)
    expected = 2 * 0.088 * 0.538 * bracket * 2 * 0.036 / (66.2 * 1.375) * 1e-7
    found = longitudinal_risk(1e-7, period=82.5, closing_speed=66.2, py0=0.088, aircraft="nopac")
    assert found == close(expected, 1e-12)


@pytest.mark.parametrize("alpha", [0, 0.5, 0.974, 0.9999, 1 - 1e-6, 1 - 1e-12, 1])
def test_scaling_is_that_of_a_summed_autoregression(alpha):
    def variance(minutes):
        steps = np.arange(minutes)
        return (float(alpha) ** np.abs(steps[:, None] - steps)).sum()

    expected = math.sqrt(variance(27) / variance(18))
    assert period_scaling(18, 27, autocorrelation=alpha) == close(expected, 1e-7)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: GammaSeparations(5, 0, 1), "above 0"),
        (lambda: ObservedSeparations([5, 6], counts=[1, -1]), "0 or more"),
        (lambda: ObservedSeparations([5, 5]).fit_gamma(), "vary"),
        (lambda: longitudinal_overlap(tr.Laplace(1), [5, 6]), "GammaSeparations"),
        (lambda: longitudinal_overlap_bound(tr.Laplace(1), ObservedSeparations([5])), "TailFit"),
        (lambda: longitudinal_risk(1e-9, period=22, closing_speed=100, py0=1.2), "probability"),
        (lambda: closing_speed(30, 22, convention="nopac"), "below the at-risk period"),
        (lambda: autoregressive_scale(30, 22), "below the at-risk period"),
        (lambda: period_scaling(18, 22, autocorrelation=1.1), "between 0 and 1"),
    ],
)
def test_impossible_arguments_are_refused(call, words):
    with pytest.raises(tr.InputError, match=words):
        call()
